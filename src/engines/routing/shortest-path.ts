import { NO_ROUTE, type Search } from "./search.js";
import type { NeighbourLists, Topology } from "./topology.js";

/** Asking usually ends at an early neighbour, so it pays before it has fewer arcs to look at. */
const ASKING_ADVANTAGE = 6;

/**
 * Fewest hops, then the lower next hop: a breadth-first search, a level at a time. While the last
 * level is small it announces to its neighbours. Once it holds much of the graph, the ASes still
 * without a route ask theirs instead, which skips most arcs.
 */
export function searchShortestPaths(search: Search, { everyone }: Topology): void {
  const { starts } = everyone;
  let arcsLeft = everyone.targets.length;
  for (let first = 0, length = 1; first < search.count; length++) {
    const end = search.count;
    let arcs = 0;
    for (let index = first; index < end; index++) {
      const node = search.reached[index]!;
      arcs += starts[node + 1]! - starts[node]!;
    }
    arcsLeft -= arcs;
    if (arcs * ASKING_ADVANTAGE > arcsLeft + starts.length) ask(search, everyone, length);
    else announce(search, everyone, first, length);
    first = end;
  }
}

function announce(search: Search, lists: NeighbourLists, first: number, length: number): void {
  const { rank, nextHop, reached, count } = search;
  const { starts, targets } = lists;
  let tail = count;
  for (let index = first; index < count; index++) {
    const node = reached[index]!;
    for (let arc = starts[node]!, end = starts[node + 1]!; arc < end; arc++) {
      const neighbour = targets[arc]!;
      const held = rank[neighbour]!;
      if (held === NO_ROUTE) {
        rank[neighbour] = length;
        nextHop[neighbour] = node;
        reached[tail++] = neighbour;
      } else if (held === length && node < nextHop[neighbour]!) {
        nextHop[neighbour] = node;
      }
    }
  }
  search.count = tail;
}

/** Neighbours are in ascending order, so the first one with a route is the best. */
function ask(search: Search, { starts, targets }: NeighbourLists, length: number): void {
  const { rank, nextHop, reached } = search;
  let tail = search.count;
  for (let node = 0; node < rank.length; node++) {
    if (rank[node] !== NO_ROUTE) continue;
    for (let arc = starts[node]!, end = starts[node + 1]!; arc < end; arc++) {
      const neighbour = targets[arc]!;
      if (rank[neighbour]! >= length) continue;
      rank[node] = length;
      nextHop[node] = neighbour;
      reached[tail++] = node;
      break;
    }
  }
  search.count = tail;
}
