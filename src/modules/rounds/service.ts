import { v7 as uuid } from "uuid";
import { found } from "../../net/errors.js";
import { secondsAfter } from "../../net/time.js";
import { adminsOf } from "../../platform/access/audience.js";
import { type Tx, wholeCluster } from "../../platform/database/database.js";
import type { Prisma, Round } from "../../platform/database/generated/client.js";
import type { RoundKind, RoundTrigger } from "../../platform/database/generated/enums.js";

/** Each kind has its own queue, so that none waits behind another. */
export const QUEUES: Record<RoundKind, string> = {
  STEERING: "steering",
  NEGOTIATION: "negotiation",
  CONTRACT_REVIEW: "contract-review",
  BALANCING: "balancing",
  AUDIT: "audit",
};

/** A round that has thrown, or taken its worker down, this often is given up. */
const MOST_ATTEMPTS = 3;

/** How many of a cluster's latest rounds of one kind keep their input and result. */
const RECORDS_KEPT = 1_000;

export interface RoundRequest {
  clusterId: string;
  kind: RoundKind;
  /** What it is about, if not the whole cluster. */
  subjectId?: string;
  trigger: RoundTrigger;
  /** Who may see the round, besides the admins. That a round ran can betray a congested member. */
  audience?: string[];
}

/**
 * Queues a round, or joins the one that is waiting. Joining locks its row, so it cannot start
 * before this transaction commits, and so cannot miss what this transaction wrote.
 */
export async function requestRound(tx: Tx, request: RoundRequest): Promise<Round> {
  const { clusterId, kind, trigger, subjectId = clusterId } = request;
  const readers = [...adminsOf(clusterId), ...(request.audience ?? [])];
  const round = await tx.as(wholeCluster(clusterId), async () => {
    const [queued] = await tx.db.$queryRaw<{ id: string }[]>`
      INSERT INTO rounds (id, cluster_id, subject_id, kind, trigger, status, audience, queued_at)
      VALUES (${uuid()}, ${clusterId}, ${subjectId}, ${kind}, ${trigger}, 'QUEUED', ${readers},
        ${new Date()})
      ON CONFLICT (subject_id, kind) WHERE status = 'QUEUED'
      DO UPDATE SET audience = ARRAY(SELECT DISTINCT unnest(rounds.audience || excluded.audience))
      RETURNING id`;
    return tx.db.round.findUniqueOrThrow({ where: { id: found(queued, "the round").id } });
  });
  tx.afterCommit((nudges) => nudges.enqueue(QUEUES[kind], round.id));
  return round;
}

export async function setSchedule(
  tx: Tx,
  clusterId: string,
  kind: RoundKind,
  periodSeconds: number,
) {
  const timing = { periodSeconds, dueAt: secondsAfter(new Date(), periodSeconds) };
  await tx.db.schedule.upsert({
    where: { clusterId_kind: { clusterId, kind } },
    create: { clusterId, kind, ...timing },
    update: timing,
  });
}

/** Like `setSchedule`, but a schedule that is there is left as it is. Gives its period. */
export async function ensureSchedule(
  tx: Tx,
  clusterId: string,
  kind: RoundKind,
  periodSeconds: number,
): Promise<number> {
  const dueAt = secondsAfter(new Date(), periodSeconds);
  await tx.db.schedule.createMany({
    data: { clusterId, kind, periodSeconds, dueAt },
    skipDuplicates: true,
  });
  const where = { clusterId_kind: { clusterId, kind } };
  return (await tx.db.schedule.findUniqueOrThrow({ where })).periodSeconds;
}

/** Queues the round of one schedule that is due, if there is one. Missed periods are not made up. */
export async function requestDueRound(tx: Tx): Promise<Round | undefined> {
  const now = new Date();
  const [due] = await tx.db.$queryRaw<{ clusterId: string; kind: RoundKind }[]>`
    UPDATE schedules
    SET due_at = date_bin(make_interval(secs => period_seconds), ${now}, due_at)
      + make_interval(secs => period_seconds)
    WHERE (cluster_id, kind) = (
      SELECT cluster_id, kind FROM schedules WHERE due_at <= ${now}
      ORDER BY due_at LIMIT 1 FOR UPDATE SKIP LOCKED)
    RETURNING cluster_id AS "clusterId", kind::text`;
  return due && requestRound(tx, { ...due, trigger: "SCHEDULE" });
}

/** The rounds that should be in a queue. Some may be there; a job is never added twice. */
export function unfinishedRounds(tx: Tx, queuedBefore: Date): Promise<Round[]> {
  return tx.db.round.findMany({
    where: { status: { in: ["QUEUED", "RUNNING"] }, queuedAt: { lt: queuedBefore } },
  });
}

export function findUnfinishedRound(tx: Tx, id: string): Promise<Round | null> {
  return tx.db.round.findFirst({ where: { id, status: { in: ["QUEUED", "RUNNING"] } } });
}

/**
 * Marks a round as running, unless it has finished. The caller holds the round's lock, so one
 * that is already marked has lost its worker. `onFailure` is called if it is now given up.
 */
export async function startRound(
  tx: Tx,
  id: string,
  onFailure: (round: Round) => Promise<void>,
): Promise<Round | null> {
  const round = await findUnfinishedRound(tx, id);
  if (!round) return null;
  if (round.attempts < MOST_ATTEMPTS) {
    const data = { status: "RUNNING", startedAt: new Date(), attempts: { increment: 1 } } as const;
    return tx.db.round.update({ where: { id }, data });
  }
  const error = `it was tried ${MOST_ATTEMPTS} times; the workers' logs say what went wrong`;
  await finish(tx, round, { status: "FAILED", error });
  await onFailure(round);
  return null;
}

/** Commits a step at once, apart from the round's own transaction, so that its audience sees it. */
export type Step = <T>(work: (tx: Tx) => Promise<T>) => Promise<T>;

export interface RoundOutcome {
  method: string;
  input: object;
  result: object;
  /** Those whom the result concerns, who may see the round from now on. */
  audience: string[];
}

export async function completeRound(tx: Tx, round: Round, outcome: RoundOutcome): Promise<void> {
  const { id, clusterId } = round;
  await tx.db.$executeRaw`
    INSERT INTO round_records (round_id, cluster_id, input, result)
    VALUES (${id}, ${clusterId}, ${JSON.stringify(outcome.input)}, ${JSON.stringify(outcome.result)})`;
  await tx.db.$executeRaw`
    DELETE FROM round_records WHERE round_id IN (
      SELECT round_id FROM round_records JOIN rounds ON rounds.id = round_id
      WHERE round_records.cluster_id = ${clusterId} AND kind = ${round.kind}
      ORDER BY round_id DESC OFFSET ${RECORDS_KEPT})`;
  const audience = [...new Set([...round.audience, ...outcome.audience])];
  await finish(tx, round, { status: "SUCCEEDED", method: outcome.method, audience });
}

async function finish(tx: Tx, round: Round, data: Prisma.RoundUpdateManyMutationInput) {
  const finished = await tx.db.round.updateManyAndReturn({
    where: { id: round.id, finishedAt: null },
    data: { ...data, finishedAt: new Date() },
  });
  for (const { id, clusterId, kind, status } of finished) {
    const subject = { clusterId, subjectId: id, data: { kind, status } };
    tx.announce({ type: "ROUND_FINISHED", audience: round.audience, ...subject });
  }
}

/** What a round was given and what it gave, if that is still kept. The caller knows their types. */
export async function loadRecord<Kept extends { input: object; result: object }>(
  tx: Tx,
  id: string,
) {
  const { clusterId } = await getRound(tx, id);
  const [kept] = await tx.as(
    wholeCluster(clusterId),
    () => tx.db.$queryRaw<Kept[]>`SELECT input, result FROM round_records WHERE round_id = ${id}`,
  );
  return kept;
}

export async function getRound(tx: Tx, id: string): Promise<Round> {
  return found(await tx.db.round.findUnique({ where: { id } }), "the round");
}
