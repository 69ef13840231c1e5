import { describe, expect, it } from "vitest";
import { explainBacklogs } from "../../src/engines/steering/explain.js";
import type { LiveRule, SteeringInput } from "../../src/engines/steering/input.js";
import { steer } from "../../src/engines/steering/steer.js";
import { parsePrefix, subdivide } from "../../src/net/prefix.js";
import {
  clusterOf,
  diamond,
  INSIDE_P,
  link,
  live,
  P,
  Q,
  report,
  type Scene,
  sells,
} from "./scenes.js";

const cluster = (scene: Scene, more?: Partial<SteeringInput>) =>
  clusterOf({ steeringMethod: "fbpr", reports: [report(1, 100), report(2, 90)], ...scene }, more);

const vias = (scene: Scene, more?: Partial<SteeringInput>) =>
  steer(cluster(scene, more)).rules.map(({ via }) => via);

describe("FBPR", () => {
  it("sends a backlog to the least loaded neighbour", () => {
    const reports = [report(1, 100), report(2, 90), report(3, 40), report(4, 30)];
    expect(steer(cluster({ reports })).rules).toEqual([
      {
        asn: 1,
        prefix: P,
        via: 4,
        link: "1-4",
        differentialBytes: 70,
        relief: null,
        path: [4, 9],
        bgpPath: [2, 9],
        renews: null,
      },
    ]);
  });

  it("avoids a neighbour that expects traffic of its own, trusting a forecast over a rate", () => {
    const reports = [report(1, 100), report(2, 90), report(3, 40)];
    expect(vias({ reports: [...reports, report(4, 30, { rate: 9 })] })).toEqual([4]);
    expect(vias({ reports: [...reports, report(4, 30, { rate: 11 })] })).toEqual([3]);
    expect(vias({ reports: [...reports, report(4, 30, { rate: 11, forecast: 9 })] })).toEqual([4]);
  });

  it("ranks with the forecast, but decides without it", () => {
    const links = diamond(link(1, 3));
    const reports = [report(1, 100), report(2, 900)];
    expect(vias({ links, reports: [...reports, report(3, 99, { rate: 500 })] })).toEqual([3]);
    expect(vias({ links, reports: [...reports, report(3, 100)] })).toEqual([]);
  });

  it("makes no rule when BGP's next hop is the least loaded", () => {
    expect(vias({ reports: [report(1, 100), report(3, 1), report(4, 1)] })).toEqual([]);
  });

  it("acts from the alarm level up", () => {
    expect(vias({ alarmBacklogBytes: 100 })).toEqual([3]);
    expect(vias({ alarmBacklogBytes: 101 })).toEqual([]);
  });

  it("does not take silence for an empty queue", () => {
    expect(vias({}, { completeReporters: [] })).toEqual([]);
  });

  it("puts the larger differential on the larger of two parallel links", () => {
    const links = diamond(link(1, 3), link(1, 3, { capacity: "40G" }));
    const reports = [
      report(1, 100),
      report(2, 100),
      ...[1, 2].map((n) => report(n, 500, { prefix: Q })),
    ];
    expect(steer(cluster({ links, reports })).rules).toMatchObject([
      { prefix: Q, link: "1-3/2" },
      { prefix: P, link: "1-3/1" },
    ]);
  });

  it("compares a covering prefix with the sum of a neighbour's more-specifics", () => {
    const halves = [INSIDE_P, "192.0.2.128/25"].map((prefix) => report(3, 20, { prefix }));
    expect(vias({ reports: [report(1, 100), report(2, 90), report(4, 39), ...halves] })).toEqual([
      4,
    ]);
    expect(vias({ reports: [report(1, 100), report(2, 90), report(4, 41), ...halves] })).toEqual([
      3,
    ]);
  });
});

describe("prefix granularity", () => {
  const rulesWith = (hosted: number, links: object[]) => {
    const prefixes = subdivide(parsePrefix("10.0.0.0/8"), 16, hosted);
    const reports = prefixes.flatMap((prefix) => [1, 2].map((asn) => report(asn, 9, { prefix })));
    return steer(cluster({ members: { 9: { prefixes } }, links, reports })).rules;
  };

  it.each([
    [1, 1],
    [2, 1],
    [3, 2],
    [10, 5],
  ])("with %i prefixes and two links gives a link %i of them", (hosted, perLink) => {
    expect(rulesWith(hosted, diamond(link(1, 3)))).toHaveLength(perLink);
  });

  it("lets parallel links of one size take turns", () => {
    const rules = rulesWith(4, diamond(link(1, 3), link(1, 3)));
    expect(rules.map((rule) => rule.link)).toEqual(["1-3/1", "1-3/2", "1-3/1", "1-3/2"]);
  });

  it("bounds a neighbour's backlog for a more-specific by its figure for the covering prefix", () => {
    const own = [1, 2].map((asn) => report(asn, 100, { prefix: INSIDE_P }));
    const links = diamond(link(1, 3));
    expect(vias({ links, reports: [...own, report(3, 99)] })).toEqual([3]);
    expect(vias({ links, reports: [...own, report(3, 100)] })).toEqual([]);
  });
});

it("SBPR ignores the forecast that turns FBPR away", () => {
  const reports = [report(1, 100), report(2, 90), report(3, 40), report(4, 30, { rate: 11 })];
  expect(vias({ reports, steeringMethod: "sbpr" })).toEqual([4]);
});

describe("BP_DV_STITCH", () => {
  // AS5 has the least waiting, but its route is through AS1. AS3 is no closer than AS1.
  const scene = {
    steeringMethod: "fbpr-stitch",
    alarmBacklogBytes: 100,
    links: [link(1, 2), link(2, 9), link(1, 3), link(3, 4), link(4, 9), link(1, 5)],
    reports: [report(1, 100), report(2, 90), report(3, 10)],
  };

  it("drops the neighbour that loops, and takes one that NHOPS would not", () => {
    expect(vias(scene)).toEqual([3]);
    expect(vias({ ...scene, steeringMethod: "fbpr-nhops" })).toEqual([]);
  });

  it("deploys only the loop-free rules when its passes run out", () => {
    expect(vias(scene, { stitchPasses: 1 })).toEqual([]);
    expect(vias(scene, { stitchPasses: 2 })).toEqual([3]);
  });
});

describe("a detour", () => {
  it("must be closer by the path that BGP really uses", () => {
    const reports = [report(1, 100), report(2, 90), report(3, 0, { asPaths: [[4, 9]] })];
    expect(vias({ reports })).toEqual([4]);
  });

  it("needs the consent of the neighbour that takes it", () => {
    expect(vias({ links: diamond(link(1, 3, { detours: [{ acceptedBy: 3 }] })) })).toEqual([3]);
    expect(vias({ links: diamond(link(1, 3, { detours: [{ acceptedBy: 1 }] })) })).toEqual([]);
  });

  it("needs no consent under valley-free if its route has the class of BGP's", () => {
    const upstream = [sells(2, 1), sells(2, 9), sells(3, 9)];
    expect(vias({ routing: "valley-free", links: [...upstream, sells(3, 1)] })).toEqual([3]);
    const peered = [link(1, 2), sells(2, 9), sells(3, 9), sells(3, 1)];
    expect(vias({ routing: "valley-free", links: peered })).toEqual([]);
  });

  it("follows its owner's preferences", () => {
    expect(vias({ members: { 1: { neverVia: [3] } } })).toEqual([4]);
    expect(vias({ members: { 1: { excludedPrefixes: [INSIDE_P] } } })).toEqual([]);
  });

  it("uses neither a link that is down nor an AS outside the platform", () => {
    expect(vias({ links: diamond(link(1, 3, { downAt: [3] })) })).toEqual([]);
    expect(vias({ members: { 3: { outside: true } } })).toEqual([4]);
  });

  it("leaves the cluster only along a path that the neighbour has reported", () => {
    const members = { 9: { outside: true } };
    expect(vias({ members })).toEqual([]);
    const reports = [report(1, 100), report(2, 90), report(4, 0, { asPaths: [[9, 9]] })];
    expect(vias({ members, reports })).toEqual([4]);
  });

  it("does not leave the cluster and come back", () => {
    const viasIfThreeUses = (...path: number[]) =>
      vias({
        alarmBacklogBytes: 100,
        links: [...diamond(link(1, 3)), link(4, 9)],
        reports: [
          report(1, 100, { asPaths: [[2, 7, 8, 9]] }),
          report(2, 90),
          report(3, 0, { asPaths: [path] }),
        ],
      });
    expect(viasIfThreeUses(4, 9)).toEqual([3]);
    expect(viasIfThreeUses(6, 9)).toEqual([]);
  });

  describe("with a limit of 3 Gbps", () => {
    const limited = link(1, 3, { detours: [{ acceptedBy: 3, limit: "3G" }] });
    const links = diamond(limited, link(5, 1));
    const viasWith = (...reports: object[]) =>
      vias({ links, reports: [report(2, 90), ...reports] });

    it("takes up to that rate, and nothing of unknown rate", () => {
      expect(viasWith(report(1, 100, { rate: 3e9 }))).toEqual([3]);
      expect(viasWith(report(1, 100, { rate: 3e9 + 1 }))).toEqual([]);
      expect(viasWith(report(1, 100))).toEqual([]);
    });

    it("counts traffic from upstream, even if it is reported for a covering prefix", () => {
      const own = report(1, 100, { prefix: INSIDE_P, rate: "2G" });
      expect(viasWith(own, report(5, null, { rate: "1G" }))).toEqual([3]);
      expect(viasWith(own, report(5, null, { rate: "2G" }))).toEqual([]);
    });

    it("shares it among parallel links", () => {
      const reports = [P, Q].flatMap((prefix) =>
        [1, 2].map((n) => report(n, 9, { prefix, rate: "2G" })),
      );
      expect(vias({ links: [...links, limited], reports })).toEqual([3]);
    });
  });
});

describe("live rules", () => {
  const roundWith = (scene: Scene, ...liveRules: LiveRule[]) =>
    steer(cluster(scene, { liveRules }));

  it("are renewed when the round agrees, and left to expire when it says nothing", () => {
    expect(roundWith({}, live(1, 3))).toMatchObject({
      rules: [{ renews: "1>3" }],
      withdrawals: [],
    });
    expect(roundWith({ reports: [] }, live(1, 3))).toEqual({ rules: [], withdrawals: [] });
  });

  it("are all withdrawn when another takes their place", () => {
    expect(roundWith({}, live(1, 4), live(1, 4, { id: "twin" })).withdrawals).toEqual([
      { id: "1>4", reason: "superseded" },
      { id: "twin", reason: "superseded" },
    ]);
  });

  it("leave an AS that has several for a prefix with the first that passes", () => {
    const scene = {
      reports: [],
      links: diamond(link(1, 3, { detours: false }), link(1, 4), link(4, 9)),
    };
    const [first, second] = [live(1, 4, { id: "b" }), live(1, 4, { id: "c" })];
    expect(roundWith(scene, second, live(1, 3, { id: "a" }), first).withdrawals).toEqual([
      { id: "a", reason: "no-consent" },
      { id: "c", reason: "superseded" },
    ]);
  });

  it.each([
    ["no-consent", { links: diamond(link(1, 3, { detours: false })) }, {}],
    ["loop", { reports: [report(3, 0, { asPaths: [[1, 2, 9]] })] }, {}],
    ["link-down", { reports: [] }, { link: "gone" }],
  ])("are withdrawn for %s", (reason, scene, change) => {
    expect(roundWith(scene, live(1, 3, change)).withdrawals).toEqual([{ id: "1>3", reason }]);
  });

  it.each([P, INSIDE_P, "192.0.0.0/16"])("for %s bar the way back, even once withdrawn", (text) => {
    const back = live(3, 1, { prefix: parsePrefix(text), withdrawn: true });
    expect(roundWith({}, back).rules.map(({ via }) => via)).toEqual([4]);
  });

  it("bar a loop that closes where a router falls back on a covering route", () => {
    // AS3 has no route for the /25, so it follows the /24 to AS4, whose route for the /25 is AS1.
    const scene = {
      members: { 5: { prefixes: [INSIDE_P] } },
      links: [...diamond(link(1, 3)), link(3, 4), link(4, 9), link(4, 1), link(1, 5)],
      reports: [
        report(1, 100, { asPaths: [[2, 7, 8, 9]] }),
        report(2, 90),
        report(4, 95),
        report(3, 0, { asPaths: [[4, 9]] }),
      ],
    };
    const withoutRoute = [...scene.reports, report(3, null, { prefix: INSIDE_P, asPaths: [] })];
    const input = cluster({ ...scene, reports: withoutRoute });
    expect(steer(input).rules).toEqual([]);
    expect(explainBacklogs(input, input.reports.slice(0, 1))[0]?.neighbours).toContainEqual({
      via: 3,
      hindrance: "loop",
    });
  });
});
