import { v7 as uuid } from "uuid";
import { isAdverse } from "../../engines/audit/audit.js";
import { match } from "../../engines/audit/match.js";
import type { Matches } from "../../engines/audit/promises.js";
import { digestOf } from "../../formats/case-file.js";
import { found } from "../../net/errors.js";
import { secondsAfter } from "../../net/time.js";
import type { Tx } from "../../platform/database/database.js";
import type { Round } from "../../platform/database/generated/client.js";
import type { Engines } from "../../platform/engines/engines.js";
import { requestRound, type RoundOutcome } from "../rounds/service.js";
import { pursue } from "./cases.js";
import { append, evidenceBody } from "./chain.js";
import { loadMemory, MEASURES, storeScores } from "./scores.js";
import { loadNews, MEASUREMENTS_A_ROUND } from "./snapshot.js";

/** How long a measurement of a contract's hop waits for one of the hop before. */
const WAIT_SECONDS = 3_600;

const CONCERNS = {
  VOLUME: "OVERSTATED_LOAD",
  HEADROOM: "UNDERSTATED_LOAD",
  CONTRACT: "BROKEN_CONTRACT",
} as const;

type News = Awaited<ReturnType<typeof loadNews>>;

/** The work of one round. The caller holds the trust lock. It reads no evidence of earlier rounds. */
export async function runAudit(
  tx: Tx,
  { clusterId }: Round,
  audit: Engines["audit"],
): Promise<RoundOutcome> {
  const loaded = await loadNews(tx, clusterId);
  const { observations, waiting } = match(loaded.input);
  const [kept, tooLongAgo] = [new Set(waiting), secondsAfter(new Date(), -WAIT_SECONDS)];
  const done = loaded.news.filter(({ id, receivedAt }) => !kept.has(id) || receivedAt < tooLongAgo);
  await tx.db
    .$executeRaw`UPDATE measurements SET audited = true WHERE id = ANY (${done.map(({ id }) => id)}::uuid[])`;
  await tx.db
    .$executeRaw`UPDATE measurements SET waits = waits + 1 WHERE id = ANY (${waiting}::uuid[])`;
  if (done.length > MEASUREMENTS_A_ROUND / 2)
    await requestRound(tx, { clusterId, kind: "AUDIT", trigger: "CHANGE" });
  if (observations.length === 0) return { method: "cusum", input: {}, result: {}, audience: [] };

  const evidence = await storeEvidence(tx, clusterId, loaded, observations);
  const input = { observations, ...(await loadMemory(tx, clusterId, observations)) };
  const result = await audit(input);
  const memberIds = new Map(evidence.map(({ subject, memberId }) => [Number(subject), memberId]));
  for (const score of await storeScores(tx, clusterId, result, memberIds)) await pursue(tx, score);
  return { method: "cusum", input, result, audience: [] };
}

async function storeEvidence(
  tx: Tx,
  clusterId: string,
  { news, promises }: News,
  observations: Matches["observations"],
) {
  const measurementOf = new Map(news.map((each) => [each.id, each]));
  const promiseOf = new Map(promises.map((each) => [each.id, each]));
  const evidence = observations.map((observation) => {
    const { promiseId, startsAt, endsAt } = found(
      measurementOf.get(observation.measurement),
      "the measurement",
    );
    const promise = found(promiseOf.get(promiseId), "the promise");
    return {
      id: uuid(),
      clusterId,
      memberId: promise.subjectId,
      subject: promise.subject,
      witness: promise.witness,
      organisationId: observation.organisation,
      sourceId: promise.sourceId,
      concerns: CONCERNS[promise.kind],
      measure: MEASURES[observation.kind],
      promised: observation.promised,
      measured: observation.measured,
      adverse: isAdverse(observation),
      period: BigInt(observation.period),
      startsAt: startsAt > promise.startsAt ? startsAt : promise.startsAt,
      endsAt: promise.endsAt && promise.endsAt < endsAt ? promise.endsAt : endsAt,
    };
  });
  const digests = evidence.map((each) => digestOf(evidenceBody(each)));
  const { position } = await append(tx, clusterId, null, { step: "AUDITED", evidence: digests });
  await tx.db.evidence.createMany({ data: evidence.map((each) => ({ ...each, position })) });
  return evidence;
}
