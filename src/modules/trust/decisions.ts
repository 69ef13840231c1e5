import { at } from "../../net/errors.js";
import { groupBy } from "../../net/grouping.js";
import { advance, type Lifecycle } from "../../net/lifecycle.js";
import { parseNote } from "../../net/text.js";
import { authorise } from "../../platform/access/actor.js";
import { type ActorTx, type Tx, wholeCluster } from "../../platform/database/database.js";
import type { TrustCase } from "../../platform/database/generated/client.js";
import type { CaseStatus } from "../../platform/database/generated/enums.js";
import { log } from "../../platform/events/changes.js";
import { creditBreach } from "../market/service.js";
import { lockCluster, setStanding } from "../registry/service.js";
import { addStep, getCase } from "./cases.js";
import { lockTrust } from "./chain.js";
import { closeAccusations } from "./scores.js";

const ACTS = {
  DISMISS: "dismiss",
  WARN: "give a warning in",
  PUT_ON_PROBATION: "give probation in",
  EVICT: "evict in",
  REINSTATE: "reinstate in",
} as const;

export type Decision = keyof typeof ACTS;

const LIFECYCLE: Lifecycle<CaseStatus, (typeof ACTS)[Decision]> = {
  OPEN: {
    dismiss: "DISMISSED",
    "give a warning in": "WARNED",
    "give probation in": "PROBATION",
    "evict in": "EVICTED",
  },
  WARNED: { "give probation in": "PROBATION", "evict in": "EVICTED", "reinstate in": "REINSTATED" },
  PROBATION: { "evict in": "EVICTED", "reinstate in": "REINSTATED" },
  EVICTED: { "reinstate in": "REINSTATED" },
  DISMISSED: {},
  REINSTATED: {},
};

/** An AS's standing is the worst of these that any of its cases has. */
const SANCTIONS = ["EVICTED", "PROBATION", "WARNED"] as const;

/** Records an admin's decision, and the standing and credits that follow. It leaves the cluster locked. */
export async function decide(
  tx: ActorTx,
  input: { id: string; decision: Decision; reason: string },
): Promise<TrustCase> {
  const { id, clusterId, asn } = await getCase(tx, input.id);
  authorise(tx.actor, "CONFIGURE", { clusterId });
  const text = at("reason", () => parseNote(input.reason));
  await lockCluster(tx, clusterId);
  await lockTrust(tx, clusterId);
  const before = await getCase(tx, id);
  const status = advance(LIFECYCLE, before.status, ACTS[input.decision], "a case");

  return tx.as(wholeCluster(clusterId), async () => {
    const decided = await tx.db.trustCase.update({ where: { id }, data: { status } });
    const { change } = await addStep(tx, decided, "DECIDED", { by: tx.actor.id, text });
    await log(tx, { ...change, before: { status: before.status } });
    if (before.status === "OPEN") {
      await closeAccusations(tx, clusterId, asn, status !== "DISMISSED");
      if (status !== "DISMISSED") await creditBreaches(tx, decided);
    }
    const cases = await tx.db.trustCase.findMany({ where: { clusterId, asn } });
    await setStanding(
      tx,
      decided,
      SANCTIONS.find((each) => cases.some((one) => one.status === each)) ?? "GOOD",
    );
    return decided;
  });
}

/** Each instant of a hop is credited once, however many witnesses, measures and cases speak of it. */
async function creditBreaches(tx: Tx, { id: caseId, memberId }: TrustCase): Promise<void> {
  const breaches = await tx.db.evidence.findMany({
    where: { memberId, concerns: "BROKEN_CONTRACT", OR: [{ caseId }, { credited: true }] },
    orderBy: { startsAt: "asc" },
  });
  for (const [orderId, all] of groupBy(breaches, ({ sourceId }) => sourceId)) {
    const newMs = timeCovered(all) - timeCovered(all.filter(({ credited }) => credited));
    if (newMs > 0) await creditBreach(tx, orderId, newMs);
  }
  await tx.db.evidence.updateMany({
    where: { caseId, concerns: "BROKEN_CONTRACT" },
    data: { credited: true },
  });
}

/** The intervals are in the order of their starts. */
function timeCovered(intervals: { startsAt: Date; endsAt: Date }[]): number {
  let [total, reached] = [0, 0];
  for (const { startsAt, endsAt } of intervals) {
    total += Math.max(0, endsAt.getTime() - Math.max(reached, startsAt.getTime()));
    reached = Math.max(reached, endsAt.getTime());
  }
  return total;
}
