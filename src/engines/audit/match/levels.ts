import type { Level, Undertaking } from "../promises.js";

/** How far a witness's clock may be from the platform's. */
export const SKEW_MS = 3_000;

export interface Interval {
  startsAt: number;
  endsAt: number;
}

export function lengthOf({ startsAt, endsAt }: Interval): number {
  return endsAt - startsAt;
}

export function overlapOf(a: Interval, b: Interval): number {
  return Math.max(0, Math.min(a.endsAt, b.endsAt) - Math.max(a.startsAt, b.startsAt));
}

export function widened({ startsAt, endsAt }: Interval, byMs: number): Interval {
  return { startsAt: startsAt - byMs, endsAt: endsAt + byMs };
}

/** The least share of the measured time in which the promise held, however the clock was off. */
export function coveredShare({ levels, endsAt }: Undertaking, measured: Interval): number {
  const promised = { startsAt: levels[0]?.startsAt ?? Infinity, endsAt: endsAt ?? Infinity };
  const overlaps = [-SKEW_MS, SKEW_MS].map((skew) =>
    overlapOf(promised, { startsAt: measured.startsAt + skew, endsAt: measured.endsAt + skew }),
  );
  return Math.min(...overlaps) / lengthOf(measured);
}

/** The range of a figure over all the levels that may have held. Null if one of them lacks it. */
export function rangeOf(
  { levels, endsAt }: Undertaking,
  measured: Interval,
  figure: Exclude<keyof Level, "startsAt">,
): { least: number; most: number } | null {
  const possible = widened(measured, SKEW_MS);
  let [least, most] = [Infinity, -Infinity];
  for (const [index, level] of levels.entries()) {
    const until = levels[index + 1]?.startsAt ?? endsAt ?? Infinity;
    if (overlapOf({ startsAt: level.startsAt, endsAt: until }, possible) === 0) continue;
    const value = level[figure];
    if (value === null) return null;
    [least, most] = [Math.min(least, value), Math.max(most, value)];
  }
  return least <= most ? { least, most } : null;
}
