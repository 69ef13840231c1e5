import { authorise } from "../../platform/access/actor.js";
import { type ActorTx, type Tx, wholeCluster } from "../../platform/database/database.js";
import { getCluster } from "../registry/service.js";
import { ensureSchedule, requestRound } from "../rounds/service.js";

/** An audit comes every second steering period, within these. */
const PERIODS = { min: 10, max: 3_600 };

export async function auditPeriodSeconds(tx: Tx, clusterId: string): Promise<number> {
  const { periodSeconds } = await getCluster(tx, clusterId);
  return Math.min(PERIODS.max, Math.max(PERIODS.min, 2 * periodSeconds));
}

/** A cluster's audits start with its first measurement. */
export function ensureAudits(tx: Tx, clusterId: string): Promise<void> {
  return tx.as(wholeCluster(clusterId), async () => {
    await ensureSchedule(tx, clusterId, "AUDIT", await auditPeriodSeconds(tx, clusterId));
  });
}

export async function requestAudit(tx: ActorTx, input: { clusterId: string }) {
  const { id: clusterId } = await getCluster(tx, input.clusterId);
  authorise(tx.actor, "CONFIGURE", { clusterId });
  return requestRound(tx, { clusterId, kind: "AUDIT", trigger: "REQUEST" });
}
