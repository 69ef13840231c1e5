export const ROUTE_CLASSES = ["customer", "peer", "provider"] as const;

/** From whom a route was learnt. A sibling hands a route on with the class that it had. */
export type RouteClass = (typeof ROUTE_CLASSES)[number];

/**
 * A rank is a route's class and length in one number, so that a lower rank is a better route and
 * one comparison decides between two.
 */
export const CLASS_SHIFT = 28;
export const LENGTH_MASK = (1 << CLASS_SHIFT) - 1;
export const NO_ROUTE = 0x7fffffff;

/** The routes found so far toward one destination, by node. */
export interface Search {
  rank: Int32Array;
  nextHop: Int32Array;
  /** The first `count` are the nodes that may announce a route, in the order that they got it. */
  reached: Int32Array;
  count: number;
}

/** A search in which only the destination has a route, or nothing if it is not in the graph. */
export function startSearch(size: number, destination: number | undefined): Search {
  const search = {
    rank: new Int32Array(size).fill(NO_ROUTE),
    nextHop: new Int32Array(size),
    reached: new Int32Array(size),
    count: 0,
  };
  if (destination !== undefined) {
    search.rank[destination] = 0;
    search.reached[search.count++] = destination;
  }
  return search;
}
