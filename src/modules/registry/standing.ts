import { type Asn, parseAsn } from "../../net/asn.js";
import { everyoneIn, audience } from "../../platform/access/audience.js";
import type { Tx } from "../../platform/database/database.js";
import type { Standing } from "../../platform/database/generated/enums.js";
import { reconsiderRules } from "./locks.js";

export async function standingOf(tx: Tx, clusterId: string, asn: bigint): Promise<Standing> {
  return (await tx.db.memberStanding.findFirst({ where: { clusterId, asn } }))?.standing ?? "GOOD";
}

export async function onProbation(tx: Tx, clusterId: string): Promise<Asn[]> {
  const rows = await tx.db.memberStanding.findMany({
    where: { clusterId, standing: "PROBATION" },
    orderBy: { asn: "asc" },
  });
  return rows.map(({ asn }) => parseAsn(asn));
}

/** The whole cluster is told, though not why. The caller holds the cluster's lock and sees all of it. */
export async function setStanding(
  tx: Tx,
  { clusterId, memberId, asn }: { clusterId: string; memberId: string; asn: bigint },
  standing: Standing,
): Promise<void> {
  if ((await standingOf(tx, clusterId, asn)) === standing) return;
  await tx.db.memberStanding.upsert({
    where: { clusterId_asn: { clusterId, asn } },
    create: { clusterId, asn, standing },
    update: { standing },
  });
  tx.announce({
    type: "STANDING_CHANGED",
    audience: [audience.member(memberId), ...everyoneIn(clusterId)],
    clusterId,
    subjectId: memberId,
    data: { asn: Number(asn), standing },
  });
  await reconsiderRules(tx, clusterId);
}
