import fc from "fast-check";
import { expect, it } from "vitest";
import { balance } from "../../src/engines/balancing/balance.js";
import { NEGLIGIBLE } from "../../src/engines/balancing/exact/best-balance.js";
import {
  BALANCING_METHODS,
  type BalancingInput,
  type Plan,
  type Tunnel,
} from "../../src/engines/balancing/input.js";
import { largestFirst } from "../../src/engines/balancing/order.js";
import {
  everyPlan,
  figuresUnder,
  imbalanceUnder,
  isAllowed,
  smallInputs,
  sum,
} from "./reference-balancing.js";

const check = (numRuns: number, rule: (input: BalancingInput) => void) =>
  fc.assert(fc.property(smallInputs, rule), { seed: 6, numRuns });

/** A method's result, beside every plan that there is. */
function judged(input: BalancingInput) {
  const result = balance(input);
  const all = everyPlan(input, result.busyIntervals);
  const meeting = all.filter(({ imbalance }) => imbalance <= 1 + input.tolerance + 1e-10);
  const fewest = Math.min(...meeting.map(({ tunnels }) => tunnels.length));
  return { result, plan: result.plans[0], all, meeting, fewest };
}

const endOf = (tunnels: Tunnel[], asn: number) =>
  tunnels.find(({ source }) => source === asn)?.link;

it("finds and proves the fewest tunnels, or else the best balance", () => {
  const seen = { possible: 0, impossible: 0 };
  check(400, (input) => {
    const { result, plan, all, fewest } = judged({ ...input, tunnels: [] });
    expect(result).toMatchObject({ meetsTolerance: fewest < Infinity, proven: true });
    expect(result.reason === null).toBe(result.meetsTolerance);
    seen[result.meetsTolerance ? "possible" : "impossible"]++;
    if (result.meetsTolerance) {
      expect([plan.tunnels.length, result.lowerBound]).toEqual([fewest, fewest]);
      return;
    }
    for (const { imbalance, tunnels } of all) {
      const worthHaving = plan.imbalance - imbalance > NEGLIGIBLE * (tunnels.length + 1);
      const leaner = imbalance <= plan.imbalance && tunnels.length < plan.tunnels.length;
      if (worthHaving || leaner) expect.fail(`${JSON.stringify(tunnels)} gives ${imbalance}`);
    }
  });
  expect(Math.min(seen.possible, seen.impossible)).toBeGreaterThan(80);
});

it("asks the fewest sources to change their tunnels, and keeps none that is not needed", () => {
  check(300, (input) => {
    const { result, plan, meeting, fewest } = judged(input);
    expect(result.meetsTolerance).toBe(meeting.length > 0);
    if (!result.meetsTolerance) return;
    const inPlace = input.tunnels.filter((tunnel) => isAllowed(input, tunnel));
    const sources = [...new Set(input.flows.flatMap(({ source }) => source ?? []))];
    const changes = (tunnels: Tunnel[]) =>
      sources.filter((source) => endOf(tunnels, source) !== endOf(inPlace, source)).length;
    const requests = plan.tunnels.filter(({ source, link }) => endOf(inPlace, source) !== link);
    expect(requests.length).toBeLessThanOrEqual(
      Math.min(...meeting.map(({ tunnels }) => changes(tunnels))),
    );

    const subsets = meeting.filter(({ tunnels }) =>
      tunnels.every(({ source, link }) => endOf(plan.tunnels, source) === link),
    );
    expect(subsets).toHaveLength(1);
    expect(result).toMatchObject({ lowerBound: fewest, proven: plan.tunnels.length === fewest });
  });
});

it("names only recruits that are unwilling, with a balance that they make possible", () => {
  let named = 0;
  check(200, (input) => {
    const { recruits, plans, busyIntervals } = balance(input);
    const willing = [...(input.willing ?? [])];
    for (const { source, imbalance } of recruits) {
      expect(willing.map((each) => each.source)).not.toContain(source);
      willing.push({ source });
      const reachable = everyPlan({ ...input, willing }, busyIntervals);
      expect(reachable.some((each) => Math.abs(each.imbalance - imbalance) < 1e-8)).toBe(true);
      named++;
    }
    expect(recruits.at(-1)?.imbalance ?? 0).toBeLessThan(plans[0].imbalance);
  });
  expect(named).toBeGreaterThan(30);
});

function expectTrueFigures(input: BalancingInput, plan: Plan, busy: number[]): void {
  const { loads, addedLatencyMs, monthlyCost } = figuresUnder(input, plan.tunnels);
  expect(plan.loads).toEqual(loads);
  expect(plan.imbalance).toBeCloseTo(imbalanceUnder(input, plan.tunnels, busy), 8);
  expect(plan.addedLatencyMs).toBeCloseTo(addedLatencyMs, 8);
  expect(Number(plan.monthlyCost ?? -1)).toBeCloseTo(monthlyCost ?? -1, 5);
  for (const { source, bytes } of plan.tunnels) {
    expect(bytes).toBe(
      sum(input.flows.flatMap((each) => (each.source === source ? each.bytes : []))),
    );
  }
}

const BUDGETS = BALANCING_METHODS.flatMap((method) =>
  [0, 2_000, 500_000].map((steps) => ({ method, steps })),
);

it.each(BUDGETS)(
  "$method gives allowed tunnels and true claims within $steps steps",
  (settings) => {
    check(40, (small) => {
      const input = { ...small, ...settings };
      const { result, plan, fewest } = judged(input);
      for (const each of [result.before, ...result.plans])
        expectTrueFigures(input, each, result.busyIntervals);
      expect(result.before.tunnels).toHaveLength(input.tunnels.length);
      expect(
        result.plans.flatMap(({ tunnels }) => tunnels).filter((each) => !isAllowed(input, each)),
      ).toEqual([]);
      expect(result.meetsTolerance).toBe(plan.imbalance <= 1 + input.tolerance + 1e-10);
      expect(result.lowerBound).toBeLessThanOrEqual(fewest);
      if (result.proven)
        expect(fewest).toBe(result.meetsTolerance ? plan.tunnels.length : Infinity);
    });
  },
);

it.each(BALANCING_METHODS)("%s does not depend on the order of its input", (method) => {
  check(30, (small) => {
    const input = { ...small, method, steps: 500_000 };
    const reversed = balance({
      ...input,
      links: input.links.toReversed(),
      flows: input.flows.toReversed(),
      tunnels: input.tunnels.toReversed(),
      willing: input.willing?.toReversed() ?? null,
    });
    for (const plan of [reversed.before, ...reversed.plans]) plan.loads.reverse();
    expect(reversed).toEqual(balance(input));
  });
});

it("gives a front in which no plan dominates or repeats another, led by the fewest tunnels", () => {
  check(40, (input) => {
    const { result, plan, fewest } = judged({ ...input, method: "pareto", steps: 2_000_000 });
    const scores = result.plans.map((each) => [
      each.imbalance,
      each.tunnels.length,
      each.addedLatencyMs,
      Number(each.monthlyCost),
    ]);
    for (const one of scores) {
      expect(scores.filter((other) => other.every((score, index) => score <= one[index]))).toEqual([
        one,
      ]);
    }
    expect(scores.length).toBeLessThanOrEqual(20);
    if (fewest < Infinity)
      expect([result.meetsTolerance, plan.tunnels.length]).toEqual([true, fewest]);
    else expect(plan.imbalance).toBe(Math.min(...result.plans.map((each) => each.imbalance)));
  });
});

it("orders long lists as a plain sort does, near ties included", () => {
  const value = fc.oneof(
    fc.double({ min: 0, max: 1e300, noNaN: true }),
    fc.nat(9).map((n) => 1e12 + n),
  );
  const property = fc.property(fc.array(value, { minLength: 190, maxLength: 400 }), (values) => {
    expect([...largestFirst(Float64Array.from(values))]).toEqual(
      [...values.keys()].sort((a, b) => values[b] - values[a]),
    );
  });
  fc.assert(property, { seed: 6, numRuns: 20 });
});
