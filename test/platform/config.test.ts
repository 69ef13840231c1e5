import { resolve } from "node:path";
import { expect, test } from "vitest";
import { InvalidInput } from "../../src/net/errors.js";
import { loadConfig } from "../../src/platform/config.js";

function complaints(...args: Parameters<typeof loadConfig>): string[] {
  try {
    loadConfig(...args);
    return [];
  } catch (error) {
    if (!(error instanceof InvalidInput)) throw error;
    return error.message.split("\n");
  }
}

const LIMITS = {
  trustedProxies: 0,
  rateLimit: 6_000,
  anonymousRateLimit: 1_200,
  statementTimeoutMs: 10_000,
};

test("unset and empty settings take their defaults", () => {
  const defaults = {
    host: "127.0.0.1",
    port: 4000,
    logLevel: "info",
    workerConcurrency: 4,
    ...LIMITS,
  };
  expect(loadConfig({})).toEqual(defaults);
  expect(loadConfig({ DATABASE_URL: "", PEERLOOM_PORT: "" }, { host: "" })).toEqual(defaults);
});

test("flags override the environment", () => {
  const env = {
    DATABASE_URL: "postgres://app:secret@db.example/peerloom?sslmode=verify-full",
    REDIS_URL: "rediss://cache.example:6380/2",
    PEERLOOM_HOST: "localhost",
    PEERLOOM_PORT: "8080",
    PEERLOOM_DATA_DIR: "/srv/peerloom",
    PEERLOOM_LOG_LEVEL: "debug",
    PEERLOOM_WORKER_CONCURRENCY: "2",
  };
  expect(loadConfig(env)).toEqual({
    databaseUrl: env.DATABASE_URL,
    redisUrl: env.REDIS_URL,
    host: "localhost",
    port: 8080,
    dataDir: "/srv/peerloom",
    logLevel: "debug",
    workerConcurrency: 2,
    ...LIMITS,
  });
  expect(loadConfig(env, { port: 0, host: "::1", dataDir: "data" })).toMatchObject({
    port: 0,
    host: "::1",
    dataDir: resolve("data"),
  });
});

test("every wrong setting is reported at once, under the name that was used", () => {
  const env = {
    PEERLOOM_HOST: "a b",
    PEERLOOM_LOG_LEVEL: "loud",
    PEERLOOM_WORKER_CONCURRENCY: "0",
  };
  expect(complaints(env, { port: "65536" })).toEqual([
    'PEERLOOM_HOST: "a b" is not an IP address or a host name',
    '--port: "65536" is not a whole number from 0 to 65535',
    expect.stringMatching(/^PEERLOOM_LOG_LEVEL: "loud" is not one of trace, debug/),
    'PEERLOOM_WORKER_CONCURRENCY: "0" is not a whole number from 1 to 64',
  ]);
  expect(complaints({ PEERLOOM_PORT: "65535", PEERLOOM_WORKER_CONCURRENCY: "1" })).toEqual([]);
});

test("a complaint never shows a password", () => {
  const lines = complaints({
    DATABASE_URL: "mysql://app:hunter2@db.example/peerloom",
    REDIS_URL: "redis://:hunter2#@cache.example",
    PEERLOOM_HOST: "postgres://app:hunter2@db.example",
  });
  expect(lines).toHaveLength(3);
  expect(lines.join()).not.toContain("hunter2");
});
