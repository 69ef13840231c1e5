import { groupBy } from "../net/grouping.js";

/** Where periods begin: at `origin`, and every `length` before and after it. */
export interface Periods {
  origin: number;
  length: number;
}

interface Stamped {
  time: number;
  subject: number;
  witness: number;
  kind: string;
}

const rising = (values: Iterable<number>) => [...values].sort((a, b) => a - b);
const median = (sorted: number[]) => sorted[sorted.length >> 1];

/** The waits between one witness's successive measurements of the same thing, shortest first. */
function gapsOf(rows: Stamped[]): number[] {
  const series = groupBy(rows, ({ subject, kind }) => `${subject} ${kind}`);
  return rising(
    [...series.values()].flatMap((each) => {
      const times = rising(new Set(each.map(({ time }) => time)));
      return times.slice(1).map((time, index) => time - (times[index] ?? time));
    }),
  );
}

/**
 * Gaps count by the time that they cover, so that bursts of rows count for little. The longest are
 * capped, and the pick is from the short end, so that outages and missing rows count for little too.
 */
function usualGap(gaps: number[]): number | undefined {
  const cap = gaps[Math.floor(0.95 * (gaps.length - 1))] ?? 0;
  let left = gaps.reduce((sum, gap) => sum + Math.min(gap, cap), 0) / 3;
  const rough = gaps.find((gap) => (left -= Math.min(gap, cap)) <= 0) ?? 0;
  return median(gaps.filter((gap) => Math.abs(gap - rough) < rough / 2));
}

/** How often the typical witness measures. Each has one vote, however many rows it has. */
export function cadenceOf(rows: Stamped[]): number | undefined {
  const witnesses = [...groupBy(rows, ({ witness }) => witness).values()];
  const cadence = median(rising(witnesses.flatMap((its) => usualGap(gapsOf(its)) ?? [])));
  return cadence === undefined ? undefined : Number(cadence.toPrecision(6));
}

/** Puts the boundaries where there are no rows, so that clocks that differ a little agree on the period. */
export function alignPeriods(rows: Stamped[], length: number): Periods {
  const times = rising(new Set(rows.map(({ time }) => time)));
  const [first = 0] = times;
  const phases = rising(times.map((time) => (time - first) % length));
  let widest = { start: 0, width: 0 };
  for (const [index, start] of phases.entries()) {
    const width = (phases[index + 1] ?? length) - start;
    if (width > widest.width) widest = { start, width };
  }
  return { origin: first + widest.start + widest.width / 2 - length, length };
}

export function periodOf(time: number, { origin, length }: Periods): number {
  return Math.floor((time - origin) / length);
}
