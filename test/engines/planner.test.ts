import { describe, expect, it } from "vitest";
import { explainFullLink } from "../../src/engines/steering/explain.js";
import type { SteeringInput } from "../../src/engines/steering/input.js";
import { outlookOf } from "../../src/engines/steering/outlook.js";
import { steer } from "../../src/engines/steering/steer.js";
import { parseAsn } from "../../src/net/asn.js";
import { parsePrefix } from "../../src/net/prefix.js";
import { clusterOf, diamond, INSIDE_P, link, live, P, Q, report, type Scene } from "./scenes.js";

const sends = (asn: number, gbps: number, prefix = P, more = {}) =>
  report(asn, null, { prefix, rate: `${gbps}G`, ...more });
const WIDE = link(1, 3, { capacity: "40G" });
/** BGP's way from AS1, through AS2, takes 10 Gbps. The way through AS3 takes 40. */
const LINKS = [link(1, 2), link(2, 9, { capacity: "40G" }), WIDE, link(3, 9, { capacity: "40G" })];

const round = (scene: Scene, more?: Partial<SteeringInput>) =>
  steer(clusterOf({ links: LINKS, ...scene }, more));
const moves = (scene: Scene, more?: Partial<SteeringInput>) =>
  round(scene, more).rules.map(({ asn, prefix, via }) => [asn, prefix, via]);

describe("the planner", () => {
  it("says what a rule moves, relieves and gains", () => {
    expect(round({ reports: [sends(1, 15)] }).rules).toEqual([
      {
        asn: 1,
        prefix: P,
        via: 3,
        link: null,
        differentialBytes: null,
        relief: {
          movedRate: 15e9,
          gainRate: 5e9,
          link: { neighbour: 2, utilisationWithout: 1.5, utilisationWith: 0 },
        },
        path: [3, 9],
        bgpPath: [2, 9],
        renews: null,
      },
    ]);
  });

  it("does not name a full link that is another member's", () => {
    const links = [...diamond(WIDE), link(3, 9), link(1, 2)];
    expect(round({ links, reports: [sends(1, 15)] }).rules).toMatchObject([
      { relief: { link: null } },
    ]);
  });

  it("proposes nothing below 90% of a link, whatever the backlog", () => {
    expect(moves({ reports: [sends(1, 8.9, P, { backlogBytes: 1e9 })] })).toEqual([]);
    expect(moves({ reports: [sends(1, 9.1)] })).toEqual([[1, P, 3]]);
  });

  it("plans for a member's forecast, not for its rate", () => {
    expect(moves({ reports: [sends(1, 1, P, { forecast: "15G" })] })).toEqual([[1, P, 3]]);
    expect(moves({ reports: [sends(1, 15, P, { forecast: "1G" })] })).toEqual([]);
    expect(moves({ reports: [sends(1, 0, P, { forecast: "15G" })] })).toEqual([[1, P, 3]]);
  });

  it("counts background load on BGP's path and on the detour, in its own direction", () => {
    const viasWith = (onBgp: object, onDetour: object) => {
      const links = [link(1, 2, onBgp), link(2, 9), link(1, 3), link(3, 9, onDetour)];
      return round({ links, reports: [sends(1, 5)] }).rules.map(({ via }) => via);
    };
    expect(viasWith({ background: "7G" }, {})).toEqual([3]);
    expect(viasWith({ reverseBackground: "7G" }, {})).toEqual([]);
    expect(viasWith({ background: "7G" }, { background: "8G" })).toEqual([]);
  });

  it.each([
    [P, Q],
    [Q, P],
  ])("moves the prefix that fits, not %s, which would overload the detour", (large, small) => {
    const links = [link(1, 2), link(2, 9), link(1, 3, { capacity: "7G" }), link(3, 9)];
    expect(moves({ links, reports: [sends(1, 8, large), sends(1, 5, small)] })).toEqual([
      [1, small, 3],
    ]);
  });

  it("sends nothing to a neighbour that says nothing", () => {
    const silent = { completeReporters: [] };
    expect(moves({ reports: [sends(1, 15)] }, silent)).toEqual([]);
    expect(moves({ reports: [sends(1, 15), sends(3, 0, Q)] }, silent)).toEqual([[1, P, 3]]);
  });

  it("spends a cap of one rule on the prefix that gains most", () => {
    const reports = [sends(1, 11, P), sends(1, 20, Q)];
    expect(moves({ reports, maxRulesPerAs: 1 })).toEqual([[1, Q, 3]]);
  });

  it("allows a stretch up to the limit", () => {
    const links = [
      link(1, 2, { latencyMs: 10 }),
      link(2, 9),
      { ...WIDE, latencyMs: 15 },
      ...LINKS.slice(3),
    ];
    expect(moves({ links, reports: [sends(1, 15)], maxStretch: 1.5 })).toHaveLength(1);
    expect(moves({ links, reports: [sends(1, 15)], maxStretch: 1.49 })).toEqual([]);
  });
});

describe("a planner's live rule", () => {
  const standing = { liveRules: [live(1, 3, { link: null })] };
  const ended = (reason: string) => ({ rules: [], withdrawals: [{ id: "1>3", reason }] });

  it("stays until BGP's path would be below 80%, and is then withdrawn as cleared", () => {
    expect(round({ reports: [sends(1, 8.1)] }, standing)).toMatchObject({
      rules: [{ renews: "1>3" }],
      withdrawals: [],
    });
    expect(round({ reports: [sends(1, 7.9)] }, standing)).toEqual(ended("cleared"));
  });

  it("is withdrawn as idle when its traffic stops", () => {
    expect(round({ reports: [sends(1, 0)] }, standing)).toEqual(ended("idle"));
    expect(round({}, standing)).toEqual(ended("idle"));
  });

  it("is withdrawn when the cluster turns to backpressure", () => {
    const scene = { reports: [sends(1, 15)], steeringMethod: "fbpr" };
    expect(round(scene, standing)).toEqual(ended("superseded"));
  });
});

describe("auto", () => {
  it("plans the prefixes with rates, and gives those with only backlogs to FBPR", () => {
    const reports = [sends(1, 15), report(1, 100, { prefix: Q }), report(2, 90, { prefix: Q })];
    expect(round({ reports }).rules).toMatchObject([
      { prefix: Q, via: 3, link: "1-3", relief: null },
      { prefix: P, via: 3, link: null, differentialBytes: null },
    ]);
    expect(moves({ reports, steeringMethod: "planner" })).toEqual([[1, P, 3]]);
  });

  it("turns to FBPR for a backlog whose only ways out report no rate", () => {
    const reports = [sends(1, 15, P, { backlogBytes: 100 }), report(2, 90), report(3, 10)];
    expect(round({ reports }).rules).toMatchObject([{ via: 3, link: "1-3" }]);
    const links = [...LINKS, link(1, 4, { capacity: "40G" }), link(4, 9, { capacity: "40G" })];
    expect(round({ links, reports }).rules).toMatchObject([{ via: 4, link: null }]);
  });
});

describe("the outlook", () => {
  const rule = (prefix: string, via = 3) => live(1, via, { prefix: parsePrefix(prefix) });
  const outlook = (reported: string, ...rules: ReturnType<typeof rule>[]) =>
    outlookOf(clusterOf({ links: LINKS, reports: [sends(1, 15, reported)] }, { liveRules: rules }))(
      rules,
    );

  it("lets a rule move the reported parts of its prefix, unless a narrower one holds them", () => {
    expect(outlook(INSIDE_P, rule(P))).toMatchObject({ delivered: 15e9, unmodelled: [] });
    expect(outlook(INSIDE_P, rule(INSIDE_P, 2), rule(P)).delivered).toBe(10e9);
  });

  it("does not let a rule move a part that is announced separately", () => {
    expect(outlook(P, rule("192.0.0.0/16")).delivered).toBe(10e9);
  });

  it("names a rule for an unknown share of a reported prefix", () => {
    expect(outlook(P, rule(INSIDE_P))).toMatchObject({
      delivered: 10e9,
      unmodelled: [{ prefix: INSIDE_P }],
    });
  });
});

it("explains a full link by the neighbours of every AS that sends over it", () => {
  const links = [link(1, 2), link(2, 9), link(1, 3), link(3, 2)];
  const input = clusterOf({ links, reports: [sends(1, 8), sends(2, 8)] });
  const prospects = explainFullLink(input, { from: parseAsn(2), to: parseAsn(9) }, 5);
  expect(prospects.map(({ asn, neighbours }) => [asn, neighbours.map((n) => n.hindrance)])).toEqual(
    [
      [2, ["loop", "loop", "is-bgp"]],
      [1, ["is-bgp", "same-link"]],
    ],
  );
});
