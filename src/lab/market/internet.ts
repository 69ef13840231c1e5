import { type PublicGraph, publicGraph } from "../../engines/market/hop-by-hop/network.js";
import { pick, type Random } from "../../engines/random.js";
import { parseAsRelationships } from "../../formats/caida.js";
import { readInput } from "../../formats/input.js";

/** Every adjacency may be crossed both ways, whatever the relationship: a contract pays for it. */
export function graphOfPairs(pairs: { a: number; b: number }[]): PublicGraph {
  return publicGraph(
    pairs.flatMap(({ a, b }) => [
      { from: a, to: b },
      { from: b, to: a },
    ]),
  );
}

export async function readInternet(caidaPath: string): Promise<PublicGraph> {
  return graphOfPairs(parseAsRelationships(await readInput(caidaPath)));
}

/** Each newcomer draws one to three providers, in proportion to the neighbours that they have. */
export function generateInternet(size: number, random: Random): PublicGraph {
  const pairs = [];
  const ends = [1];
  for (let newcomer = 2; newcomer <= size; newcomer++) {
    const providers = Array.from({ length: pick(random, [1, 2, 3]) }, () => pick(random, ends));
    for (const provider of new Set(providers)) {
      pairs.push({ a: provider, b: newcomer });
      ends.push(provider, newcomer);
    }
  }
  return graphOfPairs(pairs);
}

/** The links on a shortest path whose inner ASes are all willing, or null if there is none. */
export function fewestHops(
  { onward }: PublicGraph,
  { source, destination }: { source: number; destination: number },
  isWilling: (node: number) => boolean,
): number | null {
  const seen = new Uint8Array(onward.length);
  for (let level = [source], hops = 1; level.length > 0; hops++) {
    const further = [];
    for (const node of level) {
      for (const next of onward[node] ?? []) {
        if (next === destination) return hops;
        if (!seen[next] && isWilling(next)) further.push(next);
        seen[next] = 1;
      }
    }
    level = further;
  }
  return null;
}
