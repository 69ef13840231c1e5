import { Distances } from "./distances.js";
import type { Supply } from "./supply.js";
import type { Measure, Totals } from "./units.js";

/**
 * For each crossing, the least that any walk from its far end to the destination adds. It is
 * infinite where no walk keeps to the ceilings.
 */
export type LowerBounds = (measure: Measure) => Float64Array;

/** Each measure is worked out when it is first asked for, on the crossings that the last left. */
export function lowerBounds(supply: Supply, ceilings: Totals): LowerBounds {
  const known: Partial<Record<Measure, Float64Array>> = {};
  let last: Float64Array = new Float64Array(supply.graph.crossings.length);
  return (measure) =>
    (known[measure] ??= last = leastToGo(supply, measure, ceilings[measure], last));
}

/** Dijkstra's algorithm, backwards from the destination. */
function leastToGo(
  { graph, price, linkLatency }: Supply,
  measure: Measure,
  ceiling: number,
  earlier: Float64Array,
): Float64Array {
  const { entry, ends, crossings } = graph;
  const { first, offers } = graph.byExit;
  const weight = measure === "price" ? price : graph[measure];
  const distances = new Distances(crossings.length);
  const toGo = distances.of;
  for (const crossing of ends) distances.lower(crossing, 0);
  while (distances.pending) {
    const crossing = distances.settleNearest();
    if (linkLatency[crossing] === Infinity) continue;
    const beyond = toGo[crossing]! + (measure === "latency" ? linkLatency[crossing]! : 0);
    for (let at = first[crossing]!, end = first[crossing + 1]!; at < end; at++) {
      const offer = offers[at]!;
      const total = beyond + weight[offer]!;
      const before = entry[offer]!;
      if (total >= toGo[before]! || total > ceiling) continue;
      if (price[offer]! < Infinity && earlier[before]! < Infinity) distances.lower(before, total);
    }
  }
  return toGo;
}
