import { obtain } from "../../../net/grouping.js";
import type { Random } from "../../random.js";
import { betweenness } from "./betweenness.js";
import { type BloomFilter, bloomFilter, fingerprintOf, mayHold } from "./bloom-filter.js";
import type { Ends, Exploration, PublicGraph, Sellers, Ways } from "./network.js";
import { shuffled } from "./shuffle.js";

export interface Flooding {
  /** BTTL: how many copies of the inquiry may be under way. */
  breadth: number;
  /** DTTL: how many links a copy may cross. */
  depth: number;
  /** MAXFWD: how many neighbours an AS may pass one copy to. */
  fanOut: number;
  /** Whether an AS within two hops of the destination sends only toward it. */
  locality: boolean;
}

/** The largest BTTL and MAXFWD that the paper tries. It gives no DTTL. */
export const DEFAULT_FLOODING = { breadth: 4_096, depth: 10, fanOut: 16 };

/** A step is a neighbour or a way that an AS looks at. */
const MOST_STEPS = 500_000;

/** Any more could not be divided exactly. */
const MOST_BREADTH = 2 ** 48;

/** The graph, with what each AS tells its neighbours before any inquiry. */
export interface Survey extends PublicGraph {
  centrality: Float64Array;
  /** Of each AS's neighbours. Those that an AS is given show it the ASes two hops away. */
  filters: BloomFilter[];
}

interface Copy<Terms> {
  at: number;
  /** The chain of these is the path vector. */
  sender: Copy<Terms> | undefined;
  breadth: number;
  depth: number;
  terms: Terms;
}

interface Choice<Terms> {
  to: number;
  terms: Terms;
  weight: number;
}

export function survey(graph: PublicGraph, random: Random): Survey {
  const fingerprints = graph.asns.map(fingerprintOf);
  return {
    ...graph,
    centrality: betweenness(graph, random),
    filters: graph.onward.map((nodes) => bloomFilter(nodes.map((node) => fingerprints[node]!))),
  };
}

/**
 * Path-Vector Contract Routing. Copies travel a hop at a time, so if the steps run out, it is the
 * longest paths that are missed. At most `breadth` × `depth` messages are sent.
 */
export function flood<Terms>(
  graph: Survey,
  sellers: Sellers<Terms>,
  { source, destination }: Ends,
  { breadth, depth, fanOut, locality }: Flooding,
  random: Random,
): Exploration<Terms> {
  const lastHops = new Set(graph.inward[destination]);
  const leadsFrom = locality ? leadsTo(graph, destination) : () => [];
  let steps = 0;

  function choose(copy: Copy<Terms>, ways: Ways<Terms>, among: number[]): Choice<Terms>[] {
    const choices: Choice<Terms>[] = [];
    let neighbours = 0;
    for (const to of shuffled(random, among)) {
      if (neighbours >= fanOut) break;
      const offered = hasVisited(copy, to) ? [] : ways(to);
      steps += 1 + offered.length;
      if (offered.length > 0) neighbours++;
      // An AS on no sampled shortest path may still be the only one that sells.
      const weight = (1 + graph.centrality[to]!) / offered.length;
      for (const terms of offered) choices.push({ to, terms, weight });
    }
    return choices;
  }

  function nextHops(copy: Copy<Terms>, ways: Ways<Terms>): Choice<Terms>[] {
    const [terms] = lastHops.has(copy.at) ? ways(destination) : [];
    if (terms !== undefined) return [{ to: destination, terms, weight: 1 }];
    const local = choose(copy, ways, leadsFrom(copy.at));
    return local.length > 0 ? local : choose(copy, ways, graph.onward[copy.at]!);
  }

  const copies: Copy<Terms>[] = [
    {
      at: source,
      sender: undefined,
      breadth: Math.min(Math.floor(breadth), MOST_BREADTH),
      depth,
      terms: sellers.opening,
    },
  ];
  for (const copy of copies) {
    if (steps >= MOST_STEPS) break;
    if (copy.at === destination || copy.depth < 1) continue;
    const ways = sellers.consider(copy.at, copy.sender?.at, copy.terms);
    if (!ways) continue;
    const choices = nextHops(copy, ways);
    const shares = divide(copy.breadth, choices, random);
    for (const [index, { to, terms }] of choices.entries()) {
      const share = shares[index]!;
      if (share < 1) continue;
      copies.push({ at: to, sender: copy, breadth: share, depth: copy.depth - 1, terms });
    }
  }
  const arrived = copies.filter(({ at }) => at === destination);
  return {
    found: arrived.map((copy) => ({ path: pathOf(copy), terms: copy.terms })),
    messages: copies.length - 1,
  };
}

/** The neighbours whose filters say that they adjoin the destination. Some may not. */
function leadsTo({ asns, onward, filters }: Survey, destination: number) {
  const fingerprint = fingerprintOf(asns[destination]!);
  const known = new Map<number, number[]>();
  return (at: number) =>
    obtain(known, at, () => onward[at]!.filter((next) => mayHold(filters[next]!, fingerprint)));
}

/** Whole shares that add up to `whole`, each rounded up or down at random from its proportion. */
function divide(whole: number, parts: { weight: number }[], random: Random): number[] {
  const total = parts.reduce((sum, { weight }) => sum + weight, 0);
  const offset = random();
  let [weightSoFar, given] = [0, 0];
  return parts.map(({ weight }) => {
    weightSoFar += weight;
    const share = Math.min(whole, Math.floor(whole * (weightSoFar / total) + offset)) - given;
    given += share;
    return share;
  });
}

function hasVisited(copy: Copy<unknown> | undefined, node: number): boolean {
  for (let hop = copy; hop; hop = hop.sender) if (hop.at === node) return true;
  return false;
}

function pathOf(copy: Copy<unknown> | undefined): number[] {
  const path = [];
  for (let hop = copy; hop; hop = hop.sender) path.push(hop.at);
  return path.reverse();
}
