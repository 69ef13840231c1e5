import type { Ends, Exploration, PublicGraph, Sellers, Ways } from "./network.js";

/** The search ends after this many messages in a row that bring no new path. */
export const PATIENCE = 100;

interface Pass {
  /** How many links longer than the shortest in the graph a path may be. */
  slack: number;
  /** How many messages an AS between the ends sends for each one that it gets. */
  tries: number;
  /** Whether a path may go through a neighbour of an AS that it has already left. */
  detours: boolean;
}

/**
 * The first pass leaves an AS's neighbours for that AS to ask: they have often refused it already.
 * The second tries every path, since an AS may sell a detour and not the direct way.
 */
const PASSES: Pass[] = [
  { slack: 4, tries: 8, detours: false },
  { slack: Infinity, tries: Infinity, detours: true },
];

/**
 * One copy of the inquiry goes to the neighbour nearest the destination, and comes back when it is
 * refused. A refusal names nobody, so an AS learns only that its own neighbour had no path.
 */
export function guide<Terms>(
  graph: PublicGraph,
  sellers: Sellers<Terms>,
  { source, destination }: Ends,
  mostPaths: number,
): Exploration<Terms> {
  const found = new Map<string, { path: number[]; terms: Terms }>();
  let messages = 0;
  let giveUpAt = PATIENCE;
  let shortest: number | undefined;
  const isOver = () => found.size >= mostPaths || messages >= giveUpAt;

  /** Of equally near neighbours, the cheapest to reach comes first, then the best connected. */
  function* choices(path: number[], ways: Ways<Terms>, { slack, detours }: Pass) {
    const degreeOf = (node: number) => graph.onward[node]!.length;
    let length = path.length;
    for (const equallyNear of neighboursByDistance(graph, path, destination, detours)) {
      if (equallyNear.length > 0) shortest ??= length;
      yield* equallyNear
        .flatMap((to) => ways(to).map((terms) => ({ to, terms, price: sellers.priceOf(terms) })))
        .sort((x, y) => x.price - y.price || degreeOf(y.to) - degreeOf(x.to));
      if (++length > (shortest ?? Infinity) + slack) return;
    }
  }

  function receive(path: number[], terms: Terms, pass: Pass): void {
    const at = path.at(-1)!;
    if (at === destination) {
      if (found.has(path.join())) return;
      found.set(path.join(), { path, terms });
      giveUpAt = messages + PATIENCE;
      return;
    }
    const ways = sellers.consider(at, path.at(-2), terms);
    if (!ways) return;
    let triesLeft = at === source ? Infinity : pass.tries;
    for (const choice of choices(path, ways, pass)) {
      messages++;
      receive([...path, choice.to], choice.terms, pass);
      if (isOver() || --triesLeft === 0) return;
    }
  }

  for (const pass of PASSES) {
    if (found.size === 0 && !isOver()) receive([source], sellers.opening, pass);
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
