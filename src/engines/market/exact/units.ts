import type { Money } from "../../../net/money.js";

/** What a path adds up, in units in which a sum does not miss a bound by a rounding error. */
export interface Totals {
  /** Millionths of the currency. */
  price: number;
  /** Nanoseconds. */
  latency: number;
  /** −ln(1 − loss), which adds along a path. */
  loss: number;
}

export type Measure = keyof Totals;

/** Nine billion. Above it, a double no longer holds every millionth. */
export const MAX_PRICE = 9e15;

const LOSS_STEPS = 1e12;
/** The part of a step that is put down to rounding. No product of decimals falls exactly on it. */
const LOSS_SLACK = 1 / 3;
/** Stands for the loss of every packet, whose logarithm is infinite. */
const TOTAL_LOSS = 100;

const ZERO = "0".charCodeAt(0);
const POINT = ".".charCodeAt(0);

/** It reads the digits itself, since `Number` is inexact here, and slow on 100,000 prices. */
export function millionths(amount: Money): number {
  let digits = 0;
  let places = 0;
  for (let at = 0; at < amount.length; at++) {
    const code = amount.charCodeAt(at);
    if (code === POINT) places = amount.length - at - 1;
    else digits = 10 * digits + (code - ZERO);
  }
  for (; places < 6; places++) digits *= 10;
  return digits;
}

export function nanoseconds(latencyMs: number): number {
  return Math.round(latencyMs * 1e6);
}

export function milliseconds(latency: number): number {
  return latency / 1e6;
}

export function additiveLoss(share: number): number {
  return share < 1 ? -Math.log1p(-share) : TOTAL_LOSS;
}

/** The share of packets lost, to twelve places. */
export function lossShare(loss: number): number {
  return Math.max(0, Math.ceil(-Math.expm1(-loss) * LOSS_STEPS - LOSS_SLACK)) / LOSS_STEPS;
}

export function lossLimit(maxLoss: number): number {
  return maxLoss < 1 ? additiveLoss(maxLoss + LOSS_SLACK / LOSS_STEPS) : Infinity;
}
