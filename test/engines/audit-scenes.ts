import { audit, type AuditInput } from "../../src/engines/audit/audit.js";
import type { Observation } from "../../src/engines/audit/input.js";

/** One witness's word on AS1's volume in the periods from `from` up to, but not including, `to`. */
export function said(
  witness: number,
  measured: number,
  from: number,
  to: number,
  rest = {},
): Observation[] {
  return Array.from({ length: to - from }, (_, index) => ({
    period: from + index,
    subject: 1,
    witness,
    organisation: `org-${witness}`,
    kind: "volume",
    promised: 100,
    measured,
    ...rest,
  }));
}

/** Audits one batch after another, and keeps the states as JSON in between, as the platform does. */
export function inCalls(batches: Observation[][], earlier: AuditInput["subjects"] = []) {
  const subjects = new Map(
    earlier.map(({ asn, state }) => [asn, { asn, state, assessment: undefined }]),
  );
  const witnesses = new Map();
  for (const observations of batches) {
    const result = audit({
      observations,
      subjects: [...subjects.values()].filter(({ asn }) =>
        observations.some(({ subject }) => subject === asn),
      ),
      witnesses: [...witnesses.values()],
    });
    const stored = JSON.parse(JSON.stringify(result));
    for (const each of stored.subjects)
      subjects.set(each.assessment.asn, { asn: each.assessment.asn, ...each });
    for (const each of stored.witnesses) witnesses.set(each.organisation, each);
  }
  return {
    subjects: [...subjects.values()].sort((a, b) => a.asn - b.asn),
    witnesses: [...witnesses.values()].sort((a, b) => a.organisation.localeCompare(b.organisation)),
  };
}
