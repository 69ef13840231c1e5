import { execFileSync } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { withConnection } from "../../src/platform/database/connect.js";
import { migrate } from "../../src/platform/database/migrate.js";
import { startEmbeddedPostgres } from "../../src/platform/embedded-postgres/index.js";
import { packagePath } from "../../src/platform/package-files.js";

declare module "vitest" {
  interface ProvidedContext {
    postgresUrl: string;
    migratedTemplate: string;
  }
}

const TEMPLATE = "migrated";

/** Builds whatever is stale, and starts the one Postgres that the whole run shares. */
export default async function setUp(project: TestProject): Promise<() => Promise<void>> {
  execFileSync(process.execPath, [packagePath("scripts", "build.js")], { stdio: "inherit" });
  const dataDir = await mkdtemp(join(tmpdir(), "peerloom-tests-"));
  const postgres = await startEmbeddedPostgres(dataDir);
  await withConnection(postgres.url, async (client) => {
    await client.query("ALTER SYSTEM SET fsync = off");
    await client.query("SELECT pg_reload_conf()");
    await client.query(`CREATE DATABASE ${TEMPLATE}`);
  });
  await migrate(new URL(TEMPLATE, postgres.url).href);
  project.provide("migratedTemplate", TEMPLATE);
  project.provide("postgresUrl", postgres.url);
  return async () => {
    await postgres.stop();
    await rm(dataDir, { recursive: true, force: true });
  };
}
