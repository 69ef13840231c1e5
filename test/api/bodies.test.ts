import { gzipSync } from "node:zlib";
import { auditServer } from "graphql-http";
import { expect, onTestFinished, test, vi } from "vitest";
import { usePlatform } from "../support/platform.js";
import { anotherApi, connect, keptLog, openSocket, outcomeOf, post } from "./transports.js";

const platform = usePlatform({ worker: false });
const [LARGE, SMALL] = [8 * 1024 * 1024, 16 * 1024];
const payload = { query: "{ __typename }" };
const sized = (message, bytes) => JSON.stringify(message).padEnd(bytes);

async function answerOf(request) {
  const response = await request;
  return [response.status, outcomeOf(await response.json())];
}

test("the GraphQL over HTTP audit finds no MUST broken", async () => {
  const fetchFn = (url, init = {}) =>
    fetch(url, {
      ...init,
      headers: { ...init.headers, authorization: `Bearer ${platform.admin.token}` },
    });
  const musts = (await auditServer({ url: platform.url, fetchFn })).filter(({ name }) =>
    name.startsWith("MUST"),
  );
  expect(musts.length).toBeGreaterThan(10);
  expect(musts.filter(({ status }) => status !== "ok").map(({ name }) => name)).toEqual([]);
});

test.each([
  ["with a token", LARGE, () => platform.admin.token],
  ["without one", SMALL, () => undefined],
])("a body %s holds %i bytes", async (_, most, token) => {
  const send = (bytes) => answerOf(post(platform.url, token(), sized(payload, bytes)));
  expect(await send(most)).toEqual([200, "OK"]);
  expect(await send(most + 1)).toEqual([413, "REQUEST_TOO_LARGE"]);
});

test("a compressed body is measured unpacked", async () => {
  const headers = { "content-type": "application/json", "content-encoding": "gzip" };
  const body = gzipSync(sized(payload, SMALL + 1));
  expect(await answerOf(fetch(platform.url, { method: "POST", headers, body }))).toEqual([
    413,
    "REQUEST_TOO_LARGE",
  ]);
});

test("a wrong token is refused before its body is parsed", async () => {
  const body = "not JSON".padEnd(SMALL + 1);
  expect(await answerOf(post(platform.url, "plm_wrong", body))).toEqual([401, "UNAUTHENTICATED"]);
});

test.each([
  ["a batch of operations", [payload, payload]],
  ["a subscription", { query: "subscription { events { cursor } }" }],
  ["a list of variables", { ...payload, variables: [] }],
])("%s is refused over HTTP", async (_, body) => {
  expect(await answerOf(post(platform.url, platform.admin.token, body))).toEqual([
    400,
    "BAD_REQUEST",
  ]);
});

test("a message with a token holds 8 MiB", async () => {
  const socket = await connect(platform.url, platform.admin.token);
  socket.ws.send(sized({ id: "a", type: "subscribe", payload }, LARGE));
  expect(outcomeOf(await socket.answerTo("a"))).toBe("OK");
  socket.ws.send(sized({ id: "b", type: "subscribe", payload }, LARGE + 1));
  expect((await socket.closed).code).toBe(1009);
});

test("a message without a valid token holds 16 KiB", async () => {
  const socket = await connect(platform.url, "plm_wrong");
  socket.ws.send(sized({ id: "a", type: "subscribe", payload }, SMALL));
  expect(outcomeOf(await socket.answerTo("a"))).toBe("UNAUTHENTICATED");
  socket.ws.send(sized({ id: "b", type: "subscribe", payload }, SMALL + 1));
  expect((await socket.closed).code).toBe(1009);
});

test("a stranger's large message is refused before it is complete", async () => {
  const socket = await openSocket(platform.url);
  socket.ws.send(" ".repeat(5 * SMALL), { fin: false });
  expect((await socket.closed).code).toBe(1009);
});

test.each([
  ["text that is not JSON", 4400, (ws) => ws.send("{")],
  ["an unknown message", 4400, (ws) => ws.send('{"type":"hello"}')],
  ["a server's message", 4400, (ws) => ws.send('{"type":"connection_ack"}')],
  ["bytes that are not UTF-8", 1007, (ws) => ws.send(Buffer.from([0xff]), { binary: false })],
  ["an unmasked frame", 1002, (ws) => ws.send("{}", { mask: false })],
  ["an oversized frame", 1009, (ws) => ws.send(" ".repeat(LARGE + 1))],
  [
    "a ping too deep to send back",
    4400,
    (ws) => ws.send(`{"type":"ping","payload":{"a":${"[".repeat(1e5)}${"]".repeat(1e5)}}}`),
  ],
])("%s closes its own socket with %i, and nothing is logged", async (_, code, offend) => {
  const [logger, printed] = [keptLog(), vi.spyOn(console, "error")];
  onTestFinished(() => printed.mockRestore());
  const url = await anotherApi(platform, {}, { logger });
  const bystander = await connect(url, platform.admin.token);
  const offender = await connect(url, platform.admin.token);
  offend(offender.ws);
  expect((await offender.closed).code).toBe(code);
  expect(outcomeOf(await bystander.answerTo(bystander.start(payload)))).toBe("OK");
  expect([...printed.mock.calls, ...logger.error.mock.calls]).toEqual([]);
});
