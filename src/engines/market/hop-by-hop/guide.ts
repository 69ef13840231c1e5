import type { Ends, Exploration, PublicGraph, Sellers } from "./network.js";

export const MOST_GUIDED_MESSAGES = 500;

/**
 * One copy of the inquiry goes to the neighbour nearest the destination, and comes back when it is
 * refused. A refusal names nobody, so an AS learns only that its own neighbour had no path.
 *
 * The first pass keeps clear of the neighbours of ASes earlier on the path: those ASes can ask them
 * directly, and have often been refused already. That misses a path only where an AS sells a detour
 * and not the direct way, so if it finds nothing, a second pass drops the rule.
 */
export function guide<Terms>(
  graph: PublicGraph,
  sellers: Sellers<Terms>,
  { source, destination }: Ends,
  mostPaths: number,
): Exploration<Terms> {
  const found = new Map<string, { path: number[]; terms: Terms }>();
  let messages = 0;
  const isOver = () => found.size >= mostPaths || messages >= MOST_GUIDED_MESSAGES;

  function receive(path: number[], terms: Terms, detours: boolean): void {
    const at = path.at(-1)!;
    if (at === destination) {
      if (!found.has(path.join())) found.set(path.join(), { path, terms });
      return;
    }
    const ways = sellers.consider(at, path.at(-2), terms);
    if (!ways) return;
    for (const equallyNear of neighboursByDistance(graph, path, destination, detours)) {
      const choices = equallyNear
        .flatMap((to) => ways(to).map((after) => ({ to, after, price: sellers.priceOf(after) })))
        .sort(
          (x, y) => x.price - y.price || graph.onward[y.to]!.length - graph.onward[x.to]!.length,
        );
      for (const { to, after } of choices) {
        messages++;
        receive([...path, to], after, detours);
        if (isOver()) return;
      }
    }
  }

  for (const detours of [false, true]) {
    if (found.size === 0 && !isOver()) receive([source], sellers.opening, detours);
  }
  return { found: [...found.values()], messages };
}

/**
 * The neighbours of the path's last AS that can still reach the destination, in groups from the
 * nearest: a search back from the destination, which goes only as far as it is asked to.
 */
function* neighboursByDistance(
  { onward, inward }: PublicGraph,
  path: number[],
  destination: number,
  detours: boolean,
): Generator<number[]> {
  const closed = new Uint8Array(onward.length);
  for (const node of path) closed[node] = 1;
  for (const earlier of detours ? [] : path.slice(0, -1)) {
    for (const node of onward[earlier]!) closed[node] = 1;
  }
  closed[destination] = 1;
  const neighbours = new Set(onward[path.at(-1)!]);

  for (let level = [destination]; level.length > 0;) {
    yield level.filter((node) => neighbours.has(node));
    const further = [];
    for (const node of level) {
      if (!detours && node !== destination && neighbours.has(node)) continue;
      for (const before of inward[node]!) {
        if (closed[before]) continue;
        closed[before] = 1;
        further.push(before);
      }
    }
    level = further;
  }
}
