import { expect, it } from "vitest";
import { steeringInputOf } from "../../src/formats/cluster-steering.js";
import { buildOptimum, loadSolver, solveOptimum } from "../../src/lab/optimum.js";
import { clusterOf, demand, DIAMOND, GBPS } from "./networks.js";

const solver = await loadSolver();
const LINE = clusterOf(4, [
  [0, 1, 2],
  [0, 1, 3],
  [1, 2, 5],
]);

it.each([
  ["delivers no more than is offered", DIAMOND, [demand(0, 3, 9)], 9],
  ["splits a demand up to the smallest cut", DIAMOND, [demand(0, 3, 20)], 4 + 7],
  ["gives each direction its own capacity", LINE, [demand(0, 2, 9), demand(2, 0, 9)], 10],
  [
    "prefers two short flows to a long one",
    LINE,
    [demand(0, 2, 5), demand(0, 1, 4), demand(1, 2, 4)],
    9,
  ],
  ["delivers nothing to an AS without links", LINE, [demand(0, 3, 1), demand(0, 1, 1)], 1],
  ["is zero without traffic", LINE, [demand(0, 1, 0)], 0],
])("%s", (_, cluster, demands, gbps) => {
  expect(solveOptimum(solver, buildOptimum(steeringInputOf(cluster), demands))).toBe(gbps * GBPS);
});

it("leaves room for background traffic", () => {
  const { networks, links } = steeringInputOf(DIAMOND);
  const busy = { networks, links: links.map((link) => ({ ...link, background: 5 * GBPS })) };
  expect(solveOptimum(solver, buildOptimum(busy, [demand(0, 3, 20)]))).toBe(2 * GBPS);
});
