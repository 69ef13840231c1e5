import { Redis } from "ioredis";
import { RateLimiterMemory, RateLimiterRedis, type RateLimiterRes } from "rate-limiter-flexible";
import { messageOf, RateLimited } from "../net/errors.js";
import type { Logger } from "./logger.js";
import { installationId } from "./queue.js";

export interface RateLimiter {
  /** Counts one request, and refuses it if this key has had its share of the minute. */
  count(key: string, perMinute: number): Promise<void>;
  close(): Promise<void>;
}

/** Only the library's counters are used, so that each key can have a limit of its own. */
const WINDOW = { points: 1, duration: 60 };
const REDIS_TIMEOUT_MS = 1_000;
/** How long a Redis that failed is left alone, so that requests do not each wait for it. */
const REDIS_REST_MS = 5_000;

/** Each process counts for itself, and also in Redis, for all of them, while Redis answers. */
export async function openRateLimiter(
  { databaseUrl, redisUrl }: { databaseUrl: string; redisUrl?: string },
  logger: Logger,
): Promise<RateLimiter> {
  const own = new RateLimiterMemory(WINDOW);
  const shared = redisUrl
    ? await openSharedCounter(redisUrl, await installationId(databaseUrl), logger)
    : undefined;
  return {
    async count(key, perMinute) {
      refuseBeyond(perMinute, await own.penalty(key));
      refuseBeyond(perMinute, await shared?.add(key));
    },
    close() {
      shared?.close();
      return Promise.resolve();
    },
  };
}

function refuseBeyond(perMinute: number, counted: RateLimiterRes | undefined): void {
  if (!counted || counted.consumedPoints <= perMinute) return;
  throw new RateLimited("requests", Math.max(1, Math.ceil(counted.msBeforeNext / 1000)));
}

async function openSharedCounter(url: string, installation: string, logger: Logger) {
  const redis = new Redis(url, {
    lazyConnect: true,
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    commandTimeout: REDIS_TIMEOUT_MS,
  });
  // The client keeps trying to connect, and `add` reports what matters.
  redis.on("error", () => undefined);
  await redis.connect().catch(() => undefined);
  const keyPrefix = `peerloom:${installation}:rate`;
  const counter = new RateLimiterRedis({ ...WINDOW, storeClient: redis, keyPrefix });
  let restUntil = 0;
  return {
    async add(key: string): Promise<RateLimiterRes | undefined> {
      if (performance.now() < restUntil) return undefined;
      return counter.penalty(key).catch((error: unknown) => {
        restUntil = performance.now() + REDIS_REST_MS;
        logger.warn(`rates are counted in this process alone; Redis: ${messageOf(error)}`);
        return undefined;
      });
    },
    close() {
      redis.disconnect();
    },
  };
}
