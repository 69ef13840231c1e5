import { z } from "zod";
import {
  afterDecision,
  type AuditInput,
  type AuditResult,
  type SubjectState,
} from "../../engines/audit/audit.js";
import type { Assessment, Observation } from "../../engines/audit/input.js";
import { found } from "../../net/errors.js";
import { adminsOf, audience } from "../../platform/access/audience.js";
import type { Tx } from "../../platform/database/database.js";
import type { TrustScore } from "../../platform/database/generated/client.js";
import type { EventType } from "../../platform/events/catalogue.js";

// Callers hold the trust lock, and see the whole cluster.

/** A score's history gains a point when it has moved this far, or its verdict has changed. */
const NOTABLE = 0.02;

const VERDICTS = {
  unknown: "UNKNOWN",
  trusted: "TRUSTED",
  disputed: "DISPUTED",
  suspect: "SUSPECT",
} as const;
export const MEASURES = { volume: "VOLUME", latency: "LATENCY", loss: "LOSS" } as const;

export const Accusations = z.array(
  z.object({
    organisation: z.string(),
    kind: z.enum(["volume", "latency", "loss"]),
    since: z.number(),
  }),
);

/** Prisma cannot tell that an interface is plain data. */
const asJson = (state: object) => z.record(z.string(), z.json()).parse(state);

/** What the engine remembers of these observations' subjects, and of the cluster's witnesses. */
export async function loadMemory(tx: Tx, clusterId: string, observations: Observation[]) {
  return {
    subjects: await loadSubjects(tx, clusterId, [
      ...new Set(observations.map(({ subject }) => subject)),
    ]),
    witnesses: await tx.db.$queryRaw<AuditInput["witnesses"]>`
      SELECT organisation_id::text AS organisation, state FROM witness_records WHERE cluster_id = ${clusterId}`,
  };
}

function loadSubjects(tx: Tx, clusterId: string, asns: number[]) {
  return tx.db.$queryRaw<AuditInput["subjects"]>`
    SELECT asn::float8, state FROM trust_scores WHERE cluster_id = ${clusterId} AND asn = ANY (${asns}::bigint[])`;
}

export async function storeScores(
  tx: Tx,
  clusterId: string,
  result: AuditResult,
  memberIds: Map<number, string>,
) {
  for (const { organisation: organisationId, state } of result.witnesses) {
    await tx.db.witnessRecord.upsert({
      where: { clusterId_organisationId: { clusterId, organisationId } },
      create: { clusterId, organisationId, state: asJson(state) },
      update: { state: asJson(state) },
    });
  }
  const scores = [];
  for (const { state, assessment } of result.subjects) {
    const memberId = found(memberIds.get(assessment.asn), "the subject");
    scores.push(await save(tx, { clusterId, memberId }, state, assessment));
  }
  return scores;
}

/** After a decision the same evidence opens no new case. If it was upheld, the score must still be earned back. */
export async function closeAccusations(
  tx: Tx,
  clusterId: string,
  asn: bigint,
  upheld: boolean,
): Promise<void> {
  const score = await tx.db.trustScore.findFirst({ where: { clusterId, asn } });
  const [subject] = await loadSubjects(tx, clusterId, [Number(asn)]);
  if (!score || !subject) return;
  const { state, assessment } = afterDecision(subject, upheld);
  await save(tx, score, state, assessment);
}

async function save(
  tx: Tx,
  { clusterId, memberId }: { clusterId: string; memberId: string },
  state: SubjectState,
  { asn, ...assessment }: Assessment,
): Promise<TrustScore> {
  const where = { clusterId_asn: { clusterId, asn } };
  const before = await tx.db.trustScore.findUnique({
    where,
    include: { history: { orderBy: { id: "desc" }, take: 1 } },
  });
  const data = {
    ...assessment,
    verdict: VERDICTS[assessment.verdict],
    memberId,
    state: asJson(state),
    updatedAt: new Date(),
  };
  const saved = await tx.db.trustScore.upsert({
    where,
    create: { clusterId, asn, ...data },
    update: data,
  });
  const { id, verdict, lasting, score, confidence, updatedAt: at } = saved;
  const announce = (type: EventType) => {
    const readers = [audience.member(memberId), ...adminsOf(clusterId)];
    tx.announce({
      type,
      audience: readers,
      clusterId,
      subjectId: id,
      data: { asn, verdict, lasting, score, confidence },
    });
  };

  const last = before?.history[0];
  if (last?.verdict !== verdict || Math.abs(last.score - score) >= NOTABLE) {
    await tx.db.trustPoint.create({
      data: { clusterId, scoreId: id, verdict, score, confidence, at },
    });
    announce("TRUST_CHANGED");
  }
  if (verdict === "DISPUTED" && lasting && !before?.lasting) announce("TRUST_DISPUTE_LASTING");
  return saved;
}
