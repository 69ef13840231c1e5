import type { Asn } from "../../net/asn.js";

/** Less `volume` than promised is adverse, and so is more `latency` or `loss`. */
export const MEASURES = ["volume", "latency", "loss"] as const;

export type Measure = (typeof MEASURES)[number];

/** What a subject promised for some time, beside what one witness measured. Loss is a share from 0 to 1. */
export interface Observation {
  /** The number of the period that it is about. One witness's words in one period count as one. */
  period: number;
  subject: Asn;
  witness: Asn;
  /** The witness's. All the ASes of one organisation have one voice. */
  organisation: string;
  kind: Measure;
  promised: number;
  measured: number;
}

export type Verdict = "unknown" | "trusted" | "disputed" | "suspect";

/** What is known of a subject now. */
export interface Assessment {
  asn: Asn;
  /** `disputed` is one organisation's word. `suspect` takes at least two. */
  verdict: Verdict;
  /** Whether a dispute has lasted so long that the admins should hear of it. */
  lasting: boolean;
  /** From 0 to 1. It falls with adverse evidence, and recovers with good conduct. */
  score: number;
  /** From 0 to 1: how much evidence the score rests on. */
  confidence: number;
  /** The evidence behind it, in a few plain sentences for the subject and the admins. */
  summary: string;
  /** The words on which a dispute or a suspicion rests, each from the period in which it began. */
  accusations: { organisation: string; kind: Measure; since: number }[];
}
