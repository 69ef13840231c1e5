import { setTimeout as sleep } from "node:timers/promises";
import { createPostgresBackend, Queue, runMigrations, Worker } from "bullmq";
import { Redis } from "ioredis";
import pg from "pg";
import { messageOf, Unavailable } from "../net/errors.js";
import { withConnection } from "./database/connect.js";
import type { Logger } from "./logger.js";

type RunJob = (id: string) => Promise<void>;

export interface Queues {
  /** Does nothing while a job with this UUID waits or runs. Fails if the back end is down. */
  add(queue: string, id: string): Promise<void>;
  /** A job that throws is logged and dropped. `close` waits for the jobs that are running. */
  work(queue: string, concurrency: number, run: RunJob): Promise<{ close(): Promise<void> }>;
  /** Also closes the workers that are still open. */
  close(): Promise<void>;
}

const SCHEMA = "peerloom_queue";
/** Postgres holds each round's state, so the queue keeps nothing about a job that has ended. */
const JOB_OPTIONS = { attempts: 1, removeOnComplete: true, removeOnFail: true };
const TIMEOUT_MS = 5000;
const CLOSE_GRACE_MS = 2000;
const JOBS_BETWEEN_TRIMS = 100;

interface Connected {
  on(event: "error", listener: (error: Error) => void): unknown;
  waitUntilReady(): Promise<unknown>;
  close(): Promise<void>;
}

interface Producer extends Connected {
  add(name: string, data: object, options: { jobId: string }): Promise<unknown>;
}

interface Backend {
  producer(queue: string): Producer;
  worker(
    queue: string,
    concurrency: number,
    process: (job: { name: string }) => Promise<void>,
  ): Connected;
  /** Called for each job added or run. */
  tidy?(): Promise<void>;
  close(): Promise<void> | void;
}

/** Opens BullMQ on Redis when there is one, and otherwise on Postgres. */
export async function openQueues(
  { databaseUrl, redisUrl }: { databaseUrl: string; redisUrl?: string },
  logger: Logger,
): Promise<Queues> {
  const report = (error: unknown) => {
    logger.warn(`job queue: ${messageOf(error)}`);
  };
  const backend = redisUrl
    ? await openRedis(redisUrl, await installationId(databaseUrl), report)
    : await openPostgres(databaseUrl, report);
  const producers = new Map<string, Producer>();
  const workers: { close(): Promise<void> }[] = [];
  let closing: Promise<void> | undefined;

  async function producerFor(queue: string): Promise<Producer> {
    let producer = producers.get(queue);
    if (!producer) {
      producer = backend.producer(queue);
      producer.on("error", report);
      producers.set(queue, producer);
    }
    try {
      await producer.waitUntilReady();
      return producer;
    } catch (error) {
      // BullMQ remembers a failed first connection for ever, so the next call starts afresh.
      producers.delete(queue);
      await producer.close().catch(report);
      throw error;
    }
  }

  return {
    async add(queue, id) {
      if (closing) throw new Unavailable("the job queue is closed");
      try {
        const producer = await producerFor(queue);
        await producer.add(id, {}, { jobId: id, ...JOB_OPTIONS });
      } catch (error) {
        throw new Unavailable(`the job queue did not take the job: ${messageOf(error)}`);
      }
      await backend.tidy?.().catch(report);
    },

    async work(queue, concurrency, run) {
      const running = new Set<Promise<void>>();
      async function runLogged(id: string): Promise<void> {
        try {
          await run(id);
        } catch (error) {
          logger.error({ err: error, queue, id }, "job failed");
        }
        await backend.tidy?.().catch(report);
      }
      const worker = backend.worker(queue, concurrency, ({ name }) => {
        const job = runLogged(name).finally(() => running.delete(job));
        running.add(job);
        return job;
      });
      worker.on("error", report);
      const handle = {
        async close() {
          const closed = worker.close().catch(report);
          // BullMQ would wait for ever to tell a back end that is down that a job has ended.
          do {
            await Promise.all(running);
            await waitAtMost(CLOSE_GRACE_MS, closed);
          } while (running.size > 0);
        },
      };
      workers.push(handle);
      await worker.waitUntilReady();
      return handle;
    },

    close() {
      return (closing ??= (async () => {
        await Promise.all(workers.map((worker) => worker.close()));
        await Promise.all([...producers.values()].map((each) => each.close().catch(report)));
        await backend.close();
      })());
    },
  };
}

async function openPostgres(url: string, report: (error: Error) => void): Promise<Backend> {
  await withConnection(url, (client) => runMigrations(client, SCHEMA));
  const settings = { connectionString: url, connectionTimeoutMillis: TIMEOUT_MS };
  const connection = { ...settings, schema: SCHEMA, max: 4 };
  const pool = new pg.Pool({ ...settings, max: 1 }).on("error", report);
  let jobsSeen = 0;
  return {
    producer: (queue) => new Queue(queue, { connection }, createPostgresBackend),
    worker: (queue, concurrency, process) =>
      new Worker(queue, process, { connection, concurrency }, createPostgresBackend),
    // This back end never trims its log of events, and nothing here reads it.
    async tidy() {
      if (jobsSeen++ % JOBS_BETWEEN_TRIMS === 0) await pool.query(`DELETE FROM ${SCHEMA}.event`);
    },
    close: () => pool.end(),
  };
}

async function openRedis(
  url: string,
  installation: string,
  report: (error: Error) => void,
): Promise<Backend> {
  const forAdding = await connectRedis(url);
  forAdding.on("error", report);
  // A worker, unlike a caller of `add`, should wait for Redis to come back.
  const forWorking = new Redis(url, { lazyConnect: true, maxRetriesPerRequest: null });
  forWorking.on("error", report);
  const prefix = `peerloom:${installation}`;
  return {
    producer: (queue) =>
      new Queue(queue, {
        connection: forAdding,
        prefix,
        skipWaitingForReady: true,
        streams: { events: { maxLen: JOBS_BETWEEN_TRIMS } },
      }),
    worker: (queue, concurrency, process) =>
      new Worker(queue, process, { connection: forWorking, prefix, concurrency }),
    close() {
      forAdding.disconnect();
      forWorking.disconnect();
    },
  };
}

/** A client whose commands fail, rather than wait, while Redis is down. */
async function connectRedis(url: string): Promise<Redis> {
  const redis = new Redis(url, {
    lazyConnect: true,
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    connectTimeout: TIMEOUT_MS,
    commandTimeout: TIMEOUT_MS,
  });
  try {
    await new Promise((resolve, reject) => {
      // The event carries the cause; `connect` only says that the connection closed.
      redis.on("error", reject).connect().then(resolve, reject);
    });
    return redis;
  } catch (error) {
    redis.disconnect();
    throw new Unavailable(
      `cannot connect to Redis at ${new URL(url).host}: ${messageOf(error)}; ` +
        "check REDIS_URL and that the server is running",
    );
  }
}

/**
 * Names this installation's keys in Redis. The name is kept in the database, because processes may
 * spell its address differently. The database's oid sets a copy apart from its original.
 */
export function installationId(databaseUrl: string): Promise<string> {
  return withConnection(databaseUrl, async (client) => {
    await client.query(`
      SELECT pg_advisory_xact_lock(hashtext('${SCHEMA}'));
      CREATE SCHEMA IF NOT EXISTS ${SCHEMA};
      CREATE TABLE IF NOT EXISTS ${SCHEMA}.installation AS SELECT gen_random_uuid() AS id`);
    const { rows } = await client.query<{ id: string }>(`
      SELECT id || '-' || pg_database.oid AS id FROM ${SCHEMA}.installation, pg_database
      WHERE datname = current_database()`);
    if (!rows[0]) throw new Unavailable(`the table ${SCHEMA}.installation is empty; drop it`);
    return rows[0].id;
  });
}

async function waitAtMost(limitMs: number, task: Promise<void>): Promise<void> {
  const timer = new AbortController();
  await Promise.race([task, sleep(limitMs, undefined, { signal: timer.signal })]);
  timer.abort();
}
