import { authorise } from "../../platform/access/actor.js";
import { type ActorTx, type Tx, wholeCluster } from "../../platform/database/database.js";
import { getCluster } from "../registry/service.js";
import { ensureSchedule, requestRound } from "../rounds/service.js";

/** An audit comes every second steering period, within these. */
const PERIODS = { min: 10, max: 3_600 };

/**
 * Starts a cluster's audits if it has none, and gives their period in seconds. That never changes
 * afterwards, because the engine's memory and the evidence count time in those periods.
 */
export function ensureAudits(tx: Tx, clusterId: string): Promise<number> {
  return tx.as(wholeCluster(clusterId), async () => {
    const { periodSeconds } = await getCluster(tx, clusterId);
    const wanted = Math.min(PERIODS.max, Math.max(PERIODS.min, 2 * periodSeconds));
    return ensureSchedule(tx, clusterId, "AUDIT", wanted);
  });
}

export async function requestAudit(tx: ActorTx, input: { clusterId: string }) {
  const { id: clusterId } = await getCluster(tx, input.clusterId);
  authorise(tx.actor, "CONFIGURE", { clusterId });
  return requestRound(tx, { clusterId, kind: "AUDIT", trigger: "REQUEST" });
}
