import type { Asn } from "../../net/asn.js";
import { auditWatched } from "./audit.js";
import type { Assessment, Observation } from "./input.js";

/** How a subject ends, and the first periods in which it was a suspect and had a lasting accusation. */
export interface Career {
  assessment: Assessment;
  firstSuspect: number | null;
  firstLasting: number | null;
}

/** Audits a whole history from nothing, with no decision by admins. The result is in order of ASN. */
export function replay(observations: Observation[]): Career[] {
  const [suspects, lasted] = [new Map<Asn, number>(), new Map<Asn, number>()];
  const { subjects } = auditWatched(
    { observations, subjects: [], witnesses: [] },
    ({ asn, verdict, lasting }, period) => {
      if (verdict === "suspect" && !suspects.has(asn)) suspects.set(asn, period);
      if (lasting && !lasted.has(asn)) lasted.set(asn, period);
    },
  );
  return subjects.map(({ assessment }) => ({
    assessment,
    firstSuspect: suspects.get(assessment.asn) ?? null,
    firstLasting: lasted.get(assessment.asn) ?? null,
  }));
}
