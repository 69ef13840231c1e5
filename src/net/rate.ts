import { Decimal } from "decimal.js";
import type { Brand } from "./brand.js";
import { InvalidInput, quote } from "./errors.js";

/** A whole number of bits a second, small enough to be exact in JSON. */
export type BitsPerSecond = Brand<number, "BitsPerSecond">;

const MAX_RATE = 9e15;
const MIN_CAPACITY = 1_000;
const IMPLAUSIBLE_MULTIPLE = 100;
const MULTIPLES = ["", "k", "M", "G", "T", "P"];
const RATE = /^(\d+(?:\.\d+)?(?:e[+-]?\d{1,2})?)\s*([kmgtp]?)(bps|b\/s|bits?(?:\/s(?:ec)?)?)?$/i;

const Exact = Decimal.clone({ precision: 100 });

function isRate(value: number): value is BitsPerSecond {
  return Number.isInteger(value) && value >= 0 && value <= MAX_RATE;
}

/** Reads a number of bits a second, or text such as `3.2 Tbps`, `400G` or `10 Gbit/s`. */
export function parseRate(input: unknown): BitsPerSecond {
  const value = typeof input === "string" ? readText(input) : input;
  if (typeof value !== "number" && typeof value !== "bigint") throw notARate(input);
  const rate = Number(value);
  if (isRate(rate)) return rate;
  throw new InvalidInput(`${quote(input)} is not a whole number of bits a second from 0 to 9 Pbps`);
}

function readText(text: string): number {
  const [, amount, multiple = "", unit = ""] = RATE.exec(text.trim()) ?? [];
  if (amount === undefined) throw notARate(text);
  if (unit === "Bps" || unit.startsWith("B/")) {
    throw new InvalidInput(`${quote(text)} is in bytes; give bits a second, as in "10 Gbps"`);
  }
  const power = MULTIPLES.findIndex((each) => each.toLowerCase() === multiple.toLowerCase());
  const exact = new Exact(amount).times(1000 ** power);
  return exact.isInteger() ? exact.toNumber() : NaN;
}

function notARate(input: unknown): InvalidInput {
  return new InvalidInput(`${quote(input)} is not a rate; write it as in "10 Gbps" or "400M"`);
}

/** The rate in its largest unit, with every digit kept. */
export function formatRate(rate: number): string {
  const power = Math.max(
    0,
    MULTIPLES.findLastIndex((_, each) => rate >= 1000 ** each),
  );
  return `${new Exact(rate).dividedBy(1000 ** power).toFixed()} ${MULTIPLES[power] ?? ""}bps`;
}

/** Refuses a capacity so small that its unit must have been left out. */
export function checkCapacity(capacity: BitsPerSecond): BitsPerSecond {
  if (capacity >= MIN_CAPACITY) return capacity;
  throw new InvalidInput(
    `a capacity of ${formatRate(capacity)} is below ${formatRate(MIN_CAPACITY)}; give a unit, as in "10 Gbps"`,
  );
}

/** Refuses a rate so far above the capacity that could carry it that its unit must be wrong. */
export function checkPlausible(rate: BitsPerSecond, capacity: number): void {
  if (capacity === 0 || rate <= capacity * IMPLAUSIBLE_MULTIPLE) return;
  throw new InvalidInput(
    `${formatRate(rate)} is over ${IMPLAUSIBLE_MULTIPLE} times the capacity of ${formatRate(capacity)}; check its unit`,
  );
}
