import { QUEUES } from "../src/modules/rounds/service.js";
import { assemble } from "../src/platform/closers.js";
import type { Config } from "../src/platform/config.js";
import { startEngines } from "../src/platform/engines/engines.js";
import type { Runtime } from "../src/platform/runtime.js";
import { chores } from "./chores.js";
import { startContractTimers } from "./contracts.js";
import { repeat } from "./repeat.js";
import { processRound } from "./rounds.js";
import { startWebhooks } from "./webhooks.js";

/** Runs rounds, the chores that keep them coming, timers and webhooks, until it is closed. */
export function startWorker(runtime: Runtime, config: Config) {
  const concurrency = config.workerConcurrency;
  return assemble(async (parts) => {
    const { queues, logger } = runtime;
    const openDatabase = (connections: number) =>
      parts.add(runtime.openDatabase({ connections, statementTimeoutMs: 180_000 }));
    const engines = parts.add(startEngines(concurrency));
    for (const queue of Object.values(QUEUES)) {
      // Each kind has its own pool. A round holds one connection, and briefly needs a second.
      const database = openDatabase(concurrency + 2);
      parts.add(await queues.work(queue, concurrency, (id) => processRound(database, engines, id)));
    }
    const database = openDatabase(2);
    parts.add(await startContractTimers(runtime));
    for (const chore of chores(database, queues)) parts.add(repeat(chore, logger));
    parts.add(await startWebhooks(runtime, config));
    return {};
  });
}
