import type { Asn } from "../../net/asn.js";
import type { Money } from "../../net/money.js";
import type { BitsPerSecond } from "../../net/rate.js";

export const MARKET_METHODS = ["exact", "pvcr", "guided"] as const;

export type MarketMethod = (typeof MARKET_METHODS)[number];

/** Everything that a negotiation knows. It is plain data, so a round can record and replay it. */
export interface MarketInput {
  method: MarketMethod;
  inquiry: Inquiry;
  links: MarketLink[];
  offers: MarketOffer[];
  mostQuotes: number;
  seed: number;
  /** The paper's BTTL, DTTL and MAXFWD, for `pvcr`. Each has a default. */
  flooding?: { breadth?: number; depth?: number; fanOut?: number };
}

/** A null bound is no bound. */
export interface Inquiry {
  source: Asn;
  destination: Asn;
  rate: BitsPerSecond;
  durationSeconds: number;
  budget: Money | null;
  maxLatencyMs: number | null;
  /** A share of packets, from 0 to 1. */
  maxLoss: number | null;
}

/** One direction of a link. A contract takes one link between two ASes, never several. */
export interface MarketLink {
  id: string;
  from: Asn;
  to: Asn;
  latencyMs: number;
  /** Bits a second that are not reserved at any instant of the inquiry's interval. */
  free: number;
}

/** `asn` carries traffic from its neighbour `from` to its neighbour `to`. It is willing to sell to this buyer. */
export interface MarketOffer {
  id: string;
  asn: Asn;
  from: Asn;
  to: Asn;
  /** As on a link. */
  free: number;
  latencyMs: number;
  loss: number;
  minDurationSeconds: number | null;
  maxDurationSeconds: number | null;
  /** For this inquiry: any surge and floor are already in it. */
  pricePerGbpsHour: Money;
}

export interface Quote {
  /** From the source to the destination, with no AS twice. */
  path: Asn[];
  /** The id of the link after each AS but the last. */
  links: string[];
  /** The offer at each AS between the ends, and what it costs. */
  hops: { offer: string; price: Money }[];
  /** The sum of the hops' prices. */
  price: Money;
  latencyMs: number;
  /** 1 less the product of the shares that each hop passes on. */
  loss: number;
}

/** With this one bound changed to `to`, and the others as they are, there is a path. */
export type Relaxation =
  | { bound: "budget"; to: Money }
  | { bound: "maxLatencyMs" | "maxLoss" | "rate" | "durationSeconds"; to: number };

export interface MarketResult {
  /** Cheapest first. */
  quotes: Quote[];
  /** Why there are none, in a sentence that names no seller. Null if there are some. */
  reason: string | null;
  relaxations: Relaxation[];
  /** The inquiry messages sent between ASes. Null for `exact`, which sends none. */
  messages: number | null;
  /** Whether the first quote is proven to be the cheapest, or that there is none. */
  proven: boolean;
}
