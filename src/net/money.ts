import { Decimal } from "decimal.js";
import type { Brand } from "./brand.js";
import { InvalidInput, quote } from "./errors.js";

/** An exact amount in the cluster's currency, as a decimal with two to six places. */
export type Money = Brand<string, "Money">;

/** Decimal arithmetic with room for any product of a price, a rate and a time. */
export const Exact = Decimal.clone({ precision: 60 });

function isMoney(text: string): text is Money {
  return /^\d{1,12}\.\d{2,6}$/.test(text);
}

export function parseMoney(input: unknown): Money {
  const text = typeof input === "string" || typeof input === "number" ? String(input).trim() : "";
  const amount = /^\d+(\.\d+)?$/.test(text) ? new Decimal(text) : undefined;
  const canonical = amount?.toFixed(Math.max(2, amount.decimalPlaces())) ?? "";
  if (isMoney(canonical)) return canonical;
  throw new InvalidInput(
    `${quote(input)} is not an amount such as "0.40", with at most 12 digits before the point and 6 after`,
  );
}

/** Reads an ISO 4217 code. */
export function parseCurrency(input: unknown): string {
  const code = typeof input === "string" ? input.trim().toUpperCase() : "";
  if (/^[A-Z]{3}$/.test(code)) return code;
  throw new InvalidInput(`${quote(input)} is not a three-letter currency code such as EUR`);
}

/** An amount that was computed, rounded to the nearest millionth. */
export function toMoney(amount: { toFixed(places: number): string }): Money {
  return parseMoney(amount.toFixed(6));
}
