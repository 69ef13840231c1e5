import { once } from "node:events";
import { onTestFinished, vi } from "vitest";
import WebSocket from "ws";
import { startApi } from "../../src/api/server.js";
import { withConnection } from "../../src/platform/database/connect.js";
import { eventually } from "../support/platform.js";

export function post(url, token, body, headers = {}) {
  const credentials = token && { authorization: `Bearer ${token}` };
  return fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json", ...credentials, ...headers },
    body: typeof body === "string" ? body : JSON.stringify(body),
  });
}

/** A socket on which the test speaks the protocol itself. It lasts until the test ends. */
export async function openSocket(url, headers = {}) {
  // A mask of zeros spares both ends the work of masking large messages.
  const options = { headers, generateMask: (mask) => mask.fill(0) };
  const ws = new WebSocket(url.replace("http", "ws"), "graphql-transport-ws", options);
  ws.setMaxListeners(0);
  onTestFinished(() => ws.terminate());
  const messages = [];
  ws.on("message", (data) => messages.push(JSON.parse(String(data))));
  ws.on("error", () => undefined);
  const closed = new Promise((resolve) => {
    ws.once("close", (code, reason) => resolve({ code, reason: String(reason) }));
  });
  await once(ws, "open");
  const send = (message) => ws.send(JSON.stringify(message));
  let lastId = 0;

  /** The first message of this kind, or how the socket closed without one. */
  async function receive(isWanted) {
    while (!messages.some(isWanted)) {
      const end = await Promise.race([
        new Promise((wake) => ws.once("message", () => wake())),
        closed,
      ]);
      if (end) return { closed: end };
    }
    return messages.find(isWanted);
  }

  function start(payload) {
    const id = String(++lastId);
    send({ id, type: "subscribe", payload });
    return id;
  }

  /** An operation's first answer, in the shape of an HTTP reply. */
  async function answerTo(id) {
    const message = await receive((each) => each.id === id);
    return message.type === "error" ? { errors: message.payload } : (message.payload ?? message);
  }

  return { ws, messages, closed, send, receive, start, answerTo };
}

/** A socket whose `connection_init` has been answered, one way or the other. */
export async function connect(url, token, headers?) {
  const socket = await openSocket(url, headers);
  socket.send({ type: "connection_init", payload: token && { authorization: `Bearer ${token}` } });
  const { closed } = await socket.receive(({ type }) => type === "connection_ack");
  return { ...socket, refusal: closed };
}

/** Each runs one operation, and gives its `data` and `errors`. */
export const TRANSPORTS = Object.entries({
  HTTP: async (url, token, payload) => (await post(url, token, payload)).json(),
  async WebSocket(url, token, payload) {
    const socket = await connect(url, token);
    return socket.answerTo(socket.start(payload));
  },
});

/** The codes of a reply's errors, each once; or "OK" for one with data and no error. */
export function outcomeOf({ data, errors = [] }) {
  const codes = new Set(errors.map(({ extensions }) => extensions.code));
  return data && codes.size === 0 ? "OK" : [...codes].join();
}

/** One more API on an installation's database, until the test ends. */
export async function anotherApi(platform, settings = {}, runtime = {}) {
  const api = await startApi(
    { ...platform.runtime, ...runtime },
    { ...platform.config, ...settings },
  );
  onTestFinished(api.close);
  return api.url;
}

/** A logger that keeps its warnings and errors. */
export function keptLog() {
  return { error: vi.fn(), warn: vi.fn(), info() {}, debug() {} };
}

/** Runs `work` while another connection, in a transaction, holds the lock that `sql` takes. */
export function whileLocked(platform, sql, work) {
  return withConnection(platform.databaseUrl, async (client) => {
    await client.query(`BEGIN; ${sql}`);
    return work();
  });
}

/** Waits until this many of the installation's connections are waiting for locks. */
export function untilBlocked(platform, count, orUntil = () => false) {
  return eventually(async () => {
    const waiting = await platform.sql(`SELECT FROM pg_stat_activity
      WHERE datname = current_database() AND wait_event_type = 'Lock'`);
    if (waiting.length < count && !orUntil()) throw new Error(`${waiting.length} are waiting`);
  });
}

export function times(count, make) {
  return Array.from({ length: count }, (_, index) => make(index));
}
