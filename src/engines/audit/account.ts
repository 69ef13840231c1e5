import { evidenceOf, MOST_CREDIT } from "./evidence.js";
import type { Measure, Observation } from "./input.js";
import type { Account, Tally, Word } from "./state.js";

/** The level at which an organisation accuses: five periods of the worst evidence. */
export const THRESHOLD = 2000;
/** An accusation stands until the level falls below this, so that it does not come and go with the noise. */
export const RELEASE = THRESHOLD / 2;
/** However long a lie has lasted, about thirty good periods end the accusation. */
export const CEILING = RELEASE + 30 * MOST_CREDIT;
/** After this many periods without a word, the level falls by `FADE` in each. */
export const PATIENCE = 50;
export const FADE = 20;
/** Late samples still count while the account has no more than this many later words. */
export const OPEN_WORDS = 16;
const NAMED_WITNESSES = 3;

export function openAccount(organisation: string, kind: Measure): Account {
  const settled = {
    level: 0,
    accusing: false,
    last: null,
    since: 0,
    words: 0,
    adverse: 0,
    kept: 0,
  };
  return { organisation, kind, witnesses: [], settled, recent: [] };
}

function fade(tally: Tally, now: number): void {
  const silence = now - (tally.last ?? now) - PATIENCE;
  if (silence <= 0) return;
  tally.level = Math.max(0, tally.level - FADE * silence);
  tally.accusing &&= tally.level >= RELEASE;
}

/** One step of Page's CUSUM. */
function advance(tally: Tally, { period, evidence, samples }: Word): void {
  fade(tally, period);
  if (tally.level === 0) {
    tally.since = period;
    tally.words = 0;
    tally.adverse = 0;
  }
  const step = Math.round(evidence / samples);
  tally.level = Math.min(CEILING, Math.max(0, tally.level + step));
  tally.accusing = tally.level >= (tally.accusing ? RELEASE : THRESHOLD);
  tally.last = period;
  tally.words++;
  if (step > 0) tally.adverse++;
  else tally.kept++;
}

/** Where the test stands in the period `now`. */
export function tallyOf({ settled, recent }: Account, now: number): Tally {
  const tally = { ...settled };
  for (const word of recent) advance(tally, word);
  fade(tally, now);
  return tally;
}

/** Adds a sample to the word of its period, unless that is settled. */
export function record(account: Account, observation: Observation): void {
  const { period, witness } = observation;
  const { settled, recent } = account;
  if (settled.last !== null && period <= settled.last) return;

  const evidence = evidenceOf(observation);
  const before = recent.findLastIndex((word) => word.period <= period);
  const word = before < 0 ? undefined : recent[before];
  if (word?.period === period) {
    word.evidence += evidence;
    word.samples++;
  } else {
    recent.splice(before + 1, 0, { period, evidence, samples: 1 });
  }
  if (evidence > 0 && !account.witnesses.includes(witness)) {
    account.witnesses = [...account.witnesses, witness]
      .sort((a, b) => a - b)
      .slice(0, NAMED_WITNESSES);
  }
}

/** Folds all but the latest `open` words into the tally. */
export function settle({ settled, recent }: Account, open: number): void {
  while (recent.length > open) advance(settled, recent.shift()!);
}

export function copyAccount(account: Account): Account {
  return {
    ...account,
    settled: { ...account.settled },
    recent: account.recent.map((word) => ({ ...word })),
  };
}
