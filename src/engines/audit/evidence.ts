import type { Measure, Observation } from "./input.js";

// Evidence is in thousandths of a natural logarithm. Whole numbers add up to the same sum in any order.

/** A miss of up to 22% is what honest meters produce. */
export const TOLERANCE = 200;
/** The most that one period can add, however wild its samples. A miss of 82% reaches it. */
export const MOST_BLAME = 400;
/** The most that one period can take away. It is small, so that two good periods do not pay for a lie. */
export const MOST_CREDIT = 100;

/** Smaller figures count as these: no meter tells 0.01% of loss from 0.03%, or 0.2 ms from 0.5 ms. */
const FLOORS = { latency: 1, loss: 0.001 };

type Sample = Pick<Observation, "kind" | "promised" | "measured">;

/** How many times worse than promised. Infinite if no volume came. */
function miss(kind: Measure, promised: number, measured: number): number {
  if (kind === "volume") return promised === 0 ? 1 : promised / Math.abs(measured);
  return Math.max(measured, FLOORS[kind]) / Math.max(promised, FLOORS[kind]);
}

/** The clipped log ratio, less the tolerance: above 0 it speaks against the subject. */
export function evidenceOf({ kind, promised, measured }: Sample): number {
  const excess = Math.round(1000 * Math.log(miss(kind, promised, measured))) - TOLERANCE;
  return Math.min(MOST_BLAME, Math.max(-MOST_CREDIT, excess));
}

/** A subject's word about itself says nothing, and nor does a promise of no volume, which cannot be broken. */
export function counts({ subject, witness, kind, promised, measured }: Observation): boolean {
  const figures =
    promised >= 0 && measured >= 0 && Number.isFinite(promised) && Number.isFinite(measured);
  return figures && subject !== witness && !(kind === "volume" && promised === 0);
}

/** Whether it is worse than promised by more than meters differ. */
export function isAdverse(observation: Observation): boolean {
  return counts(observation) && evidenceOf(observation) > 0;
}
