import { expect, it } from "vitest";
import { seededRandom } from "../../src/engines/random.js";
import { createFluidNetwork } from "../../src/lab/fluid-network.js";
import { generateCluster, labAsn, PAPER_SHAPE } from "../../src/lab/generated-cluster.js";
import { createMeter } from "../../src/lab/steering/meter.js";
import { gravityTraffic, swingingTraffic } from "../../src/lab/traffic.js";
import { clusterOf, demand, DIAMOND, GBPS, prefixOf } from "./networks.js";

const rule = (from: number, to: number, via: number) => ({
  asn: labAsn(from),
  prefix: prefixOf(to),
  via: labAsn(via),
});

it("shares a bottleneck in proportion, fills its buffer, and loses the rest", () => {
  const network = createFluidNetwork(
    clusterOf(3, [
      [0, 1, 10],
      [1, 2, 4],
    ]),
  );
  const demands = [demand(0, 2, 6), demand(1, 2, 2), demand(2, 0, 1)];
  network.setTraffic(demands);
  network.run(10);
  const meter = createMeter(network, [0, 1, 2].map(labAsn));
  meter.run(demands, 10);

  const { offered, deliveredShare, carried, carriedShares, fairness, delayMs } = meter.read();
  expect(offered / GBPS).toBeCloseTo(9);
  expect(deliveredShare).toBeCloseTo(5 / 9, 6);
  expect(carried / GBPS).toBeCloseTo(6 + 4 + 1 + 1);
  expect(carriedShares).toEqual([6, 5, 1].map((gbps) => expect.closeTo(gbps / 12, 6)));
  expect(fairness).toBeCloseTo((0.5 + 0.5 + 1) ** 2 / (3 * (0.25 + 0.25 + 1)), 6);
  // The buffer holds 1 Gbit and 8 Gbps pass through it, so the wait is 125 ms.
  expect(network.backlogBytes(labAsn(1), prefixOf(2))).toBe(GBPS / 8);
  expect(delayMs).toBeCloseTo((3 * 135 + 1 * 130 + 1 * 10) / 5, 4);
});

it("follows a rule, and BGP again once the rule has gone", () => {
  const network = createFluidNetwork(DIAMOND);
  network.setTraffic([demand(0, 3, 9)]);
  const delivered = [[], [rule(0, 3, 2)], []].map((rules) => {
    network.setRules(rules);
    network.run(10);
    return network.run(1).delivered / GBPS;
  });
  expect(delivered).toEqual([4, 7, 4].map((gbps) => expect.closeTo(gbps, 6)));
});

it("delivers nothing through a loop", () => {
  const network = createFluidNetwork(DIAMOND);
  network.setTraffic([demand(0, 3, 1)]);
  network.setRules([rule(1, 3, 0)]);
  expect(network.run(10).delivered).toBe(0);
  expect(network.fateOf(labAsn(0), prefixOf(3)).deliveredShare).toBe(0);
});

it.each([500, 3_000])(
  "accounts for every bit of %i Gbps, in short runs as in long ones",
  (load) => {
    const cluster = generateCluster(PAPER_SHAPE, seededRandom(load));
    const traffic = swingingTraffic(gravityTraffic(cluster, load * GBPS), seededRandom(1));
    const [whole, ticking] = [createFluidNetwork(cluster), createFluidNetwork(cluster)];
    for (const time of [0, 200, 400]) {
      for (const network of [whole, ticking]) network.setTraffic(traffic(time));
      const before = whole.inTransit();
      const { offered, delivered, lost } = whole.run(30);
      expect((delivered + lost + whole.inTransit() - before) / offered).toBeCloseTo(1, 8);

      const byTick = Array.from({ length: 300 }, () => ticking.run(0.1).delivered);
      expect(byTick.reduce((a, b) => a + b) / delivered).toBeCloseTo(1, 8);
    }
  },
);
