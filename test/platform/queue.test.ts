import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { pino } from "pino";
import { expect, onTestFinished, test, vi } from "vitest";
import { openQueues } from "../../src/platform/queue.js";
import { createTestDatabase, rowsOf, testRedisUrl } from "../support/database.js";
import { unusedPort } from "../support/scratch.js";

async function newDatabase() {
  const database = await createTestDatabase();
  onTestFinished(() => database.drop());
  return database.url;
}

async function open(databaseUrl: string, redisUrl = testRedisUrl) {
  const logged: string[] = [];
  const logger = pino({}, { write: (line) => logged.push(line) });
  const queues = await openQueues({ databaseUrl, redisUrl }, logger);
  onTestFinished(() => queues.close());
  async function collect(queue: string) {
    const ran: string[] = [];
    await queues.work(queue, 1, async (id) => void ran.push(id));
    return ran;
  }
  return { queues, logged, collect };
}

function gate() {
  let open = () => {};
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}

/** Opens the queues through a relay to their back end that the test can cut and restore. */
async function openThroughRelay() {
  const databaseUrl = await newDatabase();
  const target = new URL(testRedisUrl ?? databaseUrl);
  const sockets: Socket[] = [];
  const relay = createServer((near) => {
    const far = connect(Number(target.port || 6379), target.hostname);
    sockets.push(near, far);
    near.on("error", () => far.destroy()).pipe(far);
    far.on("error", () => near.destroy()).pipe(near);
  });
  const port = await unusedPort();
  const restore = () => once(relay.listen(port, "127.0.0.1"), "listening");
  function cut() {
    relay.close();
    for (const socket of sockets.splice(0)) socket.destroy();
  }
  await restore();
  onTestFinished(cut);
  const url = Object.assign(new URL(target), { host: `127.0.0.1:${port}` }).href;
  return { ...(await (testRedisUrl ? open(databaseUrl, url) : open(url))), cut, restore };
}

test("a job runs once, however often it is added while it waits or runs", async () => {
  const { queues } = await open(await newDatabase());
  const [first, last] = [randomUUID(), randomUUID()];
  const finish = gate();
  const ran: string[] = [];
  await queues.add("rounds", first);
  await queues.add("rounds", first);
  await queues.work("rounds", 1, (id) => (ran.push(id), finish.opened));
  await expect.poll(() => ran).toEqual([first]);
  await queues.add("rounds", first);
  await queues.add("rounds", last);
  finish.open();
  await expect.poll(() => ran).toEqual([first, last]);
});

test("a job that fails is logged, is not retried, and can be added again", async () => {
  const { queues, logged } = await open(await newDatabase());
  const [failing, next] = [randomUUID(), randomUUID()];
  const ran: string[] = [];
  await queues.work("rounds", 1, async (id) => {
    ran.push(id);
    if (id === failing) throw new Error("no route");
  });
  await queues.add("rounds", failing);
  await queues.add("rounds", next);
  await expect.poll(() => ran).toEqual([failing, next]);
  expect(logged.join()).toContain("no route");
  await queues.add("rounds", failing);
  await expect.poll(() => ran).toEqual([failing, next, failing]);
});

test("a worker runs as many jobs at once as it is told, and closing waits for them", async () => {
  const { queues } = await open(await newDatabase());
  const finish = gate();
  const steps: string[] = [];
  for (let job = 0; job < 3; job++) await queues.add("rounds", randomUUID());
  const worker = await queues.work("rounds", 2, async () => {
    steps.push("start");
    await finish.opened;
    steps.push("end");
  });
  await expect.poll(() => steps).toHaveLength(2);
  const closed = worker.close().then(() => steps.push("closed"));
  await queues.add("rounds", randomUUID());
  finish.open();
  await closed;
  expect(steps).toEqual(["start", "start", "end", "end", "closed"]);
});

test("jobs stay within their installation, however its database is spelled", async () => {
  const url = await newDatabase();
  const [api, worker, stranger] = await Promise.all([
    open(url),
    open(url.replace("127.0.0.1", "localhost")),
    open(await newDatabase()),
  ]);
  const [ours, theirs] = [randomUUID(), randomUUID()];
  await api.queues.add("rounds", ours);
  await stranger.queues.add("rounds", theirs);
  const strangerRan = await stranger.collect("rounds");
  await expect.poll(() => strangerRan).toEqual([theirs]);
  const workerRan = await worker.collect("rounds");
  await expect.poll(() => workerRan).toEqual([ours]);
});

test.skipIf(testRedisUrl)("the queue's tables are in their own schema and stay small", async () => {
  const url = await newDatabase();
  const { queues, collect } = await open(url);
  const ran = await collect("rounds");
  for (let job = 0; job < 330; job++) await queues.add("rounds", randomUUID());
  await expect.poll(() => ran).toHaveLength(330);
  await queues.close();
  expect(await rowsOf(url, "SELECT FROM pg_tables WHERE schemaname = 'public'")).toEqual([]);
  expect(await rowsOf(url, "SELECT FROM peerloom_queue.job")).toEqual([]);
  expect((await rowsOf(url, "SELECT FROM peerloom_queue.event")).length).toBeLessThan(330);
});

test("adding fails while the back end is down, and all carries on when it is back", async () => {
  const { queues, collect, cut, restore } = await openThroughRelay();
  const [known, fresh] = [await collect("known"), await collect("fresh")];
  const id = randomUUID();
  await queues.add("known", id);
  await expect.poll(() => known).toEqual([id]);
  cut();
  for (const queue of ["known", "fresh"]) {
    await expect(queues.add(queue, randomUUID())).rejects.toMatchObject({ code: "UNAVAILABLE" });
  }
  await restore();
  const later = randomUUID();
  for (const queue of ["known", "fresh"]) {
    await vi.waitFor(() => queues.add(queue, later), { timeout: 60_000 });
  }
  await expect.poll(() => known).toContain(later);
  await expect.poll(() => fresh).toContain(later);
});

test("the queues close even when the back end went down during a job", async () => {
  const { queues, cut } = await openThroughRelay();
  const finish = gate();
  const ran: string[] = [];
  await queues.work("rounds", 2, (id) => (ran.push(id), finish.opened));
  await queues.add("rounds", randomUUID());
  await expect.poll(() => ran).toHaveLength(1);
  cut();
  finish.open();
  await queues.close();
  await expect(queues.add("rounds", randomUUID())).rejects.toThrow("closed");
});

test("a Redis that is down at the start is named, and its password is not", async () => {
  const host = `127.0.0.1:${await unusedPort()}`;
  const error = await open(await newDatabase(), `redis://:hunter2@${host}`).catch((e) => e);
  expect(error).toMatchObject({ code: "UNAVAILABLE" });
  expect(error.message).toMatch(new RegExp(`Redis at ${host}.*ECONNREFUSED.*REDIS_URL`));
  expect(error.message).not.toContain("hunter2");
});
