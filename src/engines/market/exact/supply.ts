import type { MarketLink } from "../input.js";
import { hopPrice } from "../pricing.js";
import type { MarketGraph } from "./graph.js";
import { MAX_PRICE, millionths, nanoseconds } from "./units.js";

/** In bits. */
const GBPS_HOUR = 3_600e9;
/** A whole number below this, divided by another, is never rounded across a half. */
const EXACT_BELOW = 2 ** 49;

export interface Terms {
  rate: number;
  durationSeconds: number;
  /** Admits offers whose shortest duration is up to this, in place of `durationSeconds`. */
  shortestUpTo?: number;
}

/** What the market can sell on some terms. */
export interface Supply {
  graph: MarketGraph;
  /** Of each offer. It is infinite if the offer does not meet the terms. */
  price: Float64Array;
  /** Of each crossing's fastest link with room. It is infinite if there is none. */
  linkLatency: Float64Array;
  linkAt: (crossing: number) => MarketLink | undefined;
}

export function supplyOn(graph: MarketGraph, terms: Terms): Supply {
  const { rate, durationSeconds, shortestUpTo = durationSeconds } = terms;
  const { crossings, offers, free, shortest, longest } = graph;
  const linkAt = (crossing: number) => crossings[crossing]!.links.find((link) => link.free >= rate);
  const linkLatency = new Float64Array(crossings.length);
  for (let crossing = 0; crossing < crossings.length; crossing++) {
    linkLatency[crossing] = nanoseconds(linkAt(crossing)?.latencyMs ?? Infinity);
  }

  const priceOf = pricer(graph, terms);
  const price = new Float64Array(offers.length);
  for (let offer = 0; offer < offers.length; offer++) {
    const usable =
      free[offer]! >= rate &&
      shortest[offer]! <= shortestUpTo &&
      longest[offer]! >= durationSeconds;
    price[offer] = usable ? priceOf(offer) : Infinity;
  }
  return { graph, price, linkLatency, linkAt };
}

/** Gives `hopPrice` in millionths. Decimals are slow, so they only settle a doubtful rounding. */
export function pricer(graph: MarketGraph, { rate, durationSeconds }: Terms) {
  const bits = rate * durationSeconds;
  const common = Number.isSafeInteger(bits) ? commonDivisor(bits, GBPS_HOUR) : 1;
  const [numerator, denominator] = [bits / common, GBPS_HOUR / common];
  return (offer: number): number => {
    const product = graph.pricePerGbpsHour[offer]! * numerator;
    const estimate = product / denominator;
    if (estimate > 2 * MAX_PRICE) return Infinity;
    const nearest = Math.floor(estimate + 0.5);
    if (product < EXACT_BELOW || 0.5 - Math.abs(estimate - nearest) > estimate * 2e-15)
      return nearest;
    return millionths(hopPrice(graph.offers[offer]!.pricePerGbpsHour, rate, durationSeconds));
  };
}

function commonDivisor(a: number, b: number): number {
  return b === 0 ? a : commonDivisor(b, a % b);
}
