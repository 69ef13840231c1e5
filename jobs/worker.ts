import { QUEUES } from "../src/modules/rounds/service.js";
import { assemble } from "../src/platform/closers.js";
import type { Config } from "../src/platform/config.js";
import { startEngines } from "../src/platform/engines/engines.js";
import type { Runtime } from "../src/platform/runtime.js";
import { chores } from "./chores.js";
import { repeat } from "./repeat.js";
import { processSteering } from "./steering.js";
import { startWebhooks } from "./webhooks.js";

/** Runs rounds, the chores that keep them coming, and webhooks, until it is closed. */
export function startWorker(runtime: Runtime, config: Config) {
  const concurrency = config.workerConcurrency;
  return assemble(async (parts) => {
    const { queues, logger } = runtime;
    const database = parts.add(
      // A round holds one connection, and briefly needs a second.
      runtime.openDatabase({ connections: concurrency + 4, statementTimeoutMs: 180_000 }),
    );
    const engines = parts.add(startEngines(concurrency));
    parts.add(
      await queues.work(QUEUES.STEERING, concurrency, (id) =>
        processSteering(database, engines, id),
      ),
    );
    for (const chore of chores(database, queues)) parts.add(repeat(chore, logger));
    parts.add(await startWebhooks(runtime, config));
    return {};
  });
}
