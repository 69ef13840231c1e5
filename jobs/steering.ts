import { lockCluster } from "../src/modules/registry/service.js";
import { completeRound, findUnfinishedRound, startRound } from "../src/modules/rounds/service.js";
import { runSteeringRound } from "../src/modules/steering/service.js";
import { type Database, SYSTEM, wholeCluster } from "../src/platform/database/database.js";
import type { Engines } from "../src/platform/engines/engines.js";

/**
 * Runs a steering round, unless it has been run. One transaction holds the cluster's lock from the
 * snapshot to the rules, so a worker that dies leaves nothing behind, and the sweep tries again.
 */
export async function processSteering(
  database: Database,
  engines: Pick<Engines, "steer">,
  id: string,
) {
  const waiting = await database.transaction(SYSTEM, (tx) => findUnfinishedRound(tx, id));
  if (!waiting) return;
  const access = wholeCluster(waiting.clusterId);
  await database.transaction(access, async (tx) => {
    await lockCluster(tx, waiting.clusterId);
    // Committed apart, so that the attempt counts even if it fails, and a new alarm queues anew.
    const round = await database.transaction(access, (own) => startRound(own, id));
    if (round) await completeRound(tx, round, await runSteeringRound(tx, round, engines.steer));
  });
}
