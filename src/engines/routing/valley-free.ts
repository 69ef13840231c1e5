import {
  CLASS_SHIFT,
  LENGTH_MASK,
  NO_ROUTE,
  ROUTE_CLASSES,
  type RouteClass,
  type Search,
} from "./search.js";
import type { NeighbourLists, Topology } from "./topology.js";

/**
 * A customer's route, then a peer's, then a provider's; then the shorter path; then the lower next
 * hop. Routes therefore spread in three linear passes, each of which reaches only the ASes that the
 * passes before it left without a route: up to providers, across one peering, and down to
 * customers. None needs the provider hierarchy to be free of cycles.
 */
export function searchValleyFree(search: Search, topology: Topology): void {
  spread(search, "customer", topology.providersAndSiblings, topology.providersAndSiblings);
  spread(search, "peer", topology.peers, topology.siblings);
  spread(search, "provider", topology.transitBelow, topology.transitBelow);
  serveStubs(search, topology.stubUplinks);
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

/** Most ASes are stubs. They hand nothing down, so they need no queue, only one sweep at the end. */
function serveStubs(
  { rank, nextHop }: Search,
  { stubs, providers }: Topology["stubUplinks"],
): void {
  const classBits = ROUTE_CLASSES.indexOf("provider") << CLASS_SHIFT;
  for (let uplink = 0; uplink < stubs.length; uplink++) {
    const stub = stubs[uplink]!;
    const provider = providers[uplink]!;
    const upstream = rank[provider]!;
    if (upstream === NO_ROUTE) continue;
    const offer = classBits | ((upstream & LENGTH_MASK) + 1);
    // All ones if the offer is better. A branch here would be mispredicted half of the time.
    const held = rank[stub]!;
    const better = (offer - held) >> 31;
    rank[stub] = held ^ ((held ^ offer) & better);
    nextHop[stub] = nextHop[stub]! ^ ((nextHop[stub]! ^ provider) & better);
  }
}
