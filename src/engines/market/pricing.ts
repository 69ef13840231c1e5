import { Exact, type Money, toMoney } from "../../net/money.js";

/** What one hop costs: its price × Gbps × hours, to the nearest millionth. */
export function hopPrice(pricePerGbpsHour: Money, rate: number, durationSeconds: number): Money {
  return toMoney(new Exact(pricePerGbpsHour).times(rate).times(durationSeconds).dividedBy(3_600e9));
}

export function totalPrice(prices: Money[]): Money {
  return toMoney(prices.reduce((sum, price) => sum.plus(price), new Exact(0)));
}

/** A congestion-aware price: base × (1 + surge × u²), where u is the peak utilisation with the request. */
export function surgePrice(base: Money, surge: number, utilisation: number): Money {
  if (surge === 0) return base;
  return toMoney(new Exact(Math.min(1, utilisation)).pow(2).times(surge).plus(1).times(base));
}

/** The part of a price that falls on `part` of a time `whole`. */
export function shareOf(price: Money, part: number, whole: number): Money {
  return toMoney(new Exact(price).times(Math.max(0, Math.min(part, whole))).dividedBy(whole));
}
