import { expect, onTestFinished, test } from "vitest";
import { processRound } from "../../jobs/rounds.js";
import { startWorker } from "../../jobs/worker.js";
import { steer } from "../../src/engines/steering/steer.js";
import {
  congestWest,
  EAST_PREFIX,
  importLab,
  NORTH,
  report,
  SOUTH,
  WEST,
} from "../support/clusters.js";
import { eventually, usePlatform } from "../support/platform.js";

const platform = usePlatform({ worker: false });

/** A congested cluster whose round waits, and a way to run that round with any engine. */
async function queuedRound() {
  const lab = await importLab(platform);
  await congestWest(lab);
  const [{ id }] = await platform.sql(`SELECT id FROM rounds WHERE cluster_id = '${lab.id}'`);
  const database = platform.runtime.openDatabase({ connections: 6, statementTimeoutMs: 30_000 });
  onTestFinished(() => database.close());
  const run = (engine = steer) =>
    processRound(database, { steer: async (input) => engine(input) }, id);
  const state = async () =>
    (
      await platform.admin.query(
        `{ node(id: "${id}") { ... on Round { status error rules { totalCount } } } }`,
      )
    ).node;
  return { lab, id, run, state };
}

test("a burst of alarms makes one round", async () => {
  const lab = await importLab(platform);
  const alarm = (asn) =>
    report(lab.member(asn), `{ prefix: "${EAST_PREFIX}", backlogBytes: 5000000 }`);
  const receipts = await Promise.all([WEST, NORTH, SOUTH].map(alarm));
  expect(new Set(receipts.map(({ roundId }) => roundId)).size).toBe(1);
  expect(
    (await lab.inCluster(platform.admin, "rounds { nodes { trigger } }")).rounds.nodes,
  ).toEqual([{ trigger: "ALARM" }]);
});

test("a job that two workers run at once makes its rules once", async () => {
  const { run, state } = await queuedRound();
  await Promise.all([run(), run()]);
  await run();
  expect(await state()).toEqual({ status: "SUCCEEDED", error: null, rules: { totalCount: 1 } });
});

test("a round's recorded input gives its recorded result", async () => {
  const { id, run } = await queuedRound();
  await run();
  const [{ input, result }] = await platform.sql(
    `SELECT * FROM round_records WHERE round_id = '${id}'`,
  );
  expect(result.rules).toHaveLength(1);
  expect(steer(input)).toEqual(result);
});

test("a failed attempt leaves nothing behind, and the next one succeeds", async () => {
  const { lab, run, state } = await queuedRound();
  const halfRight = (input) => ({ ...steer(input), unstorable: "\0" });
  await expect(run(halfRight)).rejects.toThrow();
  expect((await state()).rules.totalCount).toBe(0);
  expect(
    await platform.sql(`SELECT FROM events WHERE cluster_id = '${lab.id}' AND type LIKE 'RULE%'`),
  ).toEqual([]);
  await run();
  expect(await state()).toMatchObject({ status: "SUCCEEDED", rules: { totalCount: 1 } });
});

test("a round that fails three times ends as a visible failure, without the internal message", async () => {
  const { run, state } = await queuedRound();
  for (let attempt = 0; attempt < 3; attempt++) {
    await expect(run(() => Promise.reject(new Error("secret detail")))).rejects.toThrow();
  }
  await run();
  expect(await state()).toMatchObject({
    status: "FAILED",
    error: expect.stringMatching(/^it was tried 3 times/),
  });
});

test("an agreement cannot end between a round's snapshot and its rules", async () => {
  const { lab, run } = await queuedRound();
  const { id } = await lab.agreement(WEST, SOUTH);
  let ending;
  await run(async (input) => {
    ending = lab.member(SOUTH).mutate(`endAgreement(id: "${id}")`);
    await eventually(async () => {
      const waiting = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'`;
      expect(await platform.sql(waiting)).toHaveLength(1);
    });
    return steer(input);
  });
  await ending;
  const events = await platform.sql(
    `SELECT type FROM events WHERE cluster_id = '${lab.id}' AND type IN ('RULE_PROPOSED', 'AGREEMENT_ENDED') ORDER BY position`,
  );
  expect(events.map(({ type }) => type)).toEqual(["RULE_PROPOSED", "AGREEMENT_ENDED"]);
});

test("a round that the queue never heard of is found by the sweep", async () => {
  const lab = await importLab(platform);
  await platform.sql(`INSERT INTO rounds (id, cluster_id, subject_id, kind, trigger, status, audience, queued_at)
    VALUES (gen_random_uuid(), '${lab.id}', '${lab.id}', 'STEERING', 'REQUEST', 'QUEUED', '{installation}', now() - interval '1 minute')`);
  const worker = await startWorker(platform.runtime, platform.config);
  onTestFinished(() => worker.close());
  await eventually(async () => {
    expect(
      (await lab.inCluster(platform.admin, "rounds { nodes { status } }")).rounds.nodes,
    ).toEqual([{ status: "SUCCEEDED" }]);
  });
});
