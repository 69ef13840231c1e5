/** A rate that is held from `start` up to, but not including, `end`. Times are in any one unit. */
export interface Reservation {
  start: number;
  end: number;
  rate: number;
}

/** The most that is held at any instant from `start` up to `end`. Back to back, two do not add up. */
export function peakLoad(reservations: readonly Reservation[], start: number, end: number): number {
  const steps = reservations
    .filter((each) => each.start < end && each.end > start)
    .flatMap((each) => [
      { at: each.start, by: each.rate },
      { at: each.end, by: -each.rate },
    ])
    .sort((a, b) => a.at - b.at || a.by - b.by);
  let [load, peak] = [0, 0];
  for (const { by } of steps) peak = Math.max(peak, (load += by));
  return peak;
}
