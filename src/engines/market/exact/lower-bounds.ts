import { Heap } from "./heap.js";
import type { Supply } from "./supply.js";
import type { Measure } from "./units.js";

/** For each crossing, the least that any walk from its far end to the destination adds. */
export type LowerBounds = (measure: Measure) => Float64Array;

/** Each measure is worked out when it is first asked for. */
export function lowerBounds(supply: Supply): LowerBounds {
  const known: Partial<Record<Measure, Float64Array>> = {};
  return (measure) => (known[measure] ??= leastToGo(supply, measure));
}

/** Dijkstra's algorithm, backwards from the destination. */
function leastToGo({ graph, price, linkLatency }: Supply, measure: Measure): Float64Array {
  const { entry, byExit, ends, crossings } = graph;
  const weight = measure === "price" ? price : graph[measure];
  const toGo = new Float64Array(crossings.length).fill(Infinity);
  const queue = new Heap<{ crossing: number; total: number }>((a, b) => a.total - b.total);
  for (const crossing of ends) {
    toGo[crossing] = 0;
    queue.push({ crossing, total: 0 });
  }
  for (let next = queue.pop(); next; next = queue.pop()) {
    const { crossing } = next;
    if (next.total > toGo[crossing]!) continue;
    const beyond = next.total + (measure === "latency" ? linkLatency[crossing]! : 0);
    for (let at = byExit.first[crossing]!; at < byExit.first[crossing + 1]!; at++) {
      const offer = byExit.offers[at]!;
      const total = beyond + weight[offer]!;
      if (total >= toGo[entry[offer]!]! || price[offer] === Infinity) continue;
      toGo[entry[offer]!] = total;
      queue.push({ crossing: entry[offer]!, total });
    }
  }
  return toGo;
}
