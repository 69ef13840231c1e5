import type { Asn } from "../../net/asn.js";
import type { Measure } from "./input.js";

// These are stored as JSON and read by later releases: a change of meaning needs a new `version`.
// They are aliases, since an interface cannot be passed where JSON is expected.

/** All that one organisation said of one measure in one period. It counts as the mean of its samples. */
export type Word = { period: number; evidence: number; samples: number };

/** Where the sequential test stands after some words. */
export type Tally = {
  /** The cumulative sum of the evidence, never below 0. */
  level: number;
  accusing: boolean;
  /** The period of the last word. Null before the first. */
  last: number | null;
  /** The period in which the level last rose from 0. */
  since: number;
  /** The number of words from then on, and how many of those were adverse. */
  words: number;
  adverse: number;
  /** The number of words ever that found the promise kept. */
  kept: number;
};

/** One organisation's account of one measure of a subject. */
export type Account = {
  organisation: string;
  kind: Measure;
  /** A few of its ASes that have measured something adverse. */
  witnesses: Asn[];
  /** The words before `recent`, which late samples can no longer change. */
  settled: Tally;
  /** Oldest first. */
  recent: Word[];
};

export type SubjectState = {
  version: 1;
  /** The latest period that anybody has spoken of. */
  latest: number;
  /** The admins have decided on everything up to this period. */
  decided: number | null;
  /** The thousandths of the score that an upheld case took, and that are still to be earned back. */
  debt: number;
  accounts: Account[];
};

export type WitnessState = {
  version: 1;
  /** The subjects that it speaks against while most of their witnesses find nothing wrong. Latest first. */
  contradicted: { subject: Asn; period: number }[];
};
