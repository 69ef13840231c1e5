import type { Asn } from "../../net/asn.js";
import type { Money } from "../../net/money.js";

export const BALANCING_METHODS = ["exact", "genetic", "pareto"] as const;

export type BalancingMethod = (typeof BALANCING_METHODS)[number];

/** Everything that an optimisation knows. It is plain data, so a round can record and replay it. */
export interface BalancingInput {
  method: BalancingMethod;
  /** The goal is an imbalance of at most 1 + this. */
  tolerance: number;
  links: AccessLink[];
  /** The length of each measured interval in seconds, or null if that is unknown. At least one. */
  intervals: (number | null)[];
  /** At most one for each source and link. They are where BGP alone would bring them. */
  flows: Flow[];
  /** The sources that accept tunnels. Null means all. */
  willing: WillingSource[] | null;
  /** Those in place now. */
  tunnels: Tunnel[];
  seed: number;
  /** The budget of work, after which a search gives its best so far. Each method has a default. */
  steps?: number;
}

export interface AccessLink {
  id: string;
  /** Only the ratios between links matter to the balance. */
  capacity: number;
  /** Whether a tunnel can end on it. */
  takesTunnels: boolean;
  latencyMs: number;
  /** Its transit is paid for by the 95th percentile of its intervals' rates, or the commit in bit/s. */
  tariff: { pricePerMbpsMonth: Money; commit: number } | null;
}

export interface Flow {
  /** Null for traffic of unknown origin, which counts but never moves. */
  source: Asn | null;
  link: string;
  /** For each interval. */
  bytes: number[];
}

export interface WillingSource {
  source: Asn;
  /** The links to which it can tunnel. Absent means all that take tunnels. */
  links?: string[];
}

/** All of a source's traffic, from whichever links, is brought in on `link`. */
export interface Tunnel {
  source: Asn;
  link: string;
}

/**
 * Imbalance is the highest utilisation of a link over the mean, the mean being all the traffic over
 * all the capacity. With several intervals, it is the worst of the busy ones.
 */
export interface Plan {
  /** All that should be in place, those that are kept included. */
  tunnels: (Tunnel & { bytes: number })[];
  imbalance: number;
  /** Each link's traffic under the plan, over all intervals, in the order of the input. */
  loads: { link: string; bytes: number }[];
  /** The change in the links' latency, as a mean over all traffic. It is negative if that falls. */
  addedLatencyMs: number;
  /** Null unless a link has a tariff and the intervals' lengths are known. */
  monthlyCost: Money | null;
}

export interface BalancingResult {
  /** With the tunnels that are in place now. */
  before: Plan;
  /** The method's answer comes first. `pareto` follows it with the rest of its front. Never empty. */
  plans: Plan[];
  meetsTolerance: boolean;
  /** No plan with fewer tunnels than this meets the tolerance. It is 0 if none is possible. */
  lowerBound: number;
  /** Whether the first plan is proven the best: it has the fewest tunnels, or none meets the tolerance. */
  proven: boolean;
  /** Why the tolerance is not met, in a sentence. Null if it is. */
  reason: string | null;
  /** When it is not met: unwilling sources, each with the imbalance once it and those before it join. */
  recruits: { source: Asn; imbalance: number }[];
  /** The indexes of the intervals at which the plans were held to the tolerance. */
  busyIntervals: number[];
}

/** Told now and then: after each generation of a genetic method, and each improvement of `exact`. */
export interface BalancingProgress {
  generation: number;
  /** Of the best plan so far. */
  imbalance: number;
  tunnels: number;
}
