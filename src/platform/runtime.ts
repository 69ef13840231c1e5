import type { Config } from "./config.js";
import { type Database, openDatabase } from "./database/database.js";
import { migrate } from "./database/migrate.js";
import type { Logger } from "./logger.js";
import { openQueues, type Queues } from "./queue.js";
import { openRateLimiter, type RateLimiter } from "./rate-limit.js";

/** What a process needs in order to serve or to work, on a database that is up to date. */
export interface Runtime {
  databaseUrl: string;
  queues: Queues;
  logger: Logger;
  /** A pool of its own, so that API and worker in one process never starve each other. */
  openDatabase(limits: { connections: number; statementTimeoutMs: number }): Database;
  openRateLimiter(): Promise<RateLimiter>;
  close(): Promise<void>;
}

export async function openRuntime(
  { databaseUrl, redisUrl }: { databaseUrl: string } & Pick<Config, "redisUrl">,
  logger: Logger,
): Promise<Runtime> {
  await migrate(databaseUrl);
  const queues = await openQueues({ databaseUrl, redisUrl }, logger);
  const nudges = { enqueue: (queue: string, id: string) => queues.add(queue, id) };
  return {
    databaseUrl,
    queues,
    logger,
    openDatabase: (limits) => openDatabase({ url: databaseUrl, nudges, logger, ...limits }),
    openRateLimiter: () => openRateLimiter({ databaseUrl, redisUrl }, logger),
    close: () => queues.close(),
  };
}
