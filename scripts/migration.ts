// Compares the migrations with the Prisma schema, and prints the SQL that would close the gap.
// With a name, writes that SQL as the next migration. With --check, fails if there is any.
import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { parseArgs } from "node:util";
import { InvalidInput, messageOf, quote } from "../src/net/errors.js";
import { packagePath } from "../src/platform/package-files.js";
import { missingSql } from "./schema-diff.js";

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    options: {
      check: { type: "boolean" },
      folder: { type: "string", default: packagePath("prisma") },
    },
    allowPositionals: true,
  });
  const name = positionals.join(" ");
  if (!/^\w*$/.test(name)) {
    throw new InvalidInput(`${quote(name)} is not a migration name like add_offers`);
  }
  const migrations = join(values.folder, "migrations");
  const sql = await missingSql(migrations, join(values.folder, "schema"));

  if (name) {
    console.error(`Wrote ${relative(".", writeMigration(migrations, name, sql ?? ""))}`);
  } else if (sql === undefined) {
    console.error("The migrations match the Prisma schema.");
  } else {
    console.log(sql);
    if (values.check) throw new Error("The migrations lack this; run `npm run migration -- NAME`.");
  }
}

function writeMigration(migrations: string, name: string, sql: string): string {
  const timestamp = Number(new Date().toISOString().replace(/\D/g, "").slice(0, 14));
  // It must sort last even if an earlier author's clock was ahead of ours.
  const earlier = existsSync(migrations) ? readdirSync(migrations) : [];
  const number = Math.max(timestamp, ...earlier.map((entry) => (parseInt(entry) || 0) + 1));
  const folder = join(migrations, `${number}_${name}`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "migration.sql"), sql);
  return join(folder, "migration.sql");
}

try {
  await main();
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
