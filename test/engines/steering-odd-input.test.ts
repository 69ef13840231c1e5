import { describe, expect, it } from "vitest";
import type { SteeringInput } from "../../src/engines/steering/input.js";
import { outlookOf } from "../../src/engines/steering/outlook.js";
import { longestSafePeriod } from "../../src/engines/steering/safe-period.js";
import { steer } from "../../src/engines/steering/steer.js";
import { readClusterDocument } from "../../src/formats/cluster-reader.js";
import { steeringInputOf } from "../../src/formats/cluster-steering.js";
import { parseAsn } from "../../src/net/asn.js";
import { clusterOf, diamond, link, live, P, report } from "./scenes.js";

const busy = (asn: number, more = {}) => report(asn, 100, { rate: "12G", ...more });
const OVERLOADED = {
  links: diamond(link(1, 3), link(1, 3), link(3, 9)),
  reports: [busy(1), report(2, 90, { rate: 0 })],
};

/** The overloaded diamond, in which AS9 is the first of 3,000 siblings on the way to the origin. */
function chain(more: object[]): SteeringInput {
  const tail = Array.from({ length: 3000 }, (_, index) => 9 + index);
  const sibling = { relationship: "sibling", detours: false, latencyMs: 1 };
  const file = readClusterDocument({
    alarmBacklogBytes: 0,
    maxStretch: 2,
    members: [1, 2, 3, ...tail].map((asn) => ({ asn, prefixes: asn === tail.at(-1) ? [P] : [] })),
    links: [
      ...OVERLOADED.links,
      ...tail.slice(1).map((asn) => link(asn - 1, asn, { capacity: "400T" })),
    ].map((each) => ({ ...each, ...sibling })),
    reports: [...OVERLOADED.reports, ...more],
  });
  return steeringInputOf(file);
}

const CHAINS = [chain([]), chain([report(9, null, { asPaths: [[10, 11]] })])];

describe.each(["auto", "fbpr-nhops", "sbpr-stitch"] as const)("%s", (method) => {
  /** Also checks that the figures which go with a round are numbers. */
  function roundOf(cluster: SteeringInput) {
    const input = { ...cluster, method };
    const { rules, withdrawals } = steer(input);
    const { delivered, trunks } = outlookOf(input)(rules);
    const figures = [delivered, ...trunks.map(({ load }) => load)];
    for (const { relief } of rules) figures.push(relief?.gainRate ?? 0, relief?.movedRate ?? 0);
    expect(figures.filter((figure) => !Number.isFinite(figure))).toEqual([]);
    expect(longestSafePeriod(input, rules, 1)).toBeGreaterThan(0);
    return { vias: rules.map(({ via }) => via), withdrawals };
  }
  const NOTHING = { vias: [], withdrawals: [] };

  it("proposes nothing for an empty cluster, or for rates of zero", () => {
    expect(roundOf(clusterOf({ links: [] }, { networks: [], completeReporters: [] }))).toEqual(
      NOTHING,
    );
    expect(roundOf(clusterOf({ reports: [report(1, 0, { rate: 0 })] }))).toEqual(NOTHING);
  });

  it("proposes nothing for traffic that has no route, or has arrived", () => {
    const reports = [busy(5), busy(9), busy(1, { prefix: "10.0.0.0/8" }), busy(1, { asPaths: [] })];
    expect(roundOf(clusterOf({ reports }))).toEqual(NOTHING);
  });

  it("sends nothing into a loop that BGP is reported to have", () => {
    const links = [...diamond(link(1, 3)), link(3, 4), link(4, 9)];
    const loop = [
      report(3, 0, { asPaths: [[4, 9]] }),
      report(4, 0, { asPaths: [[3, 9]], rate: "1G" }),
    ];
    expect(roundOf(clusterOf({ links, reports: [...OVERLOADED.reports, ...loop] }))).toEqual(
      NOTHING,
    );
  });

  it("steers traffic whose reported path crosses ASes that the cluster does not know", () => {
    const reports = [
      busy(1, { asPaths: [[2, 77, 78, 9]] }),
      report(2, 90, { rate: 0, asPaths: [[77, 78, 9]] }),
    ];
    expect(roundOf(clusterOf({ ...OVERLOADED, reports })).vias).toContain(3);
  });

  it("withdraws the rules of and toward an AS that has left", () => {
    const liveRules = [live(77, 1), live(77, 2, { link: null }), live(2, 77, { link: null })];
    const { vias, withdrawals } = roundOf(clusterOf(OVERLOADED, { liveRules }));
    expect(vias).toEqual([3]);
    expect(withdrawals.map(({ reason }) => reason)).toEqual(Array(3).fill("not-neighbours"));
  });

  it("ignores the reports and links of an AS that has left", () => {
    const input = clusterOf({
      links: [...OVERLOADED.links, link(5, 1)],
      reports: [...OVERLOADED.reports, busy(5)],
    });
    const networks = input.networks.filter(({ asn }) => asn !== parseAsn(5));
    expect(roundOf({ ...input, networks }).vias).toEqual([3]);
  });

  it("steers off a link that background traffic alone overloads", () => {
    const input = clusterOf(OVERLOADED);
    for (const each of input.links) if (each.id === "1-2") each.background = 30e9;
    expect(roundOf(input).vias).toEqual([3]);
  });

  it("steers along a chain of 3,000 ASes", () => {
    expect(CHAINS.map((input) => roundOf(input).vias)).toEqual([[3], [3]]);
  });
});
