import { InvalidInput, quote } from "./errors.js";

/** Reads a whole number of bytes, given as a number or as its digits. */
export function parseBytes(input: unknown): number {
  const isNumeral = typeof input === "string" && /^\d+(\.\d+)?(e\+?\d+)?$/i.test(input.trim());
  // "1.000" is a thousand in half of Europe, so a fraction needs an exponent to be believed.
  const isGrouped = isNumeral && /^\d+\.\d{3}$/.test(input.trim());
  const value = (isNumeral && !isGrouped) || typeof input === "bigint" ? Number(input) : input;
  if (typeof value === "number" && Number.isSafeInteger(value) && value >= 0) return value;
  throw new InvalidInput(`${quote(input)} is not a whole number of bytes, such as 1000000`);
}
