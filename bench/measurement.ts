/** Our time and a baseline's for the same work, taken in the same run. */
export interface Measurement {
  work: string;
  baseline: string;
  oursMs: number;
  baselineMs: number;
  /** How many times as fast as the baseline we must be. Null if the ratio is only for information. */
  target: number | null;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}
