import fc from "fast-check";
import { expect, it } from "vitest";
import { findProviderCycles } from "../../src/engines/routing/provider-cycles.js";
import { asPathOf, computeRoutes } from "../../src/engines/routing/routes.js";
import { buildTopology } from "../../src/engines/routing/topology.js";
import { parseAsRelationships } from "../../src/formats/caida.js";
import { parseAsn } from "../../src/net/asn.js";
import { ROUTING_MODELS } from "../../src/net/cluster-settings.js";
import { adjacenciesAmong, ASNS } from "./graphs.js";
import { convergeBgp } from "./reference-bgp.js";

const topologyOf = (...rows: string[]) =>
  buildTopology(parseAsRelationships({ name: "rows", text: rows.join("\n") }));

it.each(ROUTING_MODELS)("%s routes are those that BGP converges to", (model) => {
  const agrees = fc.property(adjacenciesAmong(ASNS), fc.constantFrom(...ASNS), (graph, to) => {
    const table = computeRoutes(buildTopology(graph), model, to);
    const expected = [...convergeBgp(graph, model, to)]
      .filter(([asn]) => asn !== to)
      .sort(([a], [b]) => a - b)
      .map(([asn, { path, learntFrom }]) => ({
        asn,
        nextHop: path[0],
        length: path.length,
        path,
        ...(model === "valley-free" && { learntFrom }),
      }));
    const routes = table.all().map((route) => ({ ...route, path: asPathOf(table, route.asn) }));
    expect(routes).toEqual(expected);
  });
  fc.assert(agrees, { seed: 1, numRuns: 1500 });
});

it("prefers a long customer route to a short peer route", () => {
  const table = computeRoutes(topologyOf("1|2|-1", "2|3|-1", "1|3|0"), "valley-free", parseAsn(3));
  expect(table.from(parseAsn(1))).toMatchObject({ nextHop: 2, length: 2, learntFrom: "customer" });
});

it("gives no transit between two peers, or between two providers", () => {
  const topology = topologyOf("1|2|0", "2|3|0", "1|4|-1", "5|4|-1");
  const routes = computeRoutes(topology, "valley-free", parseAsn(1)).all();
  expect(routes.map(({ asn }) => asn)).toEqual([2, 4]);
});

it.each(ROUTING_MODELS)("%s follows a chain of any length", (model) => {
  const chain = topologyOf(...Array.from({ length: 20_000 }, (_, n) => `${n + 1}|${n + 2}|-1`));
  expect(computeRoutes(chain, model, parseAsn(1)).from(parseAsn(20_001))?.length).toBe(20_000);
  expect(findProviderCycles(chain, 1)).toEqual([]);
});

it("names real provider cycles, and at least one whenever there is one", () => {
  const namesCycles = fc.property(adjacenciesAmong(ASNS), (graph) => {
    const sales = graph.filter(({ relationship }) => relationship === "provider");
    const cycles = findProviderCycles(buildTopology(graph), 100);
    for (const cycle of cycles) {
      cycle.forEach((b, at) => {
        expect(sales).toContainEqual({ a: cycle.at(at - 1), b, relationship: "provider" });
      });
    }
    // Only a cycle survives having its loose ends cut off again and again.
    const core = ASNS.reduce(
      (left) => left.filter(({ b }) => left.some(({ a }) => a === b)),
      sales,
    );
    expect(cycles.length > 0).toBe(core.length > 0);
  });
  fc.assert(namesCycles, { seed: 1, numRuns: 300 });
});
