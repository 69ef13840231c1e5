import type { Adjacency } from "../../src/engines/routing/topology.js";
import type { Asn } from "../../src/net/asn.js";
import type { RoutingModel } from "../../src/net/cluster-settings.js";

const PREFERENCE = { customer: 0, peer: 1, provider: 2 };

export interface HeldRoute {
  /** From the next hop to the origin. */
  path: Asn[];
  learntFrom: keyof typeof PREFERENCE;
}

/** Every route that this AS's neighbours announce to it, given the routes that they hold. */
export function announcedTo(
  asn: Asn,
  adjacencies: Adjacency[],
  model: RoutingModel,
  held: Map<Asn, HeldRoute>,
): HeldRoute[] {
  return adjacencies.flatMap(({ a, b, relationship }): HeldRoute[] => {
    const neighbour = a === asn ? b : a;
    const route = a === asn || b === asn ? held.get(neighbour) : undefined;
    if (!route || route.path.includes(asn)) return [];
    const path = [neighbour, ...route.path];
    if (model === "shortest-path") return [{ path, learntFrom: "customer" }];
    if (relationship === "sibling") return [{ path, learntFrom: route.learntFrom }];
    if (relationship === "provider" && b === asn) return [{ path, learntFrom: "provider" }];
    if (route.learntFrom !== "customer") return [];
    return [{ path, learntFrom: relationship === "peer" ? "peer" : "customer" }];
  });
}

/** BGP as routers run it: each AS in turn takes the best route on offer, until none changes. */
export function convergeBgp(
  adjacencies: Adjacency[],
  model: RoutingModel,
  origin: Asn,
): Map<Asn, HeldRoute> {
  const others = new Set(adjacencies.flatMap(({ a, b }) => [a, b]).filter((n) => n !== origin));
  const held = new Map<Asn, HeldRoute>([[origin, { path: [], learntFrom: "customer" }]]);
  for (let before = ""; before !== JSON.stringify([...held]);) {
    before = JSON.stringify([...held]);
    for (const asn of others) {
      const [best] = announcedTo(asn, adjacencies, model, held).sort(
        (x, y) =>
          PREFERENCE[x.learntFrom] - PREFERENCE[y.learntFrom] ||
          x.path.length - y.path.length ||
          Number(x.path[0]) - Number(y.path[0]),
      );
      if (best) held.set(asn, best);
      else held.delete(asn);
    }
  }
  return held;
}
