import { type CaseFile, digestOf, EntryBody, FIRST_HASH } from "../../formats/case-file.js";
import { authorise } from "../../platform/access/actor.js";
import { type ActorTx, wholeCluster } from "../../platform/database/database.js";
import { log } from "../../platform/events/changes.js";
import { addStep, getCase } from "./cases.js";
import { evidenceBody, lockTrust } from "./chain.js";

/** The export is itself the case's last step, so a file that has been cut short does not verify. */
export async function exportCase(tx: ActorTx, { id: caseId }: { id: string }): Promise<CaseFile> {
  const { clusterId } = await getCase(tx, caseId);
  authorise(tx.actor, "CONFIGURE", { clusterId });
  await lockTrust(tx, clusterId);
  const trustCase = await getCase(tx, caseId);

  return tx.as(wholeCluster(clusterId), async () => {
    const { entry, change } = await addStep(tx, trustCase, "EXPORTED", { by: tx.actor.id });
    await log(tx, change);
    const evidence = await tx.db.evidence.findMany({ where: { caseId } });
    const shown = await tx.db.chainEntry.findMany({
      where: {
        clusterId,
        OR: [{ caseId }, { position: { in: evidence.map(({ position }) => position) } }],
      },
      orderBy: { position: "asc" },
    });
    const bodies = new Map(shown.map(({ position, body }) => [position, EntryBody.parse(body)]));
    const start = shown[0]?.position ?? entry.position;
    const links = await tx.db.chainEntry.findMany({
      where: { clusterId, position: { gte: start - 1 } },
      orderBy: { position: "asc" },
      omit: { body: true },
    });
    const cited = shown.flatMap((each) =>
      each.caseId ? (bodies.get(each.position)?.evidence ?? []) : [],
    );
    const byDigest = new Map(evidence.map(evidenceBody).map((body) => [digestOf(body), body]));
    return {
      format: "peerloom-case",
      version: 1,
      caseId,
      previousHash: links.find(({ position }) => position < start)?.hash ?? FIRST_HASH,
      entries: links
        .filter(({ position }) => position >= start)
        .map(({ position, caseId, digest }) => ({
          position,
          caseId,
          digest,
          body: bodies.get(position),
        })),
      evidence: cited.flatMap((digest) => byDigest.get(digest) ?? []),
      hash: entry.hash,
    };
  });
}
