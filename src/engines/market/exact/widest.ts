import { Distances } from "./distances.js";
import type { MarketGraph } from "./graph.js";

/** The highest rate that any walk has room for, whatever its price, latency and loss. */
export function widestRate(graph: MarketGraph, durationSeconds: number): number {
  const { crossings, starts, byEntry, exit, free, shortest, longest } = graph;
  const room = crossings.map(({ links }) => links.reduce((most, l) => Math.max(most, l.free), 0));
  const ends = new Set(graph.ends);
  // The distance is the negative of the rate, so that the widest is settled first.
  const distances = new Distances(crossings.length);
  for (const start of starts) distances.lower(start, -room[start]!);
  while (distances.pending) {
    const crossing = distances.settleNearest();
    const rate = -distances.of[crossing]!;
    if (ends.has(crossing)) return Math.floor(rate);
    for (let at = byEntry.first[crossing]!; at < byEntry.first[crossing + 1]!; at++) {
      const offer = byEntry.offers[at]!;
      if (shortest[offer]! > durationSeconds || longest[offer]! < durationSeconds) continue;
      const next = exit[offer]!;
      const distance = -Math.min(rate, free[offer]!, room[next]!);
      if (distance < distances.of[next]!) distances.lower(next, distance);
    }
  }
  return 0;
}
