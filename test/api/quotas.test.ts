import { once } from "node:events";
import { connect as connectTcp, createServer } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { addressOf } from "../../src/api/limits/address.js";
import { openRateLimiter } from "../../src/platform/rate-limit.js";
import { newOrganisation } from "../support/clusters.js";
import { createTestDatabase, testRedisUrl } from "../support/database.js";
import { eventually, usePlatform } from "../support/platform.js";
import {
  anotherApi,
  connect,
  keptLog,
  outcomeOf,
  post,
  times,
  TRANSPORTS,
  whileLocked,
} from "./transports.js";

const platform = usePlatform({ worker: false });
const trivial = { query: "{ __typename }" };
const replay = { query: 'subscription { events(after: "start") { cursor } }' };
const newToken = async () => (await newOrganisation(platform)).token;
const overHttp = async (...args) => outcomeOf(await (await post(...args)).json());
const overSocket = async (socket, payload) =>
  outcomeOf(await socket.answerTo(socket.start(payload)));

describe("the rate", () => {
  test("a token has its requests a minute, and is then told how long to wait", async () => {
    const url = await anotherApi(platform, { rateLimit: 3 });
    const token = await newToken();
    for (let sent = 0; sent < 3; sent++) expect(await overHttp(url, token, trivial)).toBe("OK");
    const refusal = await post(url, token, "refused before it is parsed");
    const { code, retryAfterSeconds } = (await refusal.json()).errors[0].extensions;
    expect([refusal.status, code]).toEqual([429, "RATE_LIMITED"]);
    expect(refusal.headers.get("retry-after")).toBe(String(retryAfterSeconds));
    expect(retryAfterSeconds).toSatisfy((seconds) => seconds >= 1 && seconds <= 60);
    expect(await overHttp(url, await newToken(), trivial)).toBe("OK");
  });

  test("connecting, operations on a socket and HTTP requests share one count", async () => {
    const url = await anotherApi(platform, { rateLimit: 3 });
    const token = await newToken();
    const socket = await connect(url, token);
    expect(await overHttp(url, token, trivial)).toBe("OK");
    expect(await overSocket(socket, trivial)).toBe("OK");
    expect((await socket.answerTo(socket.start(trivial))).errors[0].extensions).toEqual({
      code: "RATE_LIMITED",
      retryAfterSeconds: expect.any(Number),
    });
    expect(await overHttp(url, token, trivial)).toBe("RATE_LIMITED");
    expect((await connect(url, token)).refusal).toEqual({ code: 1013, reason: "RATE_LIMITED" });
  });

  test("callers with no token or a wrong one share their address's count", async () => {
    const url = await anotherApi(platform, { anonymousRateLimit: 3, trustedProxies: 1 });
    const [here, there] = ["192.0.2.1", "192.0.2.2"].map((ip) => ({ "x-forwarded-for": ip }));
    expect(await overHttp(url, undefined, trivial, here)).toBe("OK");
    expect(await overHttp(url, "plm_one", trivial, here)).toBe("UNAUTHENTICATED");
    expect((await connect(url, "plm_two", here)).refusal).toBeUndefined();
    expect(await overHttp(url, "plm_three", trivial, here)).toBe("RATE_LIMITED");
    expect((await connect(url, undefined, here)).refusal.reason).toBe("RATE_LIMITED");
    expect(await overHttp(url, undefined, trivial, there)).toBe("OK");
    expect(await overHttp(url, platform.admin.token, trivial, here)).toBe("OK");
  });

  test.each([
    [0, "192.0.2.1", "198.51.100.1"],
    [1, "203.0.113.9, 192.0.2.1", "192.0.2.1"],
    [2, "203.0.113.9, 192.0.2.1", "203.0.113.9"],
    [1, undefined, "198.51.100.1"],
    [1, "2001:db8:0:1::5", "8193:3512:0:1"],
    [1, "2001:db8:0:1:ffff::6", "8193:3512:0:1"],
  ])("behind %i proxies, X-Forwarded-For %s counts as %s", (proxies, forwarded, key) => {
    const socket = { remoteAddress: "::ffff:198.51.100.1" };
    expect(addressOf({ headers: { "x-forwarded-for": forwarded }, socket }, proxies)).toBe(key);
  });
});

describe.runIf(testRedisUrl)("the rate, with Redis", () => {
  async function limiter(databaseUrl, redisUrl = testRedisUrl, logger = keptLog()) {
    const opened = await openRateLimiter({ databaseUrl, redisUrl }, logger);
    onTestFinished(opened.close);
    return (key, most) =>
      opened.count(key, most).then(
        () => "OK",
        ({ code }) => code,
      );
  }

  test("two APIs share one count", async () => {
    const [one, two] = await Promise.all(times(2, () => anotherApi(platform, { rateLimit: 4 })));
    const token = await newToken();
    const socket = await connect(two, token);
    expect(await overHttp(one, token, trivial)).toBe("OK");
    expect(await overHttp(one, token, trivial)).toBe("OK");
    expect(await overSocket(socket, trivial)).toBe("OK");
    expect(await overSocket(socket, trivial)).toBe("RATE_LIMITED");
    expect(await overHttp(one, token, trivial)).toBe("RATE_LIMITED");
  });

  test("two installations do not", async () => {
    const other = await createTestDatabase();
    onTestFinished(other.drop);
    const [ours, theirs] = [await limiter(platform.databaseUrl), await limiter(other.url)];
    expect([await ours("key", 1), await theirs("key", 1)]).toEqual(["OK", "OK"]);
  });

  test("when Redis goes away, a process goes on with its own count", async () => {
    const redis = new URL(testRedisUrl);
    const wires = [];
    const relay = createServer((client) => {
      const server = connectTcp(Number(redis.port || 6379), redis.hostname);
      wires.push(...[client, server].map((wire) => wire.on("error", () => undefined)));
      client.pipe(server).pipe(client);
    });
    await once(relay.listen(0, "127.0.0.1"), "listening");
    const relayed = Object.assign(new URL(redis), { host: `127.0.0.1:${relay.address().port}` });
    const logger = keptLog();
    const count = await limiter(platform.databaseUrl, relayed.href, logger);
    expect(await count("cut", 2)).toBe("OK");
    relay.close();
    for (const wire of wires) wire.destroy();
    expect([await count("cut", 2), await count("cut", 2)]).toEqual(["OK", "RATE_LIMITED"]);
    expect(logger.warn).toHaveBeenCalledOnce();
  });
});

describe("what is open at once", () => {
  async function subscribe(socket, count) {
    for (let opened = 0; opened < count; opened++) {
      expect(await overSocket(socket, replay)).toBe("OK");
    }
  }

  test("a token has 100 subscriptions across its sockets, and gets back those that end", async () => {
    const token = await newToken();
    const [one, two] = [await connect(platform.url, token), await connect(platform.url, token)];
    await subscribe(one, 3);
    await subscribe(two, 97);
    expect(await overSocket(two, replay)).toBe("TOO_MANY_SUBSCRIPTIONS");
    expect(await overSocket(two, trivial)).toBe("OK");
    await subscribe(await connect(platform.url, await newToken()), 1);

    two.send({ id: "1", type: "complete" });
    await subscribe(two, 1);
    one.ws.close();
    await one.closed;
    await eventually(() => subscribe(two, 1));
    await subscribe(two, 2);
    expect(await overSocket(two, replay)).toBe("TOO_MANY_SUBSCRIPTIONS");
  });

  test("subscriptions that were refused, or that reused an id, hold nothing afterwards", async () => {
    const token = await newToken();
    const careless = await connect(platform.url, token);
    const lost = { query: 'subscription { events(after: "nowhere") { cursor } }' };
    expect(await overSocket(careless, lost)).toBe("BAD_USER_INPUT");
    for (let round = 0; round < 3; round++) {
      careless.send({ id: "same", type: "complete" });
      careless.send({ id: "same", type: "subscribe", payload: replay });
    }
    await careless.answerTo("same");
    careless.ws.close();
    const socket = await connect(platform.url, token);
    await subscribe(socket, 96);
    for (let more = 0; more < 4; more++) await eventually(() => subscribe(socket, 1));
  });

  test.each(TRANSPORTS)("the 101st operation in flight is refused over %s", async (_, run) => {
    const token = await newToken();
    let open;
    const opening = new Promise((resolve) => (open = resolve));
    let waiting = 0;
    const url = await anotherApi(platform, {}, { openDatabase: gated(opening, () => waiting++) });
    const socket = await connect(url, token);
    const slow = { query: "{ eventCursor }" };
    const replies = [
      ...times(50, () => overSocket(socket, slow)),
      ...times(49, () => overHttp(url, token, slow)),
    ];
    await eventually(() => expect(waiting).toBe(99));
    expect(outcomeOf(await run(url, token, trivial))).toBe("OK");
    replies.push(overHttp(url, token, slow));
    await eventually(() => expect(waiting).toBe(100));
    expect(outcomeOf(await run(url, token, trivial))).toBe("TOO_MANY_OPERATIONS");
    open();
    expect(await Promise.all(replies)).toEqual(times(100, () => "OK"));
    expect(outcomeOf(await run(url, token, trivial))).toBe("OK");
  });

  test("a token has 200 sockets", async () => {
    const token = await newToken();
    const sockets = [];
    while (sockets.length < 200) sockets.push(await connect(platform.url, token));
    expect(sockets.filter(({ refusal }) => refusal)).toEqual([]);
    const { refusal } = await connect(platform.url, token);
    expect(refusal).toEqual({ code: 1013, reason: "TOO_MANY_SOCKETS" });
    sockets[0].ws.close();
    await eventually(async () =>
      expect((await connect(platform.url, token)).refusal).toBeUndefined(),
    );
  });
});

/** Opens a database whose callers' transactions wait for `opening`. */
function gated(opening, onWait) {
  return (limits) => {
    const database = platform.runtime.openDatabase(limits);
    async function transaction(access, work) {
      if (access.role === "app") {
        onWait();
        await opening;
      }
      return database.transaction(access, work);
    }
    return { ...database, transaction };
  };
}

test.each(TRANSPORTS)(
  "a statement that runs out of time has its own code over %s",
  async (_, run) => {
    const url = await anotherApi(platform, { statementTimeoutMs: 1_500 }, { logger: keptLog() });
    const outcome = async (query) => outcomeOf(await run(url, platform.admin.token, { query }));
    const queries = [
      "{ changes { totalCount } }",
      'mutation { createOrganisation(name: "A") { __typename } }',
    ];
    await whileLocked(platform, "LOCK changes", async () => {
      expect(await Promise.all(queries.map(outcome))).toEqual(times(2, () => "STATEMENT_TIMEOUT"));
    });
    expect(await Promise.all(queries.map(outcome))).toEqual(["OK", "OK"]);
  },
);
