import { formatRate } from "../../src/net/rate.js";

/** A predicted rate is not worth more than four digits. */
export function roughRate(rate: number): string {
  return formatRate(Math.round(Number(rate.toPrecision(4))));
}

export function percent(share: number): string {
  return `${Number((100 * share).toFixed(1))}%`;
}
