import { at, invalid, InvalidInput } from "../../net/errors.js";
import type { Money } from "../../net/money.js";
import { parseLatencyMs, parseNumber } from "../../net/number.js";
import { type BitsPerSecond, checkCapacity } from "../../net/rate.js";

export const DURATIONS = { min: 1, max: 366 * 86_400, whole: true };

/** These keep any contract's price within what `Money` holds. */
const MOST_PRICE = 10_000;
const MOST_SURGE = 100;
const MOST_RATE = 100e12;

export interface OfferTerms {
  capacity: BitsPerSecond;
  pricePerGbpsHour: Money;
  latencyMs: number;
  loss?: number | null;
  surge?: number | null;
  availableFrom?: Date | null;
  availableUntil?: Date | null;
  minDurationSeconds?: number | null;
  maxDurationSeconds?: number | null;
}

export function parseLoss(input: number): number {
  return parseNumber(input, { min: 0, max: 1 });
}

export function checkPrice(price: Money): Money {
  parseNumber(Number(price), { min: 0, max: MOST_PRICE });
  return price;
}

export function checkRate(rate: BitsPerSecond): BitsPerSecond {
  if (rate > MOST_RATE) throw new InvalidInput("at most 100 Tbps can be bought");
  return rate;
}

/** Runs a parser on a value that may be left out. */
export function optional<In, Out>(
  place: string,
  value: In | null | undefined,
  parse: (value: In) => Out,
) {
  return value === null || value === undefined ? null : at(place, () => parse(value));
}

export function parseTerms(input: OfferTerms) {
  const seconds = (place: "minDurationSeconds" | "maxDurationSeconds") =>
    optional(place, input[place], (value) => parseNumber(value, DURATIONS));
  const terms = {
    capacity: at("capacity", () => checkCapacity(input.capacity)),
    pricePerGbpsHour: at("pricePerGbpsHour", () => checkPrice(input.pricePerGbpsHour)),
    latencyMs: at("latencyMs", () => parseLatencyMs(input.latencyMs)),
    loss: at("loss", () => parseLoss(input.loss ?? 0)),
    surge: at("surge", () => parseNumber(input.surge ?? 0, { min: 0, max: MOST_SURGE })),
    availableFrom: input.availableFrom ?? null,
    availableUntil: input.availableUntil ?? null,
    minDurationSeconds: seconds("minDurationSeconds"),
    maxDurationSeconds: seconds("maxDurationSeconds"),
  };
  if (terms.availableFrom && terms.availableUntil && terms.availableUntil <= terms.availableFrom) {
    throw invalid("availableUntil", "it must be after availableFrom");
  }
  if ((terms.minDurationSeconds ?? 0) > (terms.maxDurationSeconds ?? Infinity)) {
    throw invalid("maxDurationSeconds", "it must not be below minDurationSeconds");
  }
  return terms;
}
