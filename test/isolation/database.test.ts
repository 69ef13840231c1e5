import { randomBytes } from "node:crypto";
import pg from "pg";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { newAdminToken } from "../../cli/installation.js";
import { startWorker } from "../../jobs/worker.js";
import { startApi } from "../../src/api/server.js";
import { createClosers } from "../../src/platform/closers.js";
import { openRuntime } from "../../src/platform/runtime.js";
import { congestWest, importLab, WEST } from "../support/clusters.js";
import { createTestDatabase, rowsOf } from "../support/database.js";
import { callerOf, usePlatform } from "../support/platform.js";

const platform = usePlatform();
const ROLES = ["peerloom_app", "peerloom_worker", "peerloom_system"];
const isPlumbing = ({ name }) =>
  name === "_prisma_migrations" || name.startsWith("peerloom_queue.");
const sessions = new Map();
let tables, lab;

afterAll(() => Promise.all([...sessions.values()].map((client) => client.end())));

beforeAll(async () => {
  for (let count = 0; count < 2; count++) {
    lab = await importLab(platform);
    await congestWest(lab);
    await lab.runRound();
  }
  tables = await platform.sql(`
    SELECT c.oid::regclass::text AS name, relkind, relowner::regrole::text AS owner,
      relrowsecurity AND relforcerowsecurity AND EXISTS (SELECT FROM pg_policy WHERE polrelid = c.oid) AS guarded,
      EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = 'cluster_id') AS "hasCluster"
    FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND nspname !~ '^(pg_|information_schema)'`);
});

/** The rows that a statement gives to a role with these settings, or "denied". */
async function asRole(role, sql, settings = {}) {
  const key = JSON.stringify([role, settings]);
  if (!sessions.has(key)) {
    const client = new pg.Client(platform.databaseUrl);
    sessions.set(key, client);
    await client.connect();
    for (const [name, value] of Object.entries({ role, ...settings })) {
      await client.query("SELECT set_config($1, $2, false)", [name, value]);
    }
  }
  return sessions
    .get(key)
    .query(sql)
    .then(
      ({ rows }) => rows,
      (error) => (error.code === "42501" ? "denied" : Promise.reject(error)),
    );
}

test("every table has a forced policy, except the queue's and the migrations'", () => {
  expect(tables.length).toBeGreaterThan(25);
  expect(tables.filter((table) => !table.guarded && !isPlumbing(table))).toEqual([]);
});

test.each(ROLES)("%s cannot read the queue's tables or the migrations'", async (role) => {
  for (const { name } of tables.filter(isPlumbing))
    expect(await asRole(role, `SELECT FROM ${name}`), name).toBe("denied");
});

test("no role can bypass a policy, own a table, log in, or borrow another's rights", async () => {
  const roles = await platform.sql(`
    SELECT rolsuper OR rolbypassrls OR rolcanlogin OR rolcreaterole
      OR EXISTS (SELECT FROM pg_auth_members WHERE member = r.oid) AS mighty
    FROM pg_roles r WHERE rolname = ANY ('{${ROLES}}')`);
  expect(roles).toEqual(ROLES.map(() => ({ mighty: false })));
  expect(tables.filter(({ owner }) => ROLES.includes(owner))).toEqual([]);
  expect(await platform.sql("SELECT proname FROM pg_proc WHERE prosecdef")).toEqual([]);
});

test("a pooled connection falls back to the caller's role, not to the owner's", async () => {
  const database = platform.runtime.openDatabase({ connections: 1, statementTimeoutMs: 5_000 });
  onTestFinished(() => database.close());
  const rows = await database.transaction({ role: "system" }, async ({ db }) => {
    await db.$executeRaw`RESET ROLE`;
    return db.$queryRaw`SELECT current_user::text AS role, count(*)::int FROM members`;
  });
  expect(rows).toEqual([{ role: "peerloom_app", count: 0 }]);
});

test.each([
  ["peerloom_app", {}],
  ["peerloom_app", { "peerloom.audiences": "" }],
  ["peerloom_worker", { "peerloom.cluster": "" }],
])("%s with the settings %j sees no row at all", async (role, settings) => {
  for (const { name } of tables)
    expect(["denied", []], name).toContainEqual(
      await asRole(role, `SELECT FROM ${name}`, settings),
    );
});

test("a worker sees its own cluster's rows, and no other's", async () => {
  const clusters = new Set();
  for (const { name } of tables.filter(({ hasCluster }) => hasCluster)) {
    const rows = await asRole("peerloom_worker", `SELECT cluster_id FROM ${name}`, {
      "peerloom.cluster": lab.id,
    });
    if (rows !== "denied") for (const row of rows) clusters.add(row.cluster_id);
  }
  expect([...clusters]).toEqual([lab.id]);
});

test("a caller cannot write a row in another member's name, whatever the service forgets", async () => {
  const [mine, other] = await platform.sql(`SELECT id FROM members WHERE cluster_id = '${lab.id}'`);
  const insert = ({ id }) =>
    asRole(
      "peerloom_app",
      `INSERT INTO reports (cluster_id, member_id, prefix, observed_at) VALUES ('${lab.id}', '${id}', '10.0.0.0/8', now())`,
      { "peerloom.audiences": `{member:${mine.id},cluster:${lab.id}}` },
    );
  expect([await insert(mine), await insert(other)]).toEqual([[], "denied"]);
});

test.each(["reports", "agreement_terms", "preferences", "round_records", "rules", "changes"])(
  "the role that authenticates cannot read %s",
  async (table) => {
    expect(await asRole("peerloom_system", `SELECT FROM ${table}`)).toBe("denied");
  },
);

test("the whole path runs on a database whose owner is no superuser", async () => {
  const parts = createClosers();
  onTestFinished(parts.close);
  const database = await createTestDatabase();
  parts.add({ close: database.drop });
  const url = new URL(database.url);
  url.username = url.password = `owner_${randomBytes(6).toString("hex")}`;
  for (const statement of [
    `CREATE ROLE ${url.username} LOGIN CREATEROLE PASSWORD '${url.password}'`,
    // On a server of its own it would have made the roles, and so have this right to them.
    `GRANT ${ROLES} TO ${url.username} WITH ADMIN TRUE, SET FALSE, INHERIT FALSE`,
    `ALTER DATABASE ${url.pathname.slice(1)} OWNER TO ${url.username}`,
  ]) {
    await rowsOf(database.url, statement);
  }

  const runtime = parts.add(await openRuntime({ databaseUrl: url.href }, platform.runtime.logger));
  const api = parts.add(await startApi(runtime, platform.config));
  parts.add(await startWorker(runtime, platform.config));
  const as = (token) => callerOf(api.url, token);
  const own = await importLab({ as, admin: as(await newAdminToken(runtime, "Tests")) });
  await congestWest(own);
  await own.runRound();
  expect((await own.inCluster(own.member(WEST), "rules { totalCount }")).rules.totalCount).toBe(1);
});
