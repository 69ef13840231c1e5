import { type Tx, wholeCluster } from "../../platform/database/database.js";
import { requestRound } from "../rounds/service.js";

/**
 * Held by every change to a cluster's registry, and by a steering round from its snapshot to its
 * rules. So no round overlaps another, or publishes a rule for an agreement that has since ended.
 */
export function lockCluster(tx: Tx, clusterId: string): Promise<void> {
  return tx.lock(`cluster ${clusterId}`);
}

/** Reads a row, takes its cluster's lock, and reads it again as the lock's last holder left it. */
export async function lockClusterOf<Row extends { clusterId: string }>(
  tx: Tx,
  read: () => Promise<Row>,
): Promise<Row> {
  await lockCluster(tx, (await read()).clusterId);
  return read();
}

/** After a change that may make a live rule wrong: the round that it queues withdraws the rule. */
export async function reconsiderRules(tx: Tx, clusterId: string): Promise<void> {
  await requestRound(tx, { clusterId, kind: "STEERING", trigger: "CHANGE" });
}

/** After a change that takes a link out of service, which may cut a contract's path as well. */
export async function reconsiderPaths(tx: Tx, clusterId: string): Promise<void> {
  await reconsiderRules(tx, clusterId);
  const where = { clusterId, released: false };
  if (await tx.as(wholeCluster(clusterId), () => tx.db.linkCommitment.findFirst({ where }))) {
    await requestRound(tx, { clusterId, kind: "CONTRACT_REVIEW", trigger: "CHANGE" });
  }
}
