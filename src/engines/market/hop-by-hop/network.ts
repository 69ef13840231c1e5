import { obtain } from "../../../net/grouping.js";

/** Who has a link to whom, which every AS may know. ASes are nodes, numbered from 0. */
export interface PublicGraph {
  nodeOf: Map<number, number>;
  asns: number[];
  /** The nodes that each node has a link to. */
  onward: number[][];
  /** The nodes that have a link to each node. */
  inward: number[][];
}

/**
 * What the ASes keep to themselves. A protocol asks only the AS that holds the inquiry. `Terms` is
 * what the hops so far have taken from the budget and the bounds.
 */
export interface Sellers<Terms> {
  opening: Terms;
  /** How `at` would pass on an inquiry, or nothing if it filters it. At the source, `from` is undefined. */
  consider: (at: number, from: number | undefined, terms: Terms) => Ways<Terms> | undefined;
  /** Only to choose between ways. */
  priceOf: (terms: Terms) => number;
}

/** The terms after each way to this neighbour that keeps within the bounds, cheapest first. */
export type Ways<Terms> = (to: number) => Terms[];

export interface Ends {
  source: number;
  destination: number;
}

export interface Exploration<Terms> {
  found: { path: number[]; terms: Terms }[];
  /** Inquiries sent from one AS to another. Acknowledgements and refusals are not counted. */
  messages: number;
}

export function publicGraph(links: readonly { from: number; to: number }[]): PublicGraph {
  const asns = [...new Set(links.flatMap(({ from, to }) => [from, to]))].sort((x, y) => x - y);
  const nodeOf = new Map(asns.map((asn, node) => [asn, node]));
  const targets = new Map<number, Set<number>>();
  for (const { from, to } of links) obtain(targets, from, () => new Set()).add(nodeOf.get(to)!);

  const onward = asns.map((asn) => [...(targets.get(asn) ?? [])].sort((x, y) => x - y));
  const inward = asns.map((): number[] => []);
  for (const [node, neighbours] of onward.entries()) {
    for (const neighbour of neighbours) inward[neighbour]!.push(node);
  }
  return { nodeOf, asns, onward, inward };
}
