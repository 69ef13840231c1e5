import { spawnSync } from "node:child_process";
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/platform/package-files.js";
import { temporaryFolder } from "../support/scratch.js";

test("the drift check passes after a migration is written, and fails on a later change", async () => {
  const folder = await temporaryFolder();
  const script = [packagePath("scripts/migration.ts"), "--folder", folder];
  const run = (argument: string) =>
    spawnSync(packagePath("node_modules/.bin/tsx"), [...script, argument], { encoding: "utf8" });
  const writeSchema = (field: string) =>
    writeFile(
      join(folder, "schema/main.prisma"),
      `datasource db {\n provider = "postgresql"\n}\nmodel Link {\n id Int @id\n ${field}\n}\n`,
    );
  await mkdir(join(folder, "schema"));

  await writeSchema("");
  expect(run("add_links").stderr).toMatch(/\d{14}_add_links\/migration.sql/);
  expect(run("--check").status).toBe(0);

  await writeSchema("latency Float?");
  const drifted = run("--check");
  expect(drifted.status).toBe(1);
  expect(drifted.stdout).toMatch(/ALTER TABLE "Link" ADD COLUMN\s+"latency"/);
});
