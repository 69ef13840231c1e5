import { describe, expect, it } from "vitest";
import { seededRandom } from "../../src/engines/random.js";
import type { LiveRule, SteeringInput } from "../../src/engines/steering/input.js";
import { underProbation } from "../../src/engines/steering/probation.js";
import { detourPromises, type PromisesInput } from "../../src/engines/steering/promises.js";
import { steer } from "../../src/engines/steering/steer.js";
import { steeringInputOf } from "../../src/formats/cluster-steering.js";
import { createFluidNetwork } from "../../src/lab/fluid-network.js";
import { generateCluster, PAPER_SHAPE } from "../../src/lab/generated-cluster.js";
import { shapeOfSize } from "../../src/lab/steering/scenario.js";
import { gravityTraffic } from "../../src/lab/traffic.js";
import { parseAsn } from "../../src/net/asn.js";
import { STEERING_METHODS } from "../../src/net/cluster-settings.js";
import { parsePrefix } from "../../src/net/prefix.js";
import { parseRate } from "../../src/net/rate.js";
import { clusterOf, INSIDE_P, live, P, Q, report, type Scene } from "./scenes.js";

const sends = (asn: number, rate: string, more = {}) => report(asn, null, { rate, ...more });
const inside = { prefix: parsePrefix(INSIDE_P) };

/** What is promised by AS1's detour to AS3, whose links carry 10G each. */
function promised(reports: object[], others: LiveRule[] = [], scene: Scene = {}) {
  const rules = [live(1, 3), ...others];
  return detourPromises({
    input: clusterOf({ reports, ...scene }, { liveRules: rules, completeReporters: [] }),
    rules,
  })[0];
}

describe("a detour's volume", () => {
  it.each([
    ["the owner's rate, not others'", [sends(1, "4G"), sends(3, "2G")], 4e9],
    ["not raised by a forecast", [sends(1, "4G", { forecast: "6G" })], 4e9],
    ["lowered by a forecast", [sends(1, "4G", { forecast: "3G" })], 3e9],
    ["no more than the link carries", [sends(1, "16G")], 10e9],
    [
      "the whole prefix's, with its parts counted once",
      [sends(1, "4G"), sends(1, "1G", inside)],
      4e9,
    ],
    ["that of the parts, without a figure for the whole", [sends(1, "1G", inside)], 1e9],
    ["a backlog spread over ten periods, without a rate", [report(1, 1_000_000)], 100_000],
    ["nothing without a report", [sends(3, "2G")], null],
  ])("is %s", (_, reports, volume) => {
    expect(promised(reports).volume).toBe(volume);
  });

  it("is its share of a link that other rules fill", () => {
    const reports = [sends(1, "5G"), sends(1, "15G", { prefix: Q })];
    expect(promised(reports, [live(1, 3, { prefix: parsePrefix(Q) })]).volume).toBe(2.5e9);
  });

  it("is nothing if all of it may be for a part that goes elsewhere", () => {
    expect(promised([sends(1, "4G")], [live(1, 4, inside)]).volume).toBeNull();
    expect(
      promised([sends(1, "4G")], [], { members: { 4: { prefixes: [INSIDE_P] } } }).volume,
    ).toBeNull();
  });

  it("is nothing for a part of the reported prefix", () => {
    const rules = [live(1, 3, inside)];
    const input = clusterOf({ reports: [sends(1, "4G"), sends(3, "1G")] }, { liveRules: rules });
    expect(detourPromises({ input, rules })).toEqual([{ volume: null, loss: null }]);
  });
});

describe("a neighbour's loss", () => {
  it.each([
    ["the floor where it has room", [sends(1, "4G"), sends(3, "2G")], 0.01],
    ["what a fifth more load would lose", [sends(1, "4G"), sends(3, "6G")], expect.closeTo(1 / 6)],
    [
      "not lowered by a forecast",
      [sends(1, "4G"), sends(3, "6G", { forecast: "1G" })],
      expect.closeTo(1 / 6),
    ],
    ["unknown if it reports nothing", [sends(1, "4G")], null],
    [
      "unknown if it has traffic without a rate",
      [sends(1, "4G"), sends(3, "2G"), report(3, 500, { prefix: Q })],
      null,
    ],
    ["unknown if the detour has no rate", [report(1, 500), sends(3, "2G", { prefix: Q })], null],
  ])("is %s", (_, reports, loss) => {
    expect(promised(reports).loss).toEqual(loss);
  });
});

it("a neighbour does not answer for the load of rules that are about to be installed", () => {
  const [rules, other] = [[live(1, 3)], live(1, 3, { prefix: parsePrefix(Q) })];
  const reports = [sends(1, "4G"), sends(1, "6G", { prefix: Q })];
  const input = clusterOf({ reports }, { liveRules: rules });
  const lossBy = (more: Partial<PromisesInput>) =>
    detourPromises({ input, rules, ...more })[0].loss;
  expect(lossBy({})).toBe(0.01);
  expect(lossBy({ planned: [other] })).toBeCloseTo(1 / 6);
  expect(lossBy({ input: { ...input, liveRules: [...rules, other] } })).toBeCloseTo(1 / 6);
});

it("a rule that has come to loop promises nothing, and stops no round", () => {
  const rules = [live(1, 3), live(3, 1)];
  const input = clusterOf({ reports: [sends(1, "4G"), sends(3, "2G")] }, { liveRules: rules });
  expect(detourPromises({ input, rules })[1]).toEqual({ volume: null, loss: null });
});

it("honest members keep every promise in the fluid network", () => {
  const judged = { volumes: 0, losses: 0, lossy: 0 };
  for (let seed = 0; seed < 12; seed++) {
    const cluster = generateCluster({ ...PAPER_SHAPE, ...shapeOfSize(10) }, seededRandom(seed));
    const demands = gravityTraffic(cluster, (1 + (seed % 3)) * 500e9);
    const reports = demands.map(({ asn, prefix, rate }) => {
      return {
        asn,
        prefix,
        rate: parseRate(Math.round(rate)),
        forecast: null,
        backlogBytes: null,
        asPaths: null,
      };
    });
    const input: SteeringInput = { ...steeringInputOf(cluster), reports };
    const { rules } = steer(input);
    const network = createFluidNetwork(cluster);
    network.setTraffic(demands);
    network.setRules(rules);
    network.run(30);
    network.run(1);
    for (const [index, { volume, loss }] of detourPromises({ input, rules }).entries()) {
      const { asn, prefix, via } = rules[index];
      const { sent, lost } = network.passageOf(via, prefix);
      expect(network.passageOf(asn, prefix).sent).toBeGreaterThan(0.99 * (volume ?? 0));
      expect(lost / (sent + lost)).toBeLessThanOrEqual(loss ?? 1);
      judged.volumes += Number(volume !== null);
      judged.losses += Number(loss !== null);
      judged.lossy += Number(loss !== null && lost > 0.01 * sent);
    }
  }
  expect(Math.min(...Object.values(judged))).toBeGreaterThan(20);
});

describe("probation", () => {
  const reports = [
    report(1, 9e9, { rate: "15G" }),
    report(3, 1001, { prefix: Q, rate: "2G", forecast: "3G" }),
    sends(4, "1G"),
  ];
  const input = clusterOf({ reports });

  it("changes nothing if nobody is on it", () => {
    expect(underProbation(input, [])).toBe(input);
  });

  it("halves the figures of that member alone", () => {
    expect(underProbation(input, [parseAsn(3)]).reports).toEqual([
      input.reports[0],
      { ...input.reports[1], rate: 1e9, forecast: 1.5e9, backlogBytes: 501 },
      input.reports[2],
    ]);
  });

  it.each(STEERING_METHODS)("leaves %s no detour to the member", (method) => {
    const crowded = [report(1, 9e9, { rate: "8G" }), report(2, 9e9, { rate: "8G" })];
    const given = clusterOf(
      { reports: crowded },
      { method, completeReporters: [1, 2, 3, 4].map(parseAsn) },
    );
    const rule = steer(given).rules.find(({ asn, prefix }) => asn === 1 && prefix === P);
    const doubted = rule ? [rule.via] : [];
    expect(doubted).toHaveLength(1);
    expect(steer(underProbation(given, doubted)).rules.map(({ via }) => via)).not.toContain(
      doubted[0],
    );
  });
});
