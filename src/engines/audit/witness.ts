import type { Asn } from "../../net/asn.js";
import { PATIENCE, RELEASE } from "./account.js";
import { MOST_BLAME } from "./evidence.js";
import type { WitnessState } from "./state.js";
import type { Voice } from "./subject.js";

/** Weights are in tenths. Nothing raises one above this, so no amount of talk buys influence. */
export const FULL_WEIGHT = 10;
/** Never 0: several members could otherwise silence an honest witness by lying only to it. */
export const LEAST_WEIGHT = 4;
/** What each other subject costs about which a witness is contradicted. */
const CONTRADICTION = 2;
/** For how many periods a contradiction counts if it is not renewed. */
export const MEMORY = 200;
export const MOST_CONTRADICTIONS = 16;
/** A witness up to this level has nothing against a subject: two wild samples can take it there. */
const CONTENT = 2 * MOST_BLAME;

export function newWitness(): WitnessState {
  return { version: 1, contradicted: [] };
}

/** What it says of this subject is left out: a member gains nothing by treating its other witnesses well. */
export function weightOf({ contradicted }: WitnessState, subject: Asn, now: number): number {
  const others = contradicted.filter(
    (each) => each.subject !== subject && now - each.period <= MEMORY,
  );
  return Math.max(LEAST_WEIGHT, FULL_WEIGHT - CONTRADICTION * others.length);
}

/** Whether it has lately measured one of the things that `complaint` is about, and has nothing against the subject. */
export function contradicts(voice: Voice, complaint: Voice, now: number): boolean {
  if (voice.level > CONTENT) return false;
  const kinds = complaint.accounts
    .filter(({ tally }) => tally.level >= RELEASE)
    .map(({ account }) => account.kind);
  return voice.accounts.some(
    ({ account, tally }) =>
      kinds.includes(account.kind) && tally.kept > 0 && now - (tally.last ?? now) <= PATIENCE,
  );
}

/**
 * The organisations that speak against a subject, and are outnumbered by those who contradict them.
 * Half an accusation is enough, so a witness that slanders many has lost its weight before it accuses any.
 */
export function outvoted(voices: Voice[], now: number): Voice[] {
  const complaints = voices.filter(({ level }) => level >= RELEASE);
  return complaints.filter(
    (each) => voices.filter((voice) => contradicts(voice, each, now)).length > complaints.length,
  );
}

/** Notes whether it is contradicted about the subject now. */
export function noteStanding(
  state: WitnessState,
  subject: Asn,
  period: number,
  contradicted: boolean,
): WitnessState {
  if (!contradicted && state.contradicted.every((each) => each.subject !== subject)) return state;
  const others = state.contradicted.filter((each) => each.subject !== subject);
  const all = contradicted ? [...others, { subject, period }] : others;
  all.sort((a, b) => b.period - a.period || a.subject - b.subject);
  return { version: 1, contradicted: all.slice(0, MOST_CONTRADICTIONS) };
}
