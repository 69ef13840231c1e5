import { Distances } from "./distances.js";
import type { Supply } from "./supply.js";
import type { Measure } from "./units.js";

/** For each crossing, the least that any walk from its far end to the destination adds. */
export type LowerBounds = (measure: Measure) => Float64Array;

/** Each measure is worked out when it is first asked for. Walks above `mostPrice` do not count. */
export function lowerBounds(supply: Supply, mostPrice: number): LowerBounds {
  const price = leastToGo(supply, "price", mostPrice);
  const known: Partial<Record<Measure, Float64Array>> = { price };
  return (measure) => (known[measure] ??= leastToGo(supply, measure, mostPrice, price));
}

/** Dijkstra's algorithm, backwards from the destination. */
function leastToGo(
  { graph, price, linkLatency }: Supply,
  measure: Measure,
  mostPrice: number,
  priceToGo?: Float64Array,
): Float64Array {
  const { entry, ends, crossings } = graph;
  const { first, offers } = graph.byExit;
  const weight = measure === "price" ? price : graph[measure];
  const distances = new Distances(crossings.length);
  const toGo = distances.of;
  for (const crossing of ends) distances.lower(crossing, 0);
  while (distances.pending) {
    const crossing = distances.settleNearest();
    const beyond = toGo[crossing]! + (measure === "latency" ? linkLatency[crossing]! : 0);
    const spare = mostPrice - (priceToGo ?? toGo)[crossing]!;
    for (let at = first[crossing]!, end = first[crossing + 1]!; at < end; at++) {
      const offer = offers[at]!;
      const total = beyond + weight[offer]!;
      if (total < toGo[entry[offer]!]! && price[offer]! <= spare) {
        distances.lower(entry[offer]!, total);
      }
    }
  }
  return toGo;
}
