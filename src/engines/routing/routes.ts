import type { Asn } from "../../net/asn.js";
import type { RoutingModel } from "../../net/cluster-settings.js";
import type { NeighbourLists, Topology } from "./topology.js";

const ROUTE_CLASSES = ["customer", "peer", "provider"] as const;

/** From whom a route was learnt. A sibling hands a route on with the class that it had. */
export type RouteClass = (typeof ROUTE_CLASSES)[number];

export interface Route {
  asn: Asn;
  nextHop: Asn;
  /** Hops to the destination. */
  length: number;
  /** Absent under `shortest-path`, which knows no relationships. */
  learntFrom?: RouteClass;
}

/** Every AS's best route to one destination. The destination itself has none. */
export interface RouteTable {
  from(asn: Asn): Route | undefined;
  all(): Route[];
}

/**
 * A route's class and length in one number, so that a lower rank is a better route and one
 * comparison decides between two.
 */
const CLASS_SHIFT = 28;
const LENGTH_MASK = (1 << CLASS_SHIFT) - 1;
const NO_ROUTE = 0x7fffffff;

interface Search {
  rank: Int32Array;
  nextHop: Int32Array;
  /** The nodes that have a route, in the order in which they got it. */
  reached: Int32Array;
  count: number;
}

/**
 * The routes that BGP converges to.
 *
 * `valley-free` prefers a customer's route, then a peer's, then a provider's, then the shorter
 * path, then the lower next hop. Routes therefore spread in three linear passes, each of which
 * reaches only the ASes that the passes before it left without a route: up to providers, across one
 * peering, and down to customers. None needs the provider hierarchy to be free of cycles.
 */
export function computeRoutes(topology: Topology, model: RoutingModel, to: Asn): RouteTable {
  const size = topology.asns.length;
  const search: Search = {
    rank: new Int32Array(size).fill(NO_ROUTE),
    nextHop: new Int32Array(size),
    reached: new Int32Array(size),
    count: 0,
  };
  const destination = topology.nodeOf.get(to);
  if (destination !== undefined) {
    search.rank[destination] = 0;
    search.reached[search.count++] = destination;
    if (model === "shortest-path") {
      spread(search, "customer", topology.everyone, topology.everyone);
    } else {
      spread(search, "customer", topology.providersAndSiblings, topology.providersAndSiblings);
      spread(search, "peer", topology.peers, topology.siblings);
      spread(search, "provider", topology.customersAndSiblings, topology.customersAndSiblings);
    }
  }
  return tableOf(topology, model, search.rank, search.nextHop);
}

/**
 * One breadth-first pass. The ASes that already have a route announce it over `first`; those that
 * learn one in this pass hand it on over `onward`. Shorter routes are always announced first.
 */
function spread(
  search: Search,
  routeClass: RouteClass,
  first: NeighbourLists,
  onward: NeighbourLists,
): void {
  const { rank, nextHop, reached } = search;
  const classBits = ROUTE_CLASSES.indexOf(routeClass) << CLASS_SHIFT;
  const seeds = sortByLength(reached.subarray(0, search.count), rank);
  let seed = 0;
  let head = search.count;
  let tail = search.count;

  while (seed < seeds.length || head < tail) {
    const isSeed =
      head === tail ||
      (seed < seeds.length &&
        (rank[seeds[seed]!]! & LENGTH_MASK) <= (rank[reached[head]!]! & LENGTH_MASK));
    const node = isSeed ? seeds[seed++]! : reached[head++]!;
    const { starts, targets } = isSeed ? first : onward;
    const offer = classBits | ((rank[node]! & LENGTH_MASK) + 1);

    for (let arc = starts[node]!, end = starts[node + 1]!; arc < end; arc++) {
      const neighbour = targets[arc]!;
      const held = rank[neighbour]!;
      if (held === NO_ROUTE) {
        rank[neighbour] = offer;
        nextHop[neighbour] = node;
        reached[tail++] = neighbour;
      } else if (held === offer && node < nextHop[neighbour]!) {
        nextHop[neighbour] = node;
      }
    }
  }
  search.count = tail;
}

/** A counting sort: no route is longer than the number of ASes that have one. */
function sortByLength(nodes: Int32Array, rank: Int32Array): Int32Array {
  const starts = new Int32Array(nodes.length + 1);
  for (const node of nodes) starts[(rank[node]! & LENGTH_MASK) + 1]!++;
  for (let length = 1; length < starts.length; length++) starts[length]! += starts[length - 1]!;
  const sorted = new Int32Array(nodes.length);
  for (const node of nodes) sorted[starts[rank[node]! & LENGTH_MASK]!++] = node;
  return sorted;
}

function tableOf(
  { asns, nodeOf }: Topology,
  model: RoutingModel,
  rank: Int32Array,
  nextHop: Int32Array,
): RouteTable {
  function from(asn: Asn): Route | undefined {
    const node = nodeOf.get(asn);
    if (node === undefined || rank[node] === NO_ROUTE || rank[node] === 0) return undefined;
    const route = { asn, nextHop: asns[nextHop[node]!]!, length: rank[node]! & LENGTH_MASK };
    if (model === "shortest-path") return route;
    return { ...route, learntFrom: ROUTE_CLASSES[rank[node]! >> CLASS_SHIFT] };
  }
  return { from, all: () => asns.flatMap((asn) => from(asn) ?? []) };
}

/** The ASes from this one's next hop to the destination; none if it has no route. */
export function asPathOf(table: RouteTable, asn: Asn): Asn[] {
  const path: Asn[] = [];
  for (let route = table.from(asn); route; route = table.from(route.nextHop)) {
    path.push(route.nextHop);
  }
  return path;
}
