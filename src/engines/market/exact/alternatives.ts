import type { Effort } from "./labels.js";
import type { Path, PathFinder } from "./paths.js";
import type { Totals } from "./units.js";

/**
 * Other paths within the limits, the most useful first: the fastest, the cheapest that is disjoint
 * from `cheapest`, and then each next cheapest that is faster. One may come more than once.
 */
export function* alternativesTo(
  cheapest: Path,
  finder: PathFinder,
  limits: Totals,
  effort: Effort,
): Generator<Path> {
  const fasterThan = ({ latency }: Path) => ({ ...limits, latency: latency - 1 });
  const fastest = finder.best({ minimise: "latency", limits: fasterThan(cheapest) }, effort);
  if (fastest) yield fastest;

  const sellers = new Set(cheapest.links.slice(1).map(({ from }) => from));
  const avoid = (crossing: number) => {
    const { to, links } = finder.graph.crossings[crossing]!;
    return sellers.has(to) || links.includes(cheapest.links[0]!);
  };
  const disjoint = finder.best({ minimise: "price", limits, avoid }, effort);
  if (disjoint) yield disjoint;

  if (!fastest) return;
  const between = (slower: Path) => ({ ...fasterThan(slower), price: fastest.price - 1 });
  let path: Path | null = cheapest;
  while ((path = finder.best({ minimise: "price", limits: between(path) }, effort))) yield path;
}
