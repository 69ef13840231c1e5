import { InvalidInput, quote } from "./errors.js";

export interface Bounds {
  min: number;
  max: number;
  whole?: boolean;
}

/** Reads a plain decimal number, given as a number or as its digits, within bounds. */
export function parseNumber(input: unknown, { min, max, whole = false }: Bounds): number {
  const isNumeral = typeof input === "string" && /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(input.trim());
  const value = isNumeral ? Number(input) : input;
  const inBounds = typeof value === "number" && value >= min && value <= max;
  if (inBounds && (!whole || Number.isInteger(value))) return value;
  throw new InvalidInput(
    `${quote(input)} is not a ${whole ? "whole " : ""}number from ${min} to ${max}`,
  );
}

export function parseLatencyMs(input: unknown): number {
  return parseNumber(input, { min: 0, max: 10_000 });
}
