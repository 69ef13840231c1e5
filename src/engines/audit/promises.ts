import type { Asn } from "../../net/asn.js";
import type { Observation } from "./input.js";

// Times are in milliseconds. An interval holds its start, and not its end.

/** Figures that hold from `startsAt` until the next level, or the promise's end. */
export interface Level {
  startsAt: number;
  rate: number | null;
  latencyMs: number | null;
  loss: number | null;
}

/**
 * What one AS has promised, as one witness can check it.
 * - `volume`: the subject sends the witness at least `rate` for a prefix.
 * - `headroom`: the subject loses at most `loss` of what the witness detours to it.
 * - `contract`: the subject's hop adds at most `latencyMs` and `loss`, to traffic of up to `rate`.
 */
export interface Undertaking {
  id: string;
  kind: "volume" | "headroom" | "contract";
  subject: Asn;
  witness: Asn;
  organisation: string;
  /** The rule or the order behind it. */
  source: string;
  /** For a contract's hop, the order of the hop before it. Null for the first. */
  upstream: string | null;
  /** Oldest first, and at least one. */
  levels: Level[];
  /** Null while it lasts. */
  endsAt: number | null;
}

/** On a contract, each figure is from the buyer up to the far end of the subject's hop. */
export interface Measurement {
  id: string;
  promise: string;
  startsAt: number;
  endsAt: number;
  rate: number | null;
  latencyMs: number | null;
  loss: number | null;
}

export interface MatchInput {
  periodMs: number;
  /** Those of all the measurements below. */
  promises: Undertaking[];
  /** The new ones, which are to be judged. */
  measurements: Measurement[];
  /** Any, new or old, of the hops before theirs. */
  baselines: Measurement[];
}

export interface Matches {
  observations: (Observation & { measurement: string })[];
  /** The measurements that cannot be judged until one of the hop before has come. */
  waiting: string[];
}
