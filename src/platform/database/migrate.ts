import { createHash, randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import type pg from "pg";
import { codeOf, Conflict, messageOf, Unavailable } from "../../net/errors.js";
import { packagePath } from "../package-files.js";
import { withConnection } from "./connect.js";

/** The lock and the table are Prisma's own, so `prisma migrate status` accepts the result. */
const MIGRATION_LOCK = 72707369;
const CREATE_HISTORY = `
  CREATE TABLE IF NOT EXISTS _prisma_migrations (
    id varchar(36) PRIMARY KEY,
    checksum varchar(64) NOT NULL,
    finished_at timestamptz,
    migration_name varchar(255) NOT NULL,
    logs text,
    rolled_back_at timestamptz,
    started_at timestamptz NOT NULL DEFAULT now(),
    applied_steps_count integer NOT NULL DEFAULT 0
  )`;
const INSUFFICIENT_PRIVILEGE = "42501";

interface Applied {
  name: string;
  checksum: string;
}

interface Migration extends Applied {
  sql: string;
}

/** Applies the migrations that the database lacks, each all or nothing. Safe to run twice at once. */
export async function migrate(
  url: string,
  folder = packagePath("prisma", "migrations"),
): Promise<void> {
  const migrations = await readMigrations(folder);
  await withConnection(url, async (client) => {
    await client.query("SELECT pg_advisory_lock($1)", [MIGRATION_LOCK]);
    const applied = await readHistory(client);
    for (const entry of applied) requireKnown(entry, migrations);
    for (const migration of migrations) {
      if (!applied.some(({ name }) => name === migration.name)) await apply(client, migration);
    }
  });
}

async function readMigrations(folder: string): Promise<Migration[]> {
  const entries = existsSync(folder) ? await readdir(folder, { withFileTypes: true }) : [];
  const names = entries.filter((entry) => entry.isDirectory()).map((entry) => entry.name);
  return Promise.all(
    names.sort().map(async (name) => {
      const text = await readFile(join(folder, name, "migration.sql"), "utf8");
      // Git may check the file out with other line endings; that is not an edit.
      const sql = text.replaceAll("\r\n", "\n");
      return { name, sql, checksum: createHash("sha256").update(sql).digest("hex") };
    }),
  );
}

async function readHistory(client: pg.Client): Promise<Applied[]> {
  const table = await client.query("SELECT WHERE to_regclass('_prisma_migrations') IS NOT NULL");
  if (table.rowCount === 0) return [];
  const { rows } = await client.query<Applied>(`
    SELECT migration_name AS name, checksum FROM _prisma_migrations
    WHERE finished_at IS NOT NULL AND rolled_back_at IS NULL
    ORDER BY migration_name`);
  return rows;
}

function requireKnown(applied: Applied, migrations: Migration[]): void {
  const ours = migrations.find(({ name }) => name === applied.name);
  if (!ours) {
    throw new Conflict(
      `the database has the migration ${applied.name}, which this release does not know, so it ` +
        "was written by a newer release; upgrade Peerloom. The database was not changed.",
    );
  }
  if (ours.checksum !== applied.checksum) {
    throw new Conflict(
      `the migration ${applied.name} was edited after this database applied it; restore the ` +
        "file, and put the change in a new migration. The database was not changed.",
    );
  }
}

async function apply(client: pg.Client, { name, sql, checksum }: Migration): Promise<void> {
  try {
    await client.query("BEGIN");
    await client.query(CREATE_HISTORY);
    await client.query(
      `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
       VALUES ($1, $2, $3, now(), 1)`,
      [randomUUID(), checksum, name],
    );
    await client.query(sql);
    await client.query("COMMIT");
  } catch (error) {
    // The caller closes the connection, which rolls the transaction back.
    const advice =
      codeOf(error) === INSUFFICIENT_PRIVILEGE
        ? "; the user in DATABASE_URL must own the database and have CREATEROLE"
        : "";
    throw new Unavailable(
      `the migration ${name} failed and was rolled back: ${messageOf(error)}${advice}`,
    );
  }
}
