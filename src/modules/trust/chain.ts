import {
  digestOf,
  type EntryBody,
  type EvidenceBody,
  FIRST_HASH,
  hashAfter,
} from "../../formats/case-file.js";
import type { Tx } from "../../platform/database/database.js";
import type { ChainEntry, Evidence } from "../../platform/database/generated/client.js";

/** Held by an audit and by each step in a case. Whoever needs the cluster's lock too takes that first. */
export function lockTrust(tx: Tx, clusterId: string): Promise<void> {
  return tx.lock(`trust ${clusterId}`);
}

/** The caller holds the trust lock, and sees the whole cluster. */
export async function append(
  tx: Tx,
  clusterId: string,
  caseId: string | null,
  content: Omit<EntryBody, "at">,
): Promise<ChainEntry> {
  const last = await tx.db.chainEntry.findFirst({
    where: { clusterId },
    orderBy: { position: "desc" },
    select: { position: true, hash: true },
  });
  const body = { ...content, at: new Date().toISOString() };
  const link = { position: (last?.position ?? 0) + 1, caseId, digest: digestOf(body) };
  return tx.db.chainEntry.create({
    data: { clusterId, ...link, body, hash: hashAfter(last?.hash ?? FIRST_HASH, link) },
  });
}

/** What the chain covers of a piece of evidence. Its id keeps its digest from being guessed. */
export function evidenceBody(
  evidence: Omit<Evidence, "position" | "caseId" | "credited">,
): EvidenceBody {
  const { id, concerns, measure, promised, measured } = evidence;
  return {
    id,
    subject: Number(evidence.subject),
    witness: Number(evidence.witness),
    concerns,
    measure,
    promised,
    measured,
    startsAt: evidence.startsAt.toISOString(),
    endsAt: evidence.endsAt.toISOString(),
  };
}
