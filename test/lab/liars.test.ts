import { expect, it } from "vitest";
import { seededRandom } from "../../src/engines/random.js";
import { DEMO_LIAR, demoCluster, demoTraffic } from "../../src/lab/demo/cluster.js";
import { createFluidNetwork } from "../../src/lab/fluid-network.js";
import { labAsn } from "../../src/lab/generated-cluster.js";
import { mean } from "../../src/lab/statistics.js";
import { createGauges } from "../../src/lab/steering/gauges.js";
import { runTrial } from "../../src/lab/trust/liar-gain-trial.js";
import { liarGain } from "../../src/lab/trust/liar-gain.js";
import { clusterOf, demand, GBPS, prefixOf } from "./networks.js";

it("gauges read what a detour's owner sends over all the time, and what its neighbour drops", () => {
  const network = createFluidNetwork(
    clusterOf(3, [
      [0, 1, 10],
      [1, 2, 4],
      [0, 2, 10],
    ]),
  );
  const rule = { asn: labAsn(0), prefix: prefixOf(2), via: labAsn(1) };
  network.setTraffic([demand(0, 2, 6), demand(1, 2, 2)]);
  network.setRules([rule]);
  network.run(10);
  network.run(1);
  const gauges = createGauges(seededRandom(1));
  const readings = Array.from({ length: 400 }, () => {
    gauges.count(network, [rule], 1);
    gauges.count(network, [], 1);
    return gauges.read()[0];
  });
  expect(mean(readings.map(({ rate }) => rate / GBPS))).toBeCloseTo(3, 1);
  expect(mean(readings.map(({ loss }) => loss))).toBeCloseTo(0.5, 1);
  expect(gauges.read()).toEqual([]);
});

it("the demo's liar is a suspect within 90 s, and nobody else is accused", () => {
  const cluster = demoCluster();
  const { periodSeconds } = cluster;
  const length = { warmUpRounds: 0, measuredRounds: 90 / periodSeconds };
  const scenario = {
    cluster,
    traffic: demoTraffic(cluster),
    stepSeconds: periodSeconds,
    periodSeconds,
    ...length,
    refusedShare: 0,
    seed: 1,
  };
  const { suspects, disputed } = runTrial(scenario, "auto", { lie: DEMO_LIAR, audited: true });
  expect([...suspects.keys()]).toEqual([DEMO_LIAR.asn]);
  expect([...disputed].filter((asn) => asn !== DEMO_LIAR.asn)).toEqual([]);
});

it("the study sets a lie, without audits and with them, against honesty", () => {
  const { tables } = liarGain({ seed: 1, seeds: 1, quick: true, files: {}, onProgress() {} });
  const [honest, unaudited] = tables[0].rows;
  expect(tables[0].rows).toMatchObject([
    { factor: 1, liarGainGbps: 0, othersGainGbps: 0, honestSuspects: 0 },
    { factor: 2, audits: "no", caught: null },
    { factor: 2, audits: "yes", honestSuspects: 0 },
  ]);
  expect(unaudited.liarDeliveredPercent).not.toBe(honest.liarDeliveredPercent);
});
