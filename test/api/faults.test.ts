import { once } from "node:events";
import { connect as connectTcp, createServer } from "node:net";
import { describe, expect, inject, onTestFinished, test } from "vitest";
import { openDatabase } from "../../src/platform/database/database.js";
import { rowsOf } from "../support/database.js";
import { eventually, usePlatform } from "../support/platform.js";
import {
  anotherApi,
  connect,
  keptLog,
  outcomeOf,
  post,
  TRANSPORTS,
  untilBlocked,
  whileLocked,
} from "./transports.js";

const platform = usePlatform({ worker: false });
const listing = { query: "{ changes { totalCount } }" };
const INTERNALS =
  /permission|denied|prisma|changes"?\)|SELECT|relation|postgres|127\.0|\.[jt]s\b|stack/i;

async function loggedApi(runtime = {}) {
  const logger = keptLog();
  const url = await anotherApi(platform, {}, { logger, ...runtime });
  const logged = () =>
    logger.error.mock.calls.map(([{ requestId, err }]) => [requestId, err.message]);
  return { url, logged };
}

async function revoke(privilege, role) {
  await platform.sql(`REVOKE ${privilege} FROM ${role}`);
  onTestFinished(() => platform.sql(`GRANT ${privilege} TO ${role}`));
}

function expectOpaque(reply, logged) {
  const { requestId } = reply.errors[0].extensions;
  expect(reply.errors[0].extensions).toEqual({ code: "INTERNAL_SERVER_ERROR", requestId });
  expect(JSON.stringify(reply)).not.toMatch(INTERNALS);
  expect(logged()).toEqual([[requestId, expect.stringMatching(/permission denied/)]]);
}

describe("with a grant dropped", () => {
  describe.each(TRANSPORTS)("over %s", (_, run) => {
    test.each([
      ["query", "SELECT ON changes", listing.query],
      [
        "mutation",
        "INSERT ON changes",
        'mutation { createOrganisation(name: "A") { __typename } }',
      ],
    ])("a %s gets only the id of the log line", async (_, privilege, query) => {
      const { url, logged } = await loggedApi();
      await revoke(privilege, "peerloom_app");
      expectOpaque(await run(url, platform.admin.token, { query }), logged);
    });
  });

  test.each([
    ["a resolver", 200, "SELECT ON changes", "peerloom_app"],
    ["authentication", 500, "SELECT ON tokens", "peerloom_system"],
  ])("when %s fails, the id is also the X-Request-Id", async (_, status, privilege, role) => {
    const { url, logged } = await loggedApi();
    await revoke(privilege, role);
    const response = await post(url, platform.admin.token, listing);
    expectOpaque(await response.json(), logged);
    expect([response.status, response.headers.get("x-request-id")]).toEqual([
      status,
      logged()[0][0],
    ]);
  });

  test("a running subscription ends with only the id", async () => {
    const { url, logged } = await loggedApi();
    const socket = await connect(url, platform.admin.token);
    await socket.answerTo(
      socket.start({ query: 'subscription { events(after: "start") { type } }' }),
    );
    await revoke("SELECT ON events", "peerloom_app");
    await platform.sql("NOTIFY peerloom_events, 'installation'");
    const { payload } = await socket.receive(({ type }) => type === "error");
    expectOpaque({ errors: payload }, logged);
  });

  test("a socket that cannot be authenticated closes with only the id", async () => {
    const { url, logged } = await loggedApi();
    await revoke("SELECT ON tokens", "peerloom_system");
    const { refusal } = await connect(url, platform.admin.token);
    expect(refusal).toEqual({ code: 4500, reason: `INTERNAL_SERVER_ERROR ${logged()[0][0]}` });
  });
});

/** Each gives an API, and ways to take its database away and to bring it back. */
const OUTAGES = Object.entries({
  async "the network to it is cut"() {
    const url = new URL(platform.databaseUrl);
    const [port, wires] = [Number(url.port), []];
    const relay = createServer((client) => {
      const server = connectTcp(port, url.hostname);
      wires.push(...[client, server].map((wire) => wire.on("error", () => undefined)));
      client.pipe(server).pipe(client);
    });
    await once(relay.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void relay.close());
    url.port = relay.address().port;
    const through = (limits) => openDatabase({ url: url.href, logger: keptLog(), ...limits });
    return {
      ...(await loggedApi({ openDatabase: through })),
      begin() {
        relay.close();
        for (const wire of wires) wire.destroy();
      },
      end: () => once(relay.listen(Number(url.port), "127.0.0.1"), "listening"),
    };
  },
  async "it ends and refuses connections"() {
    const name = new URL(platform.databaseUrl).pathname.slice(1);
    const onServer = (sql) => rowsOf(inject("postgresUrl"), sql);
    const end = () => onServer(`ALTER DATABASE ${name} ALLOW_CONNECTIONS true`);
    onTestFinished(end);
    return {
      ...(await loggedApi()),
      async begin() {
        await onServer(`ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
        await onServer(`SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity
          WHERE datname = '${name}' AND query NOT LIKE '%LOCK changes'`);
      },
      end,
    };
  },
});

test.each(OUTAGES)("the database is UNAVAILABLE while %s", async (_, prepare) => {
  const { url, logged, begin, end } = await prepare();
  const { token } = platform.admin;
  const health = async () => (await fetch(new URL("/healthz", url))).status;
  const socket = await connect(url, token);
  expect(await health()).toBe(200);

  const interrupted = await whileLocked(platform, "LOCK changes", async () => {
    const reply = post(url, token, listing);
    await untilBlocked(platform, 1);
    await begin();
    return (await reply).json();
  });
  const response = await post(url, token, listing);
  const replies = [
    interrupted,
    await response.json(),
    await socket.answerTo(socket.start(listing)),
  ];
  expect(logged()).toEqual([]);
  expect(replies.map(outcomeOf)).toEqual(["UNAVAILABLE", "UNAVAILABLE", "UNAVAILABLE"]);
  expect(JSON.stringify(replies)).not.toMatch(INTERNALS);
  expect([response.status, await health()]).toEqual([503, 503]);
  expect((await connect(url, token)).refusal).toEqual({
    code: 1013,
    reason: expect.stringMatching(/^UNAVAILABLE [\da-f-]+$/),
  });

  await end();
  await eventually(async () => expect(await health()).toBe(200));
  expect(outcomeOf(await socket.answerTo(socket.start(listing)))).toBe("OK");
});
