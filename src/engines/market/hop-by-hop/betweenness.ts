import type { Random } from "../../random.js";
import type { PublicGraph } from "./network.js";
import { shuffled } from "./shuffle.js";

const SAMPLED_SOURCES = 64;

/**
 * For each node, how many ordered pairs of others it lies between, with a pair divided among its
 * shortest paths (Brandes). A large graph is estimated from a sample of sources.
 */
export function betweenness({ onward }: PublicGraph, random: Random): Float64Array {
  const totals = new Float64Array(onward.length);
  let sampled = 0;
  for (const source of shuffled(random, [...onward.keys()])) {
    addPathsFrom(source, onward, totals);
    if (++sampled === SAMPLED_SOURCES) break;
  }
  return totals.map((total) => (total * onward.length) / sampled);
}

function addPathsFrom(source: number, onward: number[][], totals: Float64Array): void {
  const hops = new Int32Array(onward.length).fill(-1);
  const paths = new Float64Array(onward.length);
  const reached = [source];
  hops[source] = 0;
  paths[source] = 1;
  for (const node of reached) {
    for (const next of onward[node]!) {
      if (hops[next] === -1) {
        hops[next] = hops[node]! + 1;
        reached.push(next);
      }
      if (hops[next] === hops[node]! + 1) paths[next]! += paths[node]!;
    }
  }

  const beyond = new Float64Array(onward.length);
  for (const node of reached.slice(1).reverse()) {
    for (const next of onward[node]!) {
      if (hops[next] !== hops[node]! + 1) continue;
      beyond[node]! += (paths[node]! / paths[next]!) * (1 + beyond[next]!);
    }
    totals[node]! += beyond[node]!;
  }
}
