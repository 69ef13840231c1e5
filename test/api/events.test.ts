import { randomUUID } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { SYSTEM } from "../../src/platform/database/database.js";
import { congestWest, importLab, newOrganisation, WEST } from "../support/clusters.js";
import { startPeerloom } from "../support/peerloom.js";
import { callerOf, eventually, usePlatform } from "../support/platform.js";
import { anotherApi, connect, times, untilBlocked, whileLocked } from "./transports.js";

const platform = usePlatform({ worker: false });
const FOLLOW = "subscription ($after: String) { events(after: $after) { cursor data } }";

/** A new organisation, with a way to write events for it as the modules do. */
async function newReader() {
  const reader = await newOrganisation(platform);
  const database = platform.runtime.openDatabase({ connections: 12, statementTimeoutMs: 60_000 });
  onTestFinished(database.close);
  const audience = `organisation:${reader.organisationId}`;
  const about = { type: "ORGANISATION_UPDATED", clusterId: null, subjectId: reader.organisationId };
  const write = (all, to = audience) =>
    database.transaction(SYSTEM, async (tx) => {
      for (const data of all) tx.announce({ ...about, audience: [to], data });
    });
  const { eventCursor: start } = await reader.query("{ eventCursor }");
  return { ...reader, audience, write, start };
}

const numbered = (count, from = 0) => times(count, (index) => ({ n: from + index }));
const dataOf = ({ items }) => items.map(({ data }) => data);

async function storedAfter(cursor, audience) {
  const rows = await platform.sql(`SELECT id FROM events WHERE '${audience}' = ANY (audience)
    AND position > (SELECT position FROM events WHERE id = '${cursor}') ORDER BY position`);
  return rows.map(({ id }) => id);
}

test.each([99, 100, 101, 350])(
  "%i missed events are replayed in order, and live ones follow",
  async (count) => {
    const reader = await newReader();
    for (const part of [numbered(50), numbered(count - 50, 50)]) {
      await reader.write(part);
      await reader.write(numbered(120), `organisation:${randomUUID()}`);
    }
    const feed = reader.subscribe(FOLLOW, { after: reader.start });
    await eventually(() => expect(feed.items).toHaveLength(count));
    const resumed = reader.subscribe(FOLLOW, { after: feed.items[41].cursor });
    await reader.write([{ n: count }]);
    await eventually(() => expect(dataOf(feed)).toEqual(numbered(count + 1)));
    await eventually(() => expect(dataOf(resumed)).toEqual(numbered(count + 1).slice(42)));
  },
);

/** Makes the insert of a marked event stall after it has taken its position, before its commit. */
async function stallInserts(body) {
  await platform.sql(`
    CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; RETURN NULL; END $$;
    CREATE TRIGGER stall AFTER INSERT ON events FOR EACH ROW WHEN (NEW.data ? 'stall')
      EXECUTE FUNCTION stall()`);
  onTestFinished(() => platform.sql("DROP FUNCTION stall CASCADE"));
}

test("an event is not skipped when a later writer is ready to commit before it", async () => {
  const reader = await newReader();
  await stallInserts("PERFORM pg_advisory_xact_lock(7)");
  const feed = reader.subscribe(FOLLOW, { after: reader.start });
  const writes = await whileLocked(platform, "SELECT pg_advisory_xact_lock(7)", async () => {
    const early = reader.write([{ stall: true }]);
    await untilBlocked(platform, 1);
    const late = reader.write([{ n: 1 }]);
    // Either the later writer waits its turn, or the subscriber moves past the earlier position.
    await untilBlocked(platform, 2, () => feed.items.length > 0);
    return [early, late];
  });
  await Promise.all(writes);
  await reader.write([{ n: 2 }]);
  await eventually(() => expect(dataOf(feed)).toContainEqual({ n: 2 }));
  expect(dataOf(feed)).toEqual([{ stall: true }, { n: 1 }, { n: 2 }]);
});

test("with many writers, each subscriber gets every event once, in the stored order", async () => {
  const reader = await newReader();
  await stallInserts("PERFORM pg_sleep((NEW.data ->> 'stall')::float / 1000)");
  const feeds = [reader.subscribe(FOLLOW, { after: reader.start })];
  await Promise.all(
    times(12, async (writer) => {
      for (let turn = 0; turn < 10; turn++) {
        await reader.write([{ stall: (writer * 7 + turn * 3) % 11 }, { writer, turn }]);
        if (turn === 5 && writer < 2) feeds.push(reader.subscribe(FOLLOW, { after: reader.start }));
      }
    }),
  );
  const stored = await storedAfter(reader.start, reader.audience);
  expect(stored).toHaveLength(240);
  for (const { items } of feeds) {
    await eventually(() => expect(items.map(({ cursor }) => cursor)).toEqual(stored));
  }
});

test("events written by a worker and an API in other processes arrive alike at both APIs", async () => {
  const settings = { DATABASE_URL: platform.databaseUrl };
  const [api] = await Promise.all([
    startPeerloom(["serve", "--no-worker", "--port", "0"], settings),
    startPeerloom(["worker"], settings),
  ]);
  const [otherUrl] = /http:\S+\/graphql/.exec(api.firstLine);
  const lab = await importLab(platform);
  const [here, there] = [lab.member(WEST), callerOf(otherUrl, lab.member(WEST).token)];
  const { eventCursor: after } = await here.query("{ eventCursor }");
  const follow = (caller) =>
    caller.subscribe("subscription ($after: String) { events(after: $after) { cursor type } }", {
      after,
    });
  const feeds = [follow(here), follow(there)];

  await there.mutate('registerPrefix(prefix: "198.51.100.0/24")');
  await congestWest(lab);
  await lab.runRound();
  await here.mutate('renameMember(name: "Last")');
  await eventually(() => expect(feeds[0].items.at(-1)?.type).toBe("MEMBER_UPDATED"));
  const types = feeds[0].items.map(({ type }) => type);
  expect([types[0], types.includes("RULE_PROPOSED")]).toEqual(["PREFIX_REGISTERED", true]);
  for (const { items } of [feeds[1], follow(there)]) {
    await eventually(() => expect(items).toEqual(feeds[0].items));
  }
});

test("nothing is lost when the connection that listens is killed", async () => {
  const reader = await newReader();
  const feed = reader.subscribe(FOLLOW, { after: reader.start });
  await reader.write(numbered(1));
  await eventually(() => expect(feed.items).toHaveLength(1));
  const listeners = (what) =>
    platform.sql(`SELECT ${what} FROM pg_stat_activity
      WHERE datname = current_database() AND query = 'LISTEN peerloom_events'`);
  expect(await listeners("pg_terminate_backend(pid, 10000)")).toHaveLength(1);
  await reader.write(numbered(150, 1));
  await eventually(() => expect(feed.items).toHaveLength(151));
  await eventually(async () => expect(await listeners("pid")).toHaveLength(1));
  await reader.write(numbered(1, 151));
  await eventually(() => expect(dataOf(feed)).toEqual(numbered(152)));
});

test("another tenant's cursor is refused exactly as an unknown or malformed one is", async () => {
  const [reader, rival] = [await newReader(), await newReader()];
  const feeds = [rival.start, randomUUID(), "7", "", "\0"].map((after) =>
    reader.subscribe(FOLLOW, { after }),
  );
  await eventually(() => expect(feeds.map(({ errors }) => errors.length)).toEqual([1, 1, 1, 1, 1]));
  expect(feeds[0].errors[0].extensions.code).toBe("BAD_USER_INPUT");
  for (const { items, errors } of feeds) expect([items, errors]).toEqual([[], feeds[0].errors]);
});

// The floods below are several times what the kernel buffers for a socket. In each, a peer that
// does read takes the same flood first, which shows that the server has had the time for it.

test("the server stops reading events for a subscriber that stops reading, and loses none", async () => {
  const COUNT = 1_000;
  const reader = await newReader();
  let eventsRead = 0;
  function openDatabase(limits) {
    const database = platform.runtime.openDatabase(limits);
    async function transaction(access, work) {
      const result = await database.transaction(access, work);
      eventsRead += result?.events?.length ?? 0;
      return result;
    }
    return { ...database, transaction };
  }
  const slow = await connect(await anotherApi(platform, {}, { openDatabase }), reader.token);
  const follow = { query: FOLLOW, variables: { after: reader.start } };
  slow.ws.pause();
  slow.start(follow);
  await reader.write(numbered(COUNT).map((data) => ({ ...data, padding: "x".repeat(40_000) })));

  const quick = await connect(platform.url, reader.token);
  quick.start(follow);
  await expect.poll(() => quick.messages.length).toBe(1 + COUNT);
  const readWhenStuck = eventsRead;
  quick.start(follow);
  await expect.poll(() => quick.messages.length).toBe(1 + 2 * COUNT);
  expect(eventsRead).toBe(readWhenStuck);
  expect(eventsRead).toSatisfy((count) => count > 0 && count <= COUNT / 2);

  slow.ws.resume();
  await expect.poll(() => slow.messages.length).toBe(1 + COUNT);
  expect(slow.messages.slice(1).map(({ payload }) => payload.data.events.data.n)).toEqual(
    times(COUNT, (index) => index),
  );
});

const padding = "x".repeat(200_000);

test.each([
  ["pings", () => ({ type: "ping", payload: { padding } })],
  ["operations", (n) => ({ id: `${n}${padding}`, type: "subscribe", payload: { query: "{" } })],
])("%s sent without reading the answers wait at the sender", async (_, make) => {
  const COUNT = 400;
  const [deaf, quick] = await Promise.all(
    times(2, async () => connect(platform.url, (await newOrganisation(platform)).token)),
  );
  deaf.ws.pause();
  for (const socket of [deaf, quick]) times(COUNT, (n) => socket.send(make(n)));
  await expect.poll(() => quick.messages.length).toBe(1 + COUNT);
  expect(deaf.ws.bufferedAmount).toBeGreaterThan((COUNT * padding.length) / 4);
  deaf.ws.resume();
  await expect.poll(() => deaf.messages.length).toBe(1 + COUNT);
});
