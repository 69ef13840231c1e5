import { failNegotiation, reviewContracts, runNegotiation } from "../src/modules/market/service.js";
import { lockCluster } from "../src/modules/registry/service.js";
import {
  completeRound,
  findUnfinishedRound,
  type RoundOutcome,
  startRound,
  type Step,
} from "../src/modules/rounds/service.js";
import { runSteeringRound } from "../src/modules/steering/service.js";
import { lockTrust, runAudit } from "../src/modules/trust/service.js";
import {
  failOptimisation,
  reviewTunnels,
  runOptimisation,
} from "../src/modules/virtual-peering/service.js";
import { type Database, SYSTEM, type Tx, wholeCluster } from "../src/platform/database/database.js";
import type { Round } from "../src/platform/database/generated/client.js";
import type { RoundKind } from "../src/platform/database/generated/enums.js";
import type { Engines } from "../src/platform/engines/engines.js";

interface Processor {
  /** What the round holds from its start to its results, so that no twin runs beside it. */
  lock(tx: Tx, round: Round): Promise<void>;
  run(tx: Tx, round: Round, engines: Engines, step: Step): Promise<RoundOutcome>;
  /** Called once if the round is given up. */
  fail?(tx: Tx, round: Round): Promise<void>;
}

const lockItsCluster = (tx: Tx, { clusterId }: Round) => lockCluster(tx, clusterId);
const lockItself = (tx: Tx, { id }: Round) => tx.lock(`round ${id}`);

const PROCESSORS: Record<RoundKind, Processor> = {
  STEERING: {
    lock: lockItsCluster,
    async run(tx, round, engines) {
      await reviewTunnels(tx, round.clusterId, engines.checkTunnels);
      return runSteeringRound(tx, round, engines);
    },
  },
  NEGOTIATION: {
    lock: lockItself,
    run: (tx, round, { negotiate }, step) => runNegotiation(tx, round, negotiate, step),
    fail: failNegotiation,
  },
  CONTRACT_REVIEW: {
    lock: lockItsCluster,
    run: (tx, round, { negotiate }) => reviewContracts(tx, round, negotiate),
  },
  BALANCING: {
    lock: lockItself,
    run: (tx, round, { balance }, step) => runOptimisation(tx, round, balance, step),
    fail: failOptimisation,
  },
  AUDIT: {
    lock: (tx, { clusterId }) => lockTrust(tx, clusterId),
    run: (tx, round, { audit }) => runAudit(tx, round, audit),
  },
};

/**
 * Runs a round, unless it has been run. One transaction holds its lock from the snapshot to the
 * results, so a worker that dies leaves nothing behind, and the sweep tries again.
 */
export async function processRound(
  database: Database,
  engines: Engines,
  id: string,
): Promise<void> {
  const waiting = await database.transaction(SYSTEM, (tx) => findUnfinishedRound(tx, id));
  if (!waiting) return;
  const processor = PROCESSORS[waiting.kind];
  const step: Step = (work) => database.transaction(wholeCluster(waiting.clusterId), work);
  await step(async (tx) => {
    await processor.lock(tx, waiting);
    // Committed apart, so that the attempt counts even if it fails, and a new request queues anew.
    const round = await step((own) =>
      startRound(own, id, async (failed) => processor.fail?.(own, failed)),
    );
    if (round) await completeRound(tx, round, await processor.run(tx, round, engines, step));
  });
}
