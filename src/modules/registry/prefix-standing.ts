import type { Verdict } from "../../engines/origins/validate.js";
import type { RegisteredPrefix } from "../../platform/database/generated/client.js";
import type { OriginBasis, PrefixDecision } from "../../platform/database/generated/enums.js";

export type Standing = Pick<RegisteredPrefix, "status" | "rpkiState" | "basis" | "decision">;

const STRONGEST_FIRST: (OriginBasis | null)[] = ["ROA", "DELEGATION", "APPROVAL", "LAB", null];

/** What a claim to a prefix is worth on its own. The public data outranks an admin's word. */
export function standingOf(
  { rpkiState, basis }: Verdict,
  decision: PrefixDecision | null,
  { lab }: { lab: boolean },
): Standing {
  if (rpkiState === "INVALID") {
    // An approval that a ROA has contradicted must not come back when that ROA goes.
    const kept = decision === "APPROVED" ? null : decision;
    return { status: "SUSPENDED", rpkiState, basis: null, decision: kept };
  }
  const known = { rpkiState, decision };
  if (basis) return { ...known, status: "AUTHORISED", basis };
  if (decision === "REJECTED") return { ...known, status: "REJECTED", basis: null };
  if (decision === "APPROVED") return { ...known, status: "AUTHORISED", basis: "APPROVAL" };
  if (lab) return { ...known, status: "AUTHORISED", basis: "LAB" };
  return { ...known, status: "PENDING", basis: null };
}

/**
 * A prefix has one origin in a cluster. Of the claims that are good on their own, the present origin
 * keeps it; failing that, the strongest and then the first of `rivals` gets it. The others wait.
 */
export function withOneOrigin<Claim extends { before: Standing; after: Standing }>(
  rivals: Claim[],
): Claim[] {
  const rank = ({ before, after }: Claim) =>
    before.status === "AUTHORISED" ? -1 : STRONGEST_FIRST.indexOf(after.basis);
  const [, ...losers] = rivals
    .filter(({ after }) => after.status === "AUTHORISED")
    .sort((a, b) => rank(a) - rank(b));
  return rivals.map((claim) =>
    losers.includes(claim)
      ? { ...claim, after: { ...claim.after, status: "PENDING", basis: null } }
      : claim,
  );
}
