import { describe, expect, it } from "vitest";
import { balance } from "../../src/engines/balancing/balance.js";
import { BALANCING_METHODS, type BalancingProgress } from "../../src/engines/balancing/input.js";
import { parseMoney } from "../../src/net/money.js";
import { figuresUnder, flow, inputOf, link } from "./reference-balancing.js";

/** AS1, AS2 and so on, all on link a. */
const onA = (...volumes: number[]) => volumes.map((bytes, index) => flow(index + 1, "a", bytes));
/** Two thirds of the sources are on link a. */
const longTail = (length: number) =>
  Array.from({ length }, (_, rank) =>
    flow(rank + 1, rank % 3 === 0 ? "b" : "a", Math.round(1e9 / (rank + 20))),
  );

describe.each(BALANCING_METHODS)("%s", (method) => {
  it.each([
    ["no flows", inputOf([])],
    ["no traffic", inputOf(onA(0, 0))],
    ["one link", inputOf(onA(5, 3), { links: [link("a")] })],
    ["loads just on the limit", inputOf([flow(1, "a", 505), flow(2, "b", 495)])],
  ])("needs no tunnel for %s", (_, input) => {
    const result = balance({ ...input, method, steps: 1e6 });
    expect(result).toMatchObject({
      meetsTolerance: true,
      proven: true,
      lowerBound: 0,
      reason: null,
    });
    expect(result.plans[0].tunnels).toEqual([]);
  });

  it("fills an idle link in proportion to its capacity, and reports its progress", () => {
    const links = [link("a"), link("b"), link("idle", { capacity: 2 })];
    const told: BalancingProgress[] = [];
    const { plans, meetsTolerance } = balance(
      inputOf(longTail(100), { method, links, steps: 1e7 }),
      (each) => told.push(each),
    );
    const [{ loads, imbalance, tunnels }] = plans;
    expect(meetsTolerance).toBe(true);
    expect(loads[2].bytes / (loads[0].bytes + loads[1].bytes)).toBeCloseTo(1, 1);
    expect(told.map(({ generation }) => generation)).toEqual([...told.keys()]);
    expect(told.at(-1)).toMatchObject({
      imbalance: expect.closeTo(imbalance, 8),
      tunnels: tunnels.length,
    });
  });
});

describe("out of reach", () => {
  it.each([
    [inputOf(onA(70, 20, 10)), 1.4, "AS1 alone sends 70% of the traffic, more than the fair share"],
    [inputOf([flow(null, "a", 80), ...onA(20)]), 1.6, '80% of the traffic cannot leave link "a"'],
    [inputOf(onA(1, 1, 1)), 4 / 3, "cannot be shared out evenly enough"],
    [inputOf(onA(1, 1), { willing: [] }), 2, "No source with traffic accepts a tunnel"],
    [
      inputOf(onA(1, 1), {
        links: [link("a", { takesTunnels: false }), link("b", { takesTunnels: false })],
      }),
      2,
      "No link takes tunnels",
    ],
    [
      inputOf(onA(1, 1, 1, 1, 1, 1), {
        links: [link("a"), link("b"), link("c", { takesTunnels: false })],
      }),
      1.5,
      "The links that take tunnels already carry 100%",
    ],
    [
      inputOf([flow(null, "a", 30), flow(null, "b", 30), ...onA(40)]),
      1.4,
      "beside the traffic that cannot move",
    ],
  ])("gives the best balance and the reason, case %#", (input, imbalance, reason) => {
    const result = balance(input);
    expect(result).toMatchObject({ meetsTolerance: false, proven: true, lowerBound: 0 });
    expect(result.plans[0].imbalance).toBeCloseTo(imbalance, 8);
    expect(result.reason).toContain(reason);
  });

  it("spends no tunnels on a negligible gain", () => {
    const crumbs = Array.from({ length: 500 }, () => 1);
    const { plans } = balance(inputOf([flow(null, "a", 80_000), ...onA(10_000, 9_500, ...crumbs)]));
    expect(plans[0].tunnels.map(({ source }) => source)).toEqual([1, 2]);
  });

  it("names the recruits that help most, until the tolerance is met", () => {
    const willing = [{ source: 4 }];
    const { recruits } = balance(inputOf([flow(null, "a", 45), ...onA(5, 30, 16, 4)], { willing }));
    expect(recruits).toEqual([
      { source: 2, imbalance: 1.32 },
      { source: 3, imbalance: 1 },
    ]);
  });

  it("does not claim that no plan exists when it only ran out of steps", () => {
    const input = inputOf(onA(30, 18, 17, 15, 11, 9));
    expect(balance({ ...input, steps: 0 })).toMatchObject({
      meetsTolerance: false,
      proven: false,
      reason: expect.stringContaining("one may exist"),
    });
    expect(balance(input)).toMatchObject({ meetsTolerance: true, proven: true });
  });
});

describe("with tunnels in place", () => {
  const toB = (...sources: number[]) => sources.map((source) => ({ source, link: "b" }));

  it("keeps those that still do, though fewer would", () => {
    const result = balance(inputOf(onA(50, 25, 25), { tunnels: toB(2, 3) }));
    expect(result.plans[0]).toEqual(result.before);
    expect(result).toMatchObject({ meetsTolerance: true, lowerBound: 1, proven: false });
  });

  it("drops two that cancel out, and those of a silent source or to a link that is gone", () => {
    const flows = [...onA(30, 20), flow(3, "b", 30), flow(4, "b", 20)];
    const tunnels = [...toB(1, 9), { source: 3, link: "a" }, { source: 2, link: "gone" }];
    expect(balance(inputOf(flows, { tunnels })).plans[0].tunnels).toEqual([]);
  });
});

describe("with several intervals", () => {
  it("holds at each busy one, where the average needs nothing", () => {
    const flows = [
      flow(1, "a", 50, 0),
      flow(2, "a", 50, 0),
      flow(3, "b", 0, 50),
      flow(4, "b", 0, 50),
    ];
    const { before, plans } = balance(inputOf(flows));
    expect([before.imbalance, plans[0].imbalance, plans[0].tunnels.length]).toEqual([2, 1, 2]);
  });

  it("counts as busy a total or a link within 10% of its peak, by rate", () => {
    const flows = [flow(1, "a", 60, 46, 45, 55, 53, 0, 100), flow(2, "b", 40, 45, 44, 0, 0, 44, 0)];
    const intervals = [300, 300, 300, 300, 300, 300, 600];
    expect(balance(inputOf(flows, { intervals })).busyIntervals).toEqual([0, 1, 3]);
  });

  it("bills the 95th percentile, which leaves out one interval in twenty", () => {
    const tariff = { pricePerMbpsMonth: parseMoney("2"), commit: 30e6 };
    const links = [link("a", { tariff }), link("b", { tariff })];
    const cost = (length: number) => {
      const bytes = Array.from({ length }, (_, at) => ((at === 3 ? 1_000e6 : 100e6) * 300) / 8);
      return balance(inputOf([flow(null, "a", ...bytes)], { links })).before.monthlyCost;
    };
    expect([cost(20), cost(19)]).toEqual(["260.00", "2060.00"]);
  });
});

describe("genetic", () => {
  it("repeats for a seed, differs between seeds, and stops once it meets the tolerance", () => {
    const run = (seed: number) => {
      const imbalances: number[] = [];
      const { plans } = balance(inputOf(longTail(300), { method: "genetic", seed }), (each) =>
        imbalances.push(each.imbalance),
      );
      expect(imbalances.findIndex((imbalance) => imbalance <= 1.01)).toBe(imbalances.length - 1);
      return plans;
    };
    expect(run(1)).toEqual(run(1));
    expect(run(1)).not.toEqual(run(2));
  });

  it("leaves alone the sources that send the last 5%", () => {
    const input = inputOf(onA(48, 48, 2, 2), { method: "genetic" });
    expect(balance(input).plans[0].imbalance).toBe(1.04);
  });
});

it("offers a plan that trades balance for a nearer and cheaper link", () => {
  const priced = (price: string) => ({ pricePerMbpsMonth: parseMoney(price), commit: 0 });
  const links = [
    link("a", { latencyMs: 5, tariff: priced("0.20") }),
    link("b", { latencyMs: 30, tariff: priced("1") }),
  ];
  const input = inputOf(longTail(60), { method: "pareto", links, steps: 1e7 });
  const { plans } = balance(input);
  expect(plans).toHaveLength(20);
  expect(Math.min(...plans.map(({ addedLatencyMs }) => addedLatencyMs))).toBeLessThan(-4);
  expect(Math.min(...plans.map(({ monthlyCost }) => Number(monthlyCost)))).toBeLessThan(
    0.7 * Number(figuresUnder(input, []).monthlyCost),
  );
});

it.each([
  [inputOf([], { links: [] }), "needs 1 to 256 links, not 0"],
  [inputOf([], { links: Array.from({ length: 257 }, (_, id) => link(`${id}`)) }), "not 257"],
  [inputOf([], { links: [link("a"), link("a")] }), 'link "a" is listed twice'],
  [inputOf([], { links: [link("a", { capacity: 0 })] }), "needs a capacity above 0"],
  [inputOf([], { intervals: [0] }), "a length above 0"],
  [inputOf([], { tolerance: NaN }), "a tolerance is 0 or more"],
  [inputOf([], { steps: Infinity }), "a budget is 0 or more steps"],
  [inputOf([flow(1, "c", 1)]), 'AS1 on link "c" names a link that is not listed'],
  [
    inputOf([flow(null, "a", 1), flow(null, "a", 1)]),
    'unknown sources on link "a" is listed twice',
  ],
  [inputOf([flow(1, "a", 1), flow(2, "a", 1, 1)]), "has 2 volumes for 1 intervals"],
  [inputOf(onA(-1)), "has -1 bytes"],
])("refuses meaningless input, case %#", (input, message) => {
  expect(() => balance(input)).toThrow(message);
});
