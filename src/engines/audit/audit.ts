import type { Asn } from "../../net/asn.js";
import { assess, isLasting, scoreOf, verdictOf, type Weigh } from "./assessment.js";
import { counts } from "./evidence.js";
import type { Assessment, Observation } from "./input.js";
import type { SubjectState, WitnessState } from "./state.js";
import { closeAccounts, copySubject, hear, newSubject, type Voice, voicesOf } from "./subject.js";
import { FULL_WEIGHT, newWitness, noteStanding, outvoted, weightOf } from "./witness.js";

export { isAdverse } from "./evidence.js";
export type { SubjectState, WitnessState } from "./state.js";

/** An upheld case leaves the score at a half, or lower if it was lower. In thousandths. */
const LEAST_DEBT = 500;

export interface AuditInput {
  /** Of any periods, in any order. */
  observations: Observation[];
  /** The earlier states of these observations' subjects. A missing one is new. */
  subjects: { asn: Asn; state: SubjectState }[];
  /** The earlier states of all witnesses. */
  witnesses: { organisation: string; state: WitnessState }[];
}

/** The subjects of the observations that count, and the witnesses that are new or have changed. */
export interface AuditResult {
  subjects: { state: SubjectState; assessment: Assessment }[];
  witnesses: { organisation: string; state: WitnessState }[];
}

/** How a subject stood at the end of a period. */
export type Watcher = (
  standing: Pick<Assessment, "asn" | "verdict" | "lasting">,
  period: number,
) => void;

/** The observations that count, by period and then by subject, both rising. */
function arrange(observations: Observation[]): [number, [Asn, Observation[]][]][] {
  const periods = new Map<number, Map<Asn, Observation[]>>();
  for (const observation of observations) {
    if (!counts(observation)) continue;
    const { period, subject } = observation;
    let subjects = periods.get(period);
    if (!subjects) periods.set(period, (subjects = new Map<Asn, Observation[]>()));
    const group = subjects.get(subject);
    if (group) group.push(observation);
    else subjects.set(subject, [observation]);
  }
  const rising = <Key extends number, Value>(map: Map<Key, Value>) =>
    [...map].sort(([a], [b]) => a - b);
  return rising(periods).map(([period, subjects]) => [period, rising(subjects)]);
}

/** The audit, telling `watch` the verdicts along the way, which the final ones do not show. */
export function auditWatched(input: AuditInput, watch?: Watcher): AuditResult {
  const earlier = new Map(input.subjects.map(({ asn, state }) => [asn, state]));
  const known = new Map(input.witnesses.map(({ organisation, state }) => [organisation, state]));
  const witnesses = new Map(known);
  const subjects = new Map<Asn, { state: SubjectState; voices: Voice[]; weigh: Weigh }>();

  const takeIn = (asn: Asn, period: number, observations: Observation[]) => {
    const before = earlier.get(asn);
    const state = subjects.get(asn)?.state ?? (before ? copySubject(before) : newSubject(period));
    hear(state, period, observations);
    const voices = voicesOf(state);
    const contradicted = outvoted(voices, state.latest);
    for (const voice of voices) {
      const witness = witnesses.get(voice.organisation) ?? newWitness();
      witnesses.set(
        voice.organisation,
        noteStanding(witness, asn, state.latest, contradicted.includes(voice)),
      );
    }
    return { asn, state, voices };
  };

  for (const [period, groups] of arrange(input.observations)) {
    // Weights are read only when the whole period is in, so that the order of subjects does not matter.
    for (const { asn, state, voices } of groups.map(([asn, observations]) =>
      takeIn(asn, period, observations),
    )) {
      const weights = new Map<string, number>();
      for (const { organisation, level } of voices) {
        if (level > 0)
          weights.set(organisation, weightOf(witnesses.get(organisation)!, asn, state.latest));
      }
      const weigh = (organisation: string) => weights.get(organisation) ?? FULL_WEIGHT;
      subjects.set(asn, { state, voices, weigh });
      watch?.({ asn, verdict: verdictOf(voices, weigh), lasting: isLasting(voices) }, period);
    }
  }

  return {
    subjects: [...subjects]
      .sort(([a], [b]) => a - b)
      .map(([asn, { state, voices, weigh }]) => ({
        state,
        assessment: assess(asn, state, voices, weigh),
      })),
    witnesses: [...witnesses]
      .filter(([organisation, state]) => state !== known.get(organisation))
      .map(([organisation, state]) => ({ organisation, state })),
  };
}

/**
 * Judges new observations, and changes nothing that it is given. It runs a CUSUM test for each
 * subject, witness organisation and measure. One that passes its threshold is an accusation, and
 * accusations from organisations of enough weight make a suspect.
 */
export function audit(input: AuditInput): AuditResult {
  return auditWatched(input);
}

/**
 * Clears the accusations, so that the same evidence opens no new case. A dismissal gives back what
 * they took from the score. If the case is upheld, that must be earned back.
 */
export function afterDecision(
  subject: { asn: Asn; state: SubjectState },
  upheld: boolean,
): { state: SubjectState; assessment: Assessment } {
  const state = copySubject(subject.state);
  const weigh = () => FULL_WEIGHT;
  if (upheld)
    state.debt = Math.max(
      LEAST_DEBT,
      Math.round(1000 * (1 - scoreOf(state, voicesOf(state), weigh))),
    );
  closeAccounts(state);
  return { state, assessment: assess(subject.asn, state, voicesOf(state), weigh) };
}
