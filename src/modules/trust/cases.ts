import { digestOf, type EntryBody } from "../../formats/case-file.js";
import { at, Conflict, found } from "../../net/errors.js";
import { parseNote } from "../../net/text.js";
import { authorise } from "../../platform/access/actor.js";
import { adminsOf, audience } from "../../platform/access/audience.js";
import { type ActorTx, type Tx, wholeCluster } from "../../platform/database/database.js";
import type { TrustCase, TrustScore } from "../../platform/database/generated/client.js";
import { log } from "../../platform/events/changes.js";
import { authoriseFor } from "../registry/service.js";
import { append, evidenceBody, lockTrust } from "./chain.js";
import { Accusations, MEASURES } from "./scores.js";

/** For each step. An open case goes on citing new evidence up to ten times this. */
const MOST_CITED = 200;
export const MOST_ANSWERS = 20;

type Step = Exclude<EntryBody["step"], "AUDITED">;

export function aboutCase({ id, clusterId, memberId }: TrustCase) {
  return {
    audience: [audience.member(memberId), ...adminsOf(clusterId)],
    clusterId,
    subjectId: id,
  };
}

/** Adds a step to the chain, and tells the accused and the admins its hash. The caller holds the trust lock. */
export async function addStep(
  tx: Tx,
  trustCase: TrustCase,
  step: Step,
  content: Pick<EntryBody, "by" | "text" | "evidence">,
) {
  const { id, clusterId, status } = trustCase;
  const asn = Number(trustCase.asn);
  const entry = await append(tx, clusterId, id, { step, asn, status, ...content });
  const data = { asn, status, text: content.text ?? null, hash: entry.hash };
  const event = { type: `CASE_${step}` as const, ...aboutCase(trustCase) };
  tx.announce({ ...event, data });
  return { entry, change: { ...event, after: data } };
}

/** Attaches the accusers' adverse evidence that no case has yet, and gives its digests. */
async function cite(
  tx: Tx,
  { id: caseId, memberId }: TrustCase,
  { accusations }: TrustScore,
): Promise<string[]> {
  const OR = Accusations.parse(accusations).map(({ organisation, kind, since }) => ({
    organisationId: organisation,
    measure: MEASURES[kind],
    period: { gte: since },
  }));
  const evidence = await tx.db.evidence.findMany({
    where: { memberId, caseId: null, adverse: true, OR },
    orderBy: { id: "desc" },
    take: MOST_CITED,
  });
  await tx.db.evidence.updateMany({
    where: { id: { in: evidence.map(({ id }) => id) } },
    data: { caseId },
  });
  return evidence.reverse().map((each) => digestOf(evidenceBody(each)));
}

async function open(tx: Tx, score: TrustScore, content: Pick<EntryBody, "by" | "text">) {
  const { clusterId, memberId, asn } = score;
  const trustCase = await tx.db.trustCase.create({
    data: { clusterId, memberId, asn, status: "OPEN", openedAt: new Date() },
  });
  const { change } = await addStep(tx, trustCase, "OPENED", {
    ...content,
    evidence: await cite(tx, trustCase, score),
  });
  return { trustCase, change };
}

function findOpenCase(tx: Tx, { clusterId, asn }: TrustScore): Promise<TrustCase | null> {
  return tx.db.trustCase.findFirst({ where: { clusterId, asn, status: "OPEN" } });
}

/** After an audit: corroborated evidence opens a case, and an open case gets the new evidence. Nothing else follows. */
export async function pursue(tx: Tx, score: TrustScore): Promise<void> {
  if (score.verdict !== "SUSPECT" && score.verdict !== "DISPUTED") return;
  const trustCase = await findOpenCase(tx, score);
  if (!trustCase) {
    if (score.verdict === "SUSPECT") await open(tx, score, { text: score.summary });
    return;
  }
  if ((await tx.db.evidence.count({ where: { caseId: trustCase.id } })) >= 10 * MOST_CITED) return;
  const evidence = await cite(tx, trustCase, score);
  if (evidence.length > 0) await addStep(tx, trustCase, "CITED", { evidence });
}

/** A case shows admins what they otherwise may not see, so they can open one only on a dispute that has lasted. */
export async function openCase(
  tx: ActorTx,
  input: { scoreId: string; reason: string },
): Promise<TrustCase> {
  const read = async () =>
    found(await tx.db.trustScore.findUnique({ where: { id: input.scoreId } }), "the score");
  const { clusterId } = await read();
  authorise(tx.actor, "CONFIGURE", { clusterId });
  const text = at("reason", () => parseNote(input.reason));
  await lockTrust(tx, clusterId);
  const score = await read();
  if (await findOpenCase(tx, score))
    throw new Conflict(`there is an open case against AS${score.asn} already`);
  if (!score.lasting) throw new Conflict(`there is no lasting dispute about AS${score.asn}`);
  const { trustCase, change } = await tx.as(wholeCluster(clusterId), () =>
    open(tx, score, { by: tx.actor.id, text }),
  );
  await log(tx, change);
  return trustCase;
}

export async function getCase(tx: Tx, id: string): Promise<TrustCase> {
  return found(await tx.db.trustCase.findUnique({ where: { id } }), "the case");
}

/** The accused may answer after a decision too, even an eviction: that is its appeal. */
export async function answerCase(
  tx: ActorTx,
  input: { id: string; text: string },
): Promise<TrustCase> {
  const { clusterId, memberId } = await getCase(tx, input.id);
  authoriseFor(tx.actor, "CONFIGURE", memberId, "the accused");
  const text = at("text", () => parseNote(input.text));
  await lockTrust(tx, clusterId);
  const trustCase = await getCase(tx, input.id);
  const where = { caseId: trustCase.id, body: { path: ["step"], equals: "ANSWERED" } };
  if ((await tx.db.chainEntry.count({ where })) >= MOST_ANSWERS)
    throw new Conflict(`a case takes at most ${MOST_ANSWERS} answers`);
  const { change } = await tx.as(wholeCluster(clusterId), () =>
    addStep(tx, trustCase, "ANSWERED", { by: tx.actor.id, text }),
  );
  await log(tx, change);
  return trustCase;
}
