import { randomBytes } from "node:crypto";
import { inject } from "vitest";
import { withConnection } from "../../src/platform/database/connect.js";

export interface TestDatabase {
  url: string;
  drop(): Promise<void>;
}

/** The Redis for integration tests. Without one they use the queue's Postgres back end. */
export const testRedisUrl = process.env.TEST_REDIS_URL || undefined;

/** A database on the run's shared Postgres: empty, or copied from one that has been migrated. */
export async function createTestDatabase({ migrated = false } = {}): Promise<TestDatabase> {
  const server = inject("postgresUrl");
  const name = `test_${randomBytes(8).toString("hex")}`;
  const template = migrated ? inject("migratedTemplate") : "DEFAULT";
  await withConnection(server, (client) =>
    client.query(`CREATE DATABASE ${name} TEMPLATE ${template}`),
  );
  return {
    url: new URL(name, server).href,
    async drop() {
      await withConnection(server, (client) =>
        client.query(`DROP DATABASE IF EXISTS ${name} WITH (FORCE)`),
      );
    },
  };
}

/** Runs one statement as the database's owner, whom row-level security does not restrict. */
export async function rowsOf(url: string, sql: string): Promise<Record<string, unknown>[]> {
  return (await withConnection(url, (client) => client.query(sql))).rows;
}
