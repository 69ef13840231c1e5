import { dueContracts, lockContract } from "../src/modules/market/service.js";
import { assemble } from "../src/platform/closers.js";
import { SYSTEM, wholeCluster } from "../src/platform/database/database.js";
import type { Runtime } from "../src/platform/runtime.js";
import { repeat } from "./repeat.js";

const QUEUE = "contracts";
const CONCURRENCY = 2;

/** Ends holds, and starts and completes contracts, when their time comes. */
export function startContractTimers(runtime: Runtime) {
  return assemble(async (parts) => {
    const { queues, logger } = runtime;
    const database = parts.add(
      runtime.openDatabase({ connections: CONCURRENCY + 1, statementTimeoutMs: 180_000 }),
    );

    async function catchUp(id: string): Promise<void> {
      const [due] = await database.transaction(SYSTEM, (tx) => dueContracts(tx, id));
      if (due)
        await database.transaction(wholeCluster(due.clusterId), (tx) => lockContract(tx, id));
    }

    async function enqueueDue(): Promise<void> {
      for (const { id } of await database.transaction(SYSTEM, dueContracts))
        await queues.add(QUEUE, id);
    }

    parts.add(await queues.work(QUEUE, CONCURRENCY, catchUp));
    parts.add(
      repeat({ name: "queue the contracts that are due", pauseMs: 500, run: enqueueDue }, logger),
    );
    return {};
  });
}
