import { once } from "node:events";
import { createServer } from "node:http";
import { Socket } from "node:net";
import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";
import { afterEach, expect, onTestFinished, test } from "vitest";
import { startWebhooks } from "../../jobs/webhooks.js";
import { MAX_BACKLOG } from "../../src/modules/webhooks/collect.js";
import { MAX_ATTEMPTS } from "../../src/modules/webhooks/deliver.js";
import { MAX_REDIRECTS, post } from "../../src/modules/webhooks/post.js";
import {
  collectEvents,
  deliverNext,
  forgetOldDeliveries,
  SYSTEM_NETWORK,
} from "../../src/modules/webhooks/service.js";
import { SYSTEM } from "../../src/platform/database/database.js";
import { importLab, issueToken, newOrganisation, NORTH, WEST } from "../support/clusters.js";
import { eventually, usePlatform } from "../support/platform.js";

const allowed = ["127.0.0.1/32"];
const platform = usePlatform({
  worker: false,
  env: { PEERLOOM_WEBHOOK_ALLOWED_NETWORKS: allowed.join() },
});
afterEach(() => platform.sql("DELETE FROM webhooks"));

const ownPorts = new Set();

/** Connects only to this file's servers. For anything else it notes the address, and fails. */
function fencedNetwork() {
  const strayed = [];
  return {
    strayed,
    resolve: async (name) => [name === "receiver.example" ? "127.0.0.1" : "10.9.8.7"],
    connect(to) {
      const isOwn = ["127.0.0.1", "receiver.example"].includes(to.host) && ownPorts.has(to.port);
      if (isOwn) return SYSTEM_NETWORK.connect(to);
      const socket = new Socket();
      socket.write = () => true;
      to.lookup(to.host, { all: true }, (error) => {
        if (!error || !to.host.endsWith(".example")) strayed.push(to.host);
        socket.destroy(error ?? new Error("fenced"));
      });
      return socket;
    },
  };
}

/** A target that keeps what it gets. `answer` is a status, or a function of the response. */
async function startReceiver(answer = 204) {
  const receiver = { answer, requests: [], bodies: () => receiver.requests.map(parse) };
  const parse = ({ body }) => JSON.parse(body);
  const server = createServer(async (request, response) => {
    receiver.requests.push({
      path: request.url,
      headers: request.headers,
      body: await text(request),
    });
    if (typeof receiver.answer === "function") receiver.answer(response);
    else response.writeHead(receiver.answer).end("words of the target");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  ownPorts.add(port);
  onTestFinished(() => {
    ownPorts.delete(port);
    server.close().closeAllConnections();
  });
  return Object.assign(receiver, { port, url: `http://127.0.0.1:${port}/hook?a=1` });
}

async function startWorker() {
  const worker = await startWebhooks(platform.runtime, platform.config, fencedNetwork());
  onTestFinished(worker.close);
  return worker;
}

/** A webhook with a receiver of its own. `turn` does a worker's job for it, to the end. */
async function hook(caller, args = `organisationId: "${caller.organisationId}"`) {
  const receiver = await startReceiver();
  const { secret, webhook } = await caller.mutate(
    `createWebhook(url: "${receiver.url}", ${args})`,
    "... on IssuedWebhook { secret webhook { id } }",
  );
  const { id } = webhook;
  const database = platform.runtime.openDatabase({ connections: 1, statementTimeoutMs: 30_000 });
  onTestFinished(database.close);
  const collect = () => database.transaction(SYSTEM, (tx) => collectEvents(tx, id));
  const attempt = () => deliverNext(database, { network: fencedNetwork(), allowed }, id);
  return Object.assign(receiver, {
    id,
    secret,
    database,
    collect,
    attempt,
    async turn() {
      await collect();
      while (await attempt());
    },
    async log() {
      const { node } = await caller.query(`{ node(id: "${id}") { ... on Webhook {
        deliveries(last: 50) { nodes { id status attempts httpStatus error nextAttemptAt lastAttemptAt } } } } }`);
      return node.deliveries.nodes.toReversed();
    },
    makeDue: () =>
      platform.sql(`UPDATE webhook_deliveries SET next_attempt_at = now() - interval '1 second'
        WHERE webhook_id = '${id}' AND status = 'PENDING'`),
    names: () => receiver.bodies().map(({ data }) => data.name),
  });
}

async function rename(owner, ...names) {
  for (const name of names) {
    await owner.mutate(`renameOrganisation(id: "${owner.organisationId}", name: "${name}")`);
  }
}

async function ownerWithHook(...names) {
  const owner = await newOrganisation(platform);
  const target = await hook(owner);
  await rename(owner, ...names);
  return { owner, target };
}

function send(url, signal?) {
  const network = fencedNetwork();
  const outcome = post({ network, allowed }, url, { headers: {}, body: "{}" }, signal);
  return outcome.then((result) => ({ ...result, strayed: network.strayed }));
}

const redirect = (status, location) => (response) => response.writeHead(status, { location }).end();

test("a worker posts each event since the webhook's creation, signed, and logs it", async () => {
  await startWorker();
  const { owner, target } = await ownerWithHook("Réseau 网");
  await eventually(async () =>
    expect(await target.log()).toMatchObject([
      { status: "SUCCEEDED", attempts: 1, httpStatus: 204, error: null, nextAttemptAt: null },
    ]),
  );
  const [{ path, headers, body }] = target.requests;
  expect([path, headers["webhook-id"]]).toEqual(["/hook?a=1", (await target.log())[0].id]);
  expect(new Webhook(target.secret).verify(body, headers)).toEqual({
    type: "ORGANISATION_UPDATED",
    timestamp: expect.stringMatching(/Z$/),
    cursor: (await owner.query("{ eventCursor }")).eventCursor,
    clusterId: null,
    subjectId: owner.organisationId,
    data: { name: "Réseau 网" },
  });
  expect(() => new Webhook(target.secret).verify(`${body} `, headers)).toThrow();
});

test("a webhook gets exactly what its owner's viewer or admin would get by subscription", async () => {
  const [lab, other] = [await importLab(platform), await importLab(platform)];
  const west = lab.member(WEST);
  const [inWest, inLab] = [`organisationId: "${west.organisationId}"`, `clusterId: "${lab.id}"`];
  const limited = `${inWest}, asn: ${WEST}`;
  const pairs = [];
  for (const [manager, role, args] of [
    [west, "VIEWER", inWest],
    [west, "VIEWER", limited],
    [platform.admin, "CLUSTER_ADMIN", inLab],
    [platform.admin, "INSTALLATION_ADMIN", ""],
  ]) {
    const reader = await issueToken(platform, manager, `role: ${role}, ${args}`);
    const { eventCursor } = await reader.query("{ eventCursor }");
    const seen = reader.subscribe(`subscription { events(after: "${eventCursor}") { cursor } }`);
    pairs.push({ seen, target: await hook(manager, args) });
  }
  const filtered = await hook(west, `${inWest}, types: [PREFERENCE_ADDED]`);

  await rename(west, "Renamed");
  await west.mutate(`addPreference(neverVia: ${NORTH})`);
  await lab.member(NORTH).mutate(`addPreference(neverVia: ${WEST})`);
  await other.member(WEST).mutate(`registerPrefix(prefix: "198.51.100.0/24")`);
  await lab.member(NORTH).mutate(`registerPrefix(prefix: "198.51.100.0/24")`);

  const cursors = (items) => items.map(({ cursor }) => cursor);
  for (const { seen, target } of pairs) {
    await target.turn();
    await eventually(() => expect(cursors(seen.items)).toEqual(cursors(target.bodies())));
  }
  await filtered.turn();
  const types = (target) => target.bodies().map(({ type }) => type);
  expect([pairs[0].target, pairs[1].target, pairs[2].target, filtered].map(types)).toEqual([
    ["ORGANISATION_UPDATED", "PREFERENCE_ADDED", "PREFIX_REGISTERED"],
    ["PREFERENCE_ADDED", "PREFIX_REGISTERED"],
    ["WEBHOOK_CREATED", "PREFIX_REGISTERED"],
    ["PREFERENCE_ADDED"],
  ]);
});

test("a member that has left gets no cluster event, not even one that was queued", async () => {
  const lab = await importLab(platform);
  const west = lab.member(WEST);
  const types = "types: [PREFIX_REGISTERED, MEMBER_LEFT]";
  const target = await hook(west, `organisationId: "${west.organisationId}", ${types}`);
  await lab.member(NORTH).mutate(`registerPrefix(prefix: "198.51.100.0/25")`);
  await target.collect();
  await west.mutate(`leaveCluster(asn: ${WEST})`);
  await lab.member(NORTH).mutate(`registerPrefix(prefix: "198.51.100.128/25")`);
  await target.turn();
  expect(target.bodies()).toMatchObject([{ type: "MEMBER_LEFT" }]);
  expect(await target.log()).toMatchObject([{ status: "WITHHELD" }, { status: "SUCCEEDED" }]);
});

test("a delivery backs off for about a day under one id, then fails and lets the next one go", async () => {
  const { owner, target } = await ownerWithHook("first", "second");
  target.answer = 500;
  const pauses = [];
  for (let attempts = 1; attempts < MAX_ATTEMPTS; attempts++) {
    await target.turn();
    const [first, second] = await target.log();
    expect([first.status, first.attempts, second.attempts]).toEqual(["PENDING", attempts, 0]);
    pauses.push((Date.parse(first.nextAttemptAt) - Date.parse(first.lastAttemptAt)) / 1000);
    await target.makeDue();
  }
  expect(pauses.slice(0, 3)).toEqual([5, 10, 20]);
  expect(Math.round(pauses.reduce((sum, each) => sum + each) / 3_600)).toBe(23);
  await target.attempt();
  const [{ id, ...failed }] = await target.log();
  expect(failed).toMatchObject({ status: "FAILED", error: "the target answered 500" });
  expect(target.requests.map(({ headers }) => headers["webhook-id"])).toEqual(
    Array(MAX_ATTEMPTS).fill(id),
  );

  target.answer = 200;
  await target.turn();
  const retry = `retryWebhookDelivery(id: "${id}")`;
  expect((await platform.admin.attempt(retry)).code).toBe("NOT_FOUND");
  await owner.mutate(retry);
  await target.turn();
  expect(target.names().slice(MAX_ATTEMPTS)).toEqual(["second", "first"]);
  expect((await owner.attempt(retry)).code).toBe("CONFLICT");
  const { changes } = await owner.query(`{ changes(subjectId: "${id}") { nodes { type } } }`);
  expect(changes.nodes).toEqual([{ type: "WEBHOOK_DELIVERY_RETRIED" }]);
});

test("a disabled webhook sends nothing, and catches up when it is enabled", async () => {
  const { owner, target } = await ownerWithHook("queued");
  await target.collect();
  await owner.mutate(`updateWebhook(id: "${target.id}", enabled: false)`);
  await rename(owner, "missed");
  await target.turn();
  expect(target.requests).toEqual([]);
  await owner.mutate(`updateWebhook(id: "${target.id}", enabled: true)`);
  await target.turn();
  expect(target.names()).toEqual(["queued", "missed"]);
});

test("a new URL ends the back-off", async () => {
  const { owner, target } = await ownerWithHook("moved");
  target.answer = 404;
  await target.turn();
  await platform.sql("UPDATE webhook_deliveries SET next_attempt_at = now() + interval '1 hour'");
  const mended = await startReceiver();
  await owner.mutate(`updateWebhook(id: "${target.id}", url: "${mended.url}")`);
  await target.turn();
  expect(mended.bodies()).toMatchObject([{ data: { name: "moved" } }]);
});

test("after a rotation the old secret signs too, for a day", async () => {
  const { owner, target } = await ownerWithHook("during");
  const { secret } = await owner.mutate(
    `rotateWebhookSecret(id: "${target.id}")`,
    "... on IssuedWebhook { secret }",
  );
  await target.turn();
  await platform.sql("UPDATE webhook_states SET rotated_at = now() - interval '24:00:01'");
  await rename(owner, "after");
  await target.turn();
  const verify = (key, { body, headers }) => new Webhook(key).verify(body, headers).data.name;
  const [during, after] = target.requests;
  expect([verify(target.secret, during), verify(secret, during)]).toEqual(["during", "during"]);
  expect(verify(secret, after)).toBe("after");
  expect(() => verify(target.secret, after)).toThrow();
});

test("two workers, and a restart of both, send each event once and in order", async () => {
  const names = Array.from({ length: 15 }, (_, index) => `name ${index}`);
  const workers = [await startWorker(), await startWorker()];
  const { owner, target } = await ownerWithHook(...names.slice(0, 5));
  await eventually(() => expect(target.requests).not.toEqual([]));
  await Promise.all([rename(owner, ...names.slice(5, 10)), ...workers.map(({ close }) => close())]);
  await Promise.all([startWorker(), startWorker(), rename(owner, ...names.slice(10))]);
  await eventually(() => expect(target.names()).toEqual(names));
});

test("an attempt holds a lease and no transaction, and another worker takes over when it runs out", async () => {
  const { target } = await ownerWithHook("only");
  const held = [];
  target.answer = (response) => held.push(response);
  await target.collect();
  const stuck = target.attempt();
  await eventually(() => expect(held).toHaveLength(1));
  // The pool has one connection, so this would wait if the first attempt held it.
  expect(await target.attempt()).toBe(false);

  await platform.sql("UPDATE webhook_states SET leased_until = now() - interval '1 second'");
  target.answer = 200;
  await target.attempt();
  held[0].writeHead(500).end();
  await stuck;
  expect(await target.log()).toMatchObject([{ status: "SUCCEEDED", httpStatus: 200 }]);
  expect(new Set(target.requests.map(({ headers }) => headers["webhook-id"])).size).toBe(1);
});

test("a target that hangs holds no other webhook up", async () => {
  const { owner, target: hanging } = await ownerWithHook("first");
  const held = [];
  hanging.answer = (response) => held.push(response);
  await startWorker();
  await eventually(() => expect(held).toHaveLength(1));
  const healthy = await hook(owner);
  await rename(owner, "second");
  await eventually(() => expect(healthy.names()).toEqual(["second"]));
  expect((await hanging.log())[0]).toMatchObject({ status: "PENDING", attempts: 0 });
  held[0].destroy();
});

test("events beyond the backlog's limit wait, and none is lost", async () => {
  const { owner, target } = await ownerWithHook();
  await platform.sql(`
    INSERT INTO events (id, type, audience, subject_id, data, occurred_at)
    SELECT gen_random_uuid(), 'ORGANISATION_UPDATED', '{organisation:${owner.organisationId}}',
      '${owner.organisationId}', '{}', now() FROM generate_series(1, ${MAX_BACKLOG + 2})`);
  const queued = async () =>
    (await platform.sql("SELECT DISTINCT event_id FROM webhook_deliveries")).length;
  for (let batch = 0; batch < 12; batch++) await target.collect();
  expect(await queued()).toBe(MAX_BACKLOG);
  for (const more of [1, 2, 2]) {
    await target.attempt();
    await target.collect();
    expect(await queued()).toBe(MAX_BACKLOG + more);
  }
});

test("the log forgets a delivery 7 days after it ends, and never a pending one", async () => {
  const { target } = await ownerWithHook("old", "recent", "pending");
  await target.collect();
  await target.attempt();
  await target.attempt();
  const [old, recent, pending] = (await target.log()).map(({ id }) => id);
  await platform.sql(`UPDATE webhook_deliveries SET created_at = now() - interval '30 days',
    finished_at = finished_at - interval '1 hour' * CASE id WHEN '${old}' THEN 169 ELSE 167 END`);
  await target.database.transaction(SYSTEM, forgetOldDeliveries);
  expect((await target.log()).map(({ id }) => id)).toEqual([recent, pending]);
});

test("a name is reached at the address that the guard checked", async () => {
  const { port, requests } = await startReceiver();
  expect((await send(`http://receiver.example:${port}/`)).error).toBeNull();
  expect(requests[0].headers.host).toBe(`receiver.example:${port}`);
});

test("only 307 and 308 are followed, and only a few times", async () => {
  const end = await startReceiver();
  const start = await startReceiver();
  const statuses = [];
  for (const status of [301, 302, 303, 307, 308]) {
    start.answer = redirect(status, end.url);
    statuses.push((await send(start.url)).httpStatus);
  }
  expect(statuses).toEqual([301, 302, 303, 204, 204]);
  expect(end.bodies()).toEqual([{}, {}]);

  const loop = await startReceiver(redirect(307, "/again"));
  expect((await send(loop.url)).error).toMatch(/redirected more than/);
  expect(loop.requests).toHaveLength(MAX_REDIRECTS + 1);
});

test.each([
  "http://10.9.8.7/",
  "//127.0.0.2/",
  "http://internal.example/",
  "http://me:pw@internal.example/",
  "file:///hook",
])("a redirect to %s is refused", async (location) => {
  const { url } = await startReceiver(redirect(307, location));
  expect(await send(url)).toEqual({
    httpStatus: 307,
    error: expect.stringMatching(/^after a redirect, refused: /),
    strayed: [],
  });
});

test("an attempt ends at its deadline", async () => {
  const deadline = new AbortController();
  const { url } = await startReceiver(() => deadline.abort());
  expect((await send(url, deadline.signal)).error).toBe("no answer came within 10 seconds");
});

test("an answer's body is not waited for, and its headers are bounded", async () => {
  const receiver = await startReceiver((response) => response.write("never ends"));
  expect(await send(receiver.url)).toMatchObject({ httpStatus: 200, error: null });
  receiver.answer = (response) => response.writeHead(200, { big: "x".repeat(20_000) }).end();
  expect((await send(receiver.url)).error).toBe("the answer's headers are too large");
});

test("a target that does not speak the protocol gets an error in plain words", async () => {
  const receiver = await startReceiver(({ socket }) => socket.end("SSH-2.0\r\n"));
  expect((await send(receiver.url)).error).toBe("the answer is not HTTP");
  expect((await send(receiver.url.replace("http", "https"))).error).toBe(
    "the TLS handshake failed",
  );
  receiver.answer = (response) =>
    response.writeHead(101, { connection: "upgrade", upgrade: "x" }).end();
  expect((await send(receiver.url)).error).toBe("the request failed");
});
