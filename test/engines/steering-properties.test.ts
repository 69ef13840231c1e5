import fc from "fast-check";
import { expect, it } from "vitest";
import type { Report, SteeringInput } from "../../src/engines/steering/input.js";
import { steer } from "../../src/engines/steering/steer.js";
import { checkTunnels } from "../../src/engines/steering/tunnels.js";
import { ROUTING_MODELS, STEERING_METHODS } from "../../src/net/cluster-settings.js";
import { parsePrefix, type Prefix, subdivide } from "../../src/net/prefix.js";
import { parseRate } from "../../src/net/rate.js";
import { adjacenciesAmong, ASNS } from "./graphs.js";
import { APART, NESTED } from "./random-clusters.js";
import { referenceRules } from "./reference-backpressure.js";
import { covers, rulesOnLoops } from "./reference-forwarding.js";

const MEMBERS = ASNS.slice(0, 7);
const QUIET = subdivide(parsePrefix("172.16.0.0/12"), 24, 30);

const member = fc.constantFrom(...MEMBERS);
const exactly = <T>(length: number, each: fc.Arbitrary<T>) =>
  fc.array(each, { minLength: length, maxLength: length });
const sometimes = <T>(each: fc.Arbitrary<T>, oneIn: number) =>
  fc.oneof({ arbitrary: fc.constant(null), weight: oneIn - 1 }, { arbitrary: each, weight: 1 });
// Unbiased, so that two pressures are as good as never equal.
const amount = fc.noBias(fc.integer({ min: 1, max: 1e9 }));

function clusters(prefixes: Prefix[]): fc.Arbitrary<SteeringInput> {
  const figures = fc.record({ backlogBytes: amount, rate: amount.map(parseRate) });
  return fc
    .record({
      routing: fc.constantFrom(...ROUTING_MODELS),
      method: fc.constantFrom(...STEERING_METHODS),
      stitchPasses: fc.constantFrom(1, 2, 99),
      quietPrefixes: fc.constantFrom(0, QUIET.length),
      alarmBacklogBytes: fc.constantFrom(0, 3e8),
      adjacencies: adjacenciesAmong(MEMBERS),
      origins: exactly(prefixes.length, member),
      shunned: exactly(MEMBERS.length, sometimes(member, 6)),
      capacities: exactly(21, fc.array(amount, { minLength: 1, maxLength: 3 })),
      refusals: exactly(42, sometimes(fc.constant(true), 3)),
      rows: exactly(MEMBERS.length, exactly(prefixes.length, figures)),
    })
    .map(({ origins, shunned, capacities, refusals, rows, quietPrefixes, ...settings }) => {
      const arcs = settings.adjacencies.flatMap(({ a, b }) => [
        { from: a, to: b },
        { from: b, to: a },
      ]);
      return {
        ...settings,
        periodSeconds: 2,
        maxStretch: null,
        networks: MEMBERS.map((asn, at) => ({
          asn,
          outside: false,
          prefixes: [
            ...prefixes.filter((_, index) => origins[index] === asn),
            ...QUIET.slice(0, at === 0 ? quietPrefixes : 0),
          ],
          neverVia: MEMBERS.filter((each) => each === shunned[at]),
          excludedPrefixes: [],
          maxRules: null,
          paused: false,
        })),
        links: arcs.flatMap((arc, at) =>
          (capacities[at >> 1] ?? []).map((each, n) => ({
            ...arc,
            id: `${at}/${n}`,
            capacity: parseRate(each),
            latencyMs: 0,
            background: 0,
          })),
        ),
        consents: arcs.filter((_, at) => !refusals[at]).map((arc) => ({ ...arc, limit: null })),
        reports: MEMBERS.flatMap((asn, row) =>
          prefixes.flatMap((prefix, column): Report[] => {
            const stated = rows[row]?.[column];
            return stated ? [{ asn, prefix, ...stated, forecast: null, asPaths: null }] : [];
          }),
        ),
        completeReporters: MEMBERS,
        liveRules: [],
        refusals: [],
      };
    });
}

it.each(["fbpr-nhops", "sbpr-nhops", "fbpr-stitch", "sbpr-stitch"] as const)(
  "%s proposes the rules and links that a brute force finds",
  (method) => {
    let compared = 0;
    const agrees = fc.property(clusters(APART), (cluster) => {
      const input = { ...cluster, method };
      const rules = steer(input).rules.map((r) => `${r.asn} ${r.prefix} ${r.via} ${r.link}`);
      expect(rules.sort()).toEqual(referenceRules(input).sort());
      compared += rules.length;
    });
    fc.assert(agrees, { seed: 1, numRuns: 150 });
    expect(compared).toBeGreaterThan(100);
  },
);

/** Nested prefixes, any reported paths, and live rules that earlier BGP states could have left. */
const tangledClusters = clusters(NESTED).chain((input) => {
  const paths = fc.array(fc.uniqueArray(member, { minLength: 1, maxLength: 3 }), { maxLength: 2 });
  const liveRule = fc.record({
    at: fc.nat(),
    prefix: fc.constantFrom(...NESTED),
    withdrawn: fc.boolean(),
    isPlanned: fc.boolean(),
  });
  return fc
    .tuple(
      exactly(input.reports.length, sometimes(paths, 8)),
      fc.array(liveRule, { maxLength: 5 }),
      fc.subarray(NESTED.slice(1)),
    )
    .map(([asPaths, rules, unannounced]): SteeringInput => ({
      ...input,
      networks: input.networks.map((network) => ({
        ...network,
        prefixes: network.prefixes.filter((prefix) => !unannounced.includes(prefix)),
      })),
      reports: input.reports.map((report, at) => ({
        ...report,
        asPaths: asPaths[at]?.filter((path) => !path.includes(report.asn)) ?? null,
      })),
      liveRules: rules.flatMap(({ at, isPlanned, ...rule }, id) => {
        const link = input.links[at % input.links.length];
        return link
          ? [
              {
                ...rule,
                id: `${id}`,
                asn: link.from,
                via: link.to,
                link: isPlanned ? null : link.id,
              },
            ]
          : [];
      }),
    }));
});

it("puts no proposed or kept rule in a loop, whichever of all the rules are installed", () => {
  let checked = 0;
  const isLoopFree = fc.property(tangledClusters, (input) => {
    const { rules, withdrawals } = steer(input);
    const kept = input.liveRules.filter(
      (r) => !r.withdrawn && !withdrawals.some(({ id }) => id === r.id),
    );
    const looping = rulesOnLoops(input, [...input.liveRules, ...rules]);
    expect([...rules, ...kept].filter((rule) => looping.includes(rule))).toEqual([]);
    checked += rules.length + kept.length;
  });
  fc.assert(isLoopFree, { seed: 1, numRuns: 500 });
  expect(checked).toBeGreaterThan(300);
});

it("admits no tunnel, and then no rule, that loops or diverts a tunnel's wrapped packets", () => {
  const tunnel = fc.record({
    source: member,
    destination: member,
    prefixes: fc.subarray(NESTED, { minLength: 1, maxLength: 2 }),
    tailEnd: fc.constantFrom("10.0.1.1", "10.1.0.1", "192.0.2.1", "192.0.2.2"),
  });
  const edgesOf = ({ source, destination, prefixes }) =>
    prefixes.map((prefix) => ({ asn: source, prefix, via: destination }));
  const outcomes = new Set();
  let checked = 0;

  const isSafe = fc.property(
    tangledClusters,
    fc.array(tunnel, { maxLength: 4 }),
    (input, wanted) => {
      const candidates = wanted.filter(({ source, destination }) => source !== destination);
      const hazards = checkTunnels({ input, candidates });
      const tunnels = candidates.filter((_, index) => hazards[index] === null);
      const edges = tunnels.flatMap(edgesOf);
      const { rules } = steer({ ...input, tunnels });
      const all = [...input.liveRules, ...edges, ...rules];

      expect(rulesOnLoops(input, all).filter((each) => !input.liveRules.includes(each))).toEqual(
        [],
      );
      for (const { tailEnd } of tunnels)
        expect(all.filter(({ prefix }) => covers(prefix, `${tailEnd}/32`))).toEqual([]);
      for (const hazard of hazards) outcomes.add(hazard);
      checked += tunnels.length;
    },
  );
  fc.assert(isSafe, { seed: 1, numRuns: 500 });
  expect(outcomes).toEqual(new Set([null, "loop", "tail-end-diverted", "diverts-tail-end"]));
  expect(checked).toBeGreaterThan(50);
});

it("gives the same rules whatever the order of its input", () => {
  const ignoresOrder = fc.property(tangledClusters, (input) => {
    const reversed = {
      ...input,
      networks: input.networks.toReversed(),
      adjacencies: input.adjacencies.toReversed(),
      links: input.links.toReversed(),
      reports: input.reports.toReversed(),
      consents: input.consents.toReversed(),
      liveRules: input.liveRules.toReversed(),
    };
    expect(steer(reversed)).toEqual(steer(input));
  });
  fc.assert(ignoresOrder, { seed: 1, numRuns: 300 });
});
