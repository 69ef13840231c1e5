import { Decimal } from "decimal.js";
import { InvalidInput, quote } from "../src/net/errors.js";

const SECONDS: [RegExp, number][] = [
  [/^(s|secs?|seconds?)$/i, 1],
  // A capital M could be months.
  [/^(m|[Mm]ins?|[Mm]inutes?)$/, 60],
  [/^(h|hrs?|hours?)$/i, 3_600],
  [/^(d|days?)$/i, 86_400],
  [/^(w|weeks?)$/i, 604_800],
];
const MILLISECONDS: [RegExp, number][] = [
  [/^(ms)?$/i, 1],
  [/^[uµμ]s$/, 0.001],
  [/^s$/, 1_000],
];
const SHARES: [RegExp, number][] = [
  [/^$/, 1],
  [/^%$/, 0.01],
];

const MOST_SECONDS = 366 * 86_400;

/** A number with one of the units, or NaN. */
function measure(text: string, units: [RegExp, number][]): number {
  const [, amount, unit = ""] = /^(\d*\.?\d+(?:e-?\d{1,2})?)\s*(\D*)$/.exec(text.trim()) ?? [];
  const size = units.find(([name]) => name.test(unit))?.[1];
  return amount && size ? new Decimal(amount).times(size).toNumber() : NaN;
}

/** Gives seconds. It reads `90s`, `1.5h` or `1h30m`; a bare number could be seconds or hours. */
export function parseDuration(text: string): number {
  const parts = text.trim().split(/(?<=[a-z])\s*(?=\d)/i);
  const seconds = parts.reduce((sum, part) => sum + measure(part, SECONDS), 0);
  if (Number.isInteger(seconds) && seconds >= 1 && seconds <= MOST_SECONDS) return seconds;
  throw new InvalidInput(
    `${quote(text)} is not a duration such as 90s, 15min, 1h or 7d, in whole seconds from 1s to 366d`,
  );
}

/** Gives milliseconds, which a bare number is taken to be. */
export function parseLatency(text: string): number {
  const latencyMs = measure(text, MILLISECONDS);
  if (latencyMs <= 1e6) return latencyMs;
  throw new InvalidInput(`${quote(text)} is not a latency such as 30ms, from 0 to 1000s`);
}

export function parseLoss(text: string): number {
  const share = measure(text, SHARES);
  if (share <= 1) return share;
  throw new InvalidInput(`${quote(text)} is not a share from 0 to 1, such as 0.001 or 0.1%`);
}

export function parseTolerance(text: string): number {
  const share = measure(text, SHARES);
  if (share <= 100) return share;
  throw new InvalidInput(`${quote(text)} is not a tolerance such as 0.01 or 1%`);
}
