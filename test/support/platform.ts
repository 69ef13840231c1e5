import { createClient as createSocket } from "graphql-ws";
import pg from "pg";
import { afterAll, beforeAll, expect, onTestFinished, vi } from "vitest";
import WebSocket from "ws";
import { newAdminToken } from "../../cli/installation.js";
import { startWorker } from "../../jobs/worker.js";
import { startApi } from "../../src/api/server.js";
import { createClosers } from "../../src/platform/closers.js";
import { loadConfig } from "../../src/platform/config.js";
import { createLogger } from "../../src/platform/logger.js";
import { openRuntime } from "../../src/platform/runtime.js";
import { createTestDatabase, testRedisUrl } from "./database.js";

/** Waits until an assertion holds. */
export function eventually(assertion) {
  return vi.waitFor(assertion, { timeout: 40_000, interval: 50 });
}

/** A real installation in this process, on a database of its own. `env` holds its settings. */
export async function startPlatform({ worker = true, env = {} } = {}) {
  const parts = createClosers();
  const database = await createTestDatabase({ migrated: true });
  parts.add({ close: database.drop });
  const owner = new pg.Pool({ connectionString: database.url, max: 3 }).on(
    "error",
    () => undefined,
  );
  parts.add({ close: () => owner.end() });
  const config = loadConfig({ PEERLOOM_PORT: "0", ...env });
  const logger = createLogger(process.env.PEERLOOM_LOG_LEVEL ?? "error");
  const runtime = parts.add(
    await openRuntime({ databaseUrl: database.url, redisUrl: testRedisUrl }, logger),
  );
  const { url } = parts.add(await startApi(runtime, config));
  if (worker) parts.add(await startWorker(runtime, config));
  return {
    url,
    config,
    runtime,
    databaseUrl: database.url,
    admin: callerOf(url, await newAdminToken(runtime, "Tests")),
    as: (token) => callerOf(url, token),
    /** Runs SQL as the database's owner, to look behind the API or to backdate a row. */
    sql: async (text) => (await owner.query(text)).rows,
    close: parts.close,
  };
}

/** One installation for all the tests of a file. Its fields are there once the tests run. */
export function usePlatform(options?) {
  const platform = {};
  beforeAll(async () => void Object.assign(platform, await startPlatform(options)), 60_000);
  afterAll(() => platform.close?.());
  return platform;
}

/** Someone who uses the API with this token, or with none. `headers` go with HTTP requests. */
export function callerOf(url, token?, headers = {}) {
  const credentials = token === undefined ? {} : { authorization: `Bearer ${token}` };

  /** The reply as it came, errors and all. */
  async function send(query, variables = {}) {
    const response = await fetch(url, {
      method: "POST",
      headers: { "content-type": "application/json", ...credentials, ...headers },
      body: JSON.stringify({ query, variables }),
    });
    return { status: response.status, ...(await response.json()) };
  }

  async function query(text, variables = {}) {
    const { data, errors } = await send(text, variables);
    expect(errors).toBeUndefined();
    return data;
  }

  /** `call` is a mutation with its arguments, and `selection` what to take from a success. */
  async function attempt(call, selection = "... on Node { id }") {
    const refusal =
      "... on Error { code message } ... on InvalidInputError { problems { place message } }";
    return (await query(`mutation { result: ${call} { ${selection} ${refusal} } }`)).result;
  }

  async function mutate(call, selection?) {
    const result = await attempt(call, selection);
    expect(result.message).toBeUndefined();
    return result;
  }

  /** Runs an operation over a socket of its own until the test ends, and collects what arrives. */
  function subscribe(text, variables = {}) {
    const seen = { items: [], errors: [], completed: false, closeCode: undefined, close };
    const socket = createSocket({
      url: url.replace("http", "ws"),
      webSocketImpl: WebSocket,
      connectionParams: credentials,
      retryAttempts: 0,
      on: { closed: (event) => (seen.closeCode = event.code) },
    });
    socket.subscribe(
      { query: text, variables },
      {
        next({ data, errors = [] }) {
          seen.errors.push(...errors);
          if (data) seen.items.push(Object.values(data)[0]);
        },
        error: (error) => Array.isArray(error) && seen.errors.push(...error),
        complete: () => (seen.completed = true),
      },
    );
    async function close() {
      await Promise.resolve(socket.dispose()).catch(() => undefined);
    }
    onTestFinished(close);
    return seen;
  }

  return { token, send, query, attempt, mutate, subscribe };
}
