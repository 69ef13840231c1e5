import { expect, it } from "vitest";
import { seededRandom } from "../../src/engines/random.js";
import { asPathOf, computeRoutes } from "../../src/engines/routing/routes.js";
import { buildTopology } from "../../src/engines/routing/topology.js";
import { exactTable, geneticTable, targetsOf } from "../../src/lab/virtual-peering/figures.js";
import { generateTopology, inputFor, stubsOf } from "../../src/lab/virtual-peering/stubs.js";
import { virtualPeeringStudy } from "../../src/lab/virtual-peering/study.js";
import type { Outcome, Trial } from "../../src/lab/virtual-peering/trials.js";

const topology = generateTopology(3_000, seededRandom(1));
const [stub] = stubsOf(topology).filter(({ providers }) => providers.length === 4);
const { flows } = inputFor(topology, stub, seededRandom(1));

it("takes as stubs the ASes whose neighbours are all providers", () => {
  const pairs = [
    [1, 2, "provider"],
    [1, 3, "provider"],
    [2, 3, "provider"],
    [1, 4, "provider"],
    [2, 4, "peer"],
  ];
  const adjacencies = pairs.map(([a, b, relationship]) => ({ a, b, relationship }));
  expect(stubsOf(buildTopology(adjacencies))).toEqual([{ asn: 3, providers: [1, 2] }]);
});

it("brings each source in through the last AS before the stub on its valley-free path", () => {
  const routes = computeRoutes(topology, "valley-free", stub.asn);
  const expected = routes
    .all()
    .map(({ asn }) => [asn, `AS${[asn, ...asPathOf(routes, asn)].at(-2)}`]);
  expect(flows.map(({ source, link }) => [source, link])).toEqual(expected);
  expect(new Set(flows.map(({ link }) => link)).size).toBe(4);
});

it("lets about 942 sources send 95% of the traffic, as in the paper", () => {
  const volumes = flows.map(({ bytes }) => bytes[0]).sort((a, b) => b - a);
  expect(volumes.slice(0, 942).reduce((sum, bytes) => sum + bytes) / 1e15).toBeCloseTo(0.95, 3);
});

it("holds against the targets every stub that is not proven impossible", () => {
  const trial = (exact: Outcome, genetic?: Outcome): Trial => ({
    providers: 2,
    imbalanceBefore: 1.5,
    exact,
    genetic,
    asInPaper: { exact, genetic },
  });
  const outcome = (tunnels: number, met: boolean, proven: boolean) => ({ tunnels, met, proven });
  const good = [
    trial(outcome(4, true, true), outcome(10, true, false)),
    trial(outcome(90, false, true), outcome(7, false, true)),
  ];
  const verdicts = (trials: Trial[]) => targetsOf(trials).map(({ passed }) => passed);
  expect(verdicts(good)).toEqual([true, true]);
  expect(verdicts([...good, trial(outcome(5, true, false))])).toEqual([true, false]);
  expect(verdicts([...good, trial(outcome(5, false, false))])).toEqual([false, false]);
  expect(exactTable(good).rows[0]).toMatchObject({ cases: 2, metPercent: 50, mostTunnels: 4 });
  expect(geneticTable(good).rows[0]).toMatchObject({ geneticMetPercent: 50, ratio: 0.4 });
});

it("gives the same study for the same seed, in which exact never needs more tunnels", async () => {
  const run = () =>
    virtualPeeringStudy({ seed: 3, seeds: 1, quick: true, files: {}, onProgress: () => {} });
  const result = await run();
  expect(await run()).toEqual(result);
  const pairs = result.plots.flatMap((plot) =>
    plot.kind === "scatter" ? plot.series.slice(0, -1).flatMap(({ points }) => points) : [],
  );
  expect(pairs).toHaveLength(5);
  expect(pairs.filter(([genetic, exact]) => exact > genetic)).toEqual([]);
});
