import { createHash } from "node:crypto";
import { mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test } from "vitest";
import { withConnection } from "../../src/platform/database/connect.js";
import { migrate } from "../../src/platform/database/migrate.js";
import { createTestDatabase, rowsOf, type TestDatabase } from "../support/database.js";
import { temporaryFolder, unusedPort } from "../support/scratch.js";

let database: TestDatabase;
let folder: string;

beforeEach(async () => {
  database = await createTestDatabase();
  folder = await temporaryFolder();
});
afterEach(() => database.drop());

async function write(name: string, sql: string) {
  await mkdir(join(folder, name), { recursive: true });
  await writeFile(join(folder, name, "migration.sql"), sql);
}

async function tables() {
  const rows = await rowsOf(
    database.url,
    "SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename !~ '^_' ORDER BY 1",
  );
  return rows.map((row) => row.tablename);
}

test("migrations apply in order and once, even when several processes start together", async () => {
  await write("2_fill", "INSERT INTO links VALUES (1);");
  await write("1_create", "CREATE TABLE links (id int);");
  await Promise.all([1, 2, 3].map(() => migrate(database.url, folder)));
  expect(await rowsOf(database.url, "SELECT id FROM links")).toEqual([{ id: 1 }]);
  expect(
    await rowsOf(database.url, "SELECT migration_name, checksum FROM _prisma_migrations"),
  ).toContainEqual({
    migration_name: "1_create",
    checksum: createHash("sha256").update("CREATE TABLE links (id int);").digest("hex"),
  });
});

test("a migration that fails leaves nothing behind, and applies once it is fixed", async () => {
  await write("1_a", "CREATE TABLE a ();");
  await write("2_b", "CREATE TABLE b (); SELECT 1 / 0;");
  await expect(migrate(database.url, folder)).rejects.toThrow(/2_b failed.*division by zero/);
  expect(await tables()).toEqual(["a"]);
  await write("2_b", "CREATE TABLE b ();");
  await migrate(database.url, folder);
  expect(await tables()).toEqual(["a", "b"]);
});

test("an edited migration is refused before any other is applied", async () => {
  await write("1_a", "CREATE TABLE a ();\n");
  await migrate(database.url, folder);
  await write("1_a", "CREATE TABLE a ();\r\n");
  await migrate(database.url, folder);
  await write("1_a", "CREATE TABLE a (id int);\n");
  await write("0_b", "CREATE TABLE b ();");
  await expect(migrate(database.url, folder)).rejects.toThrow("1_a was edited");
  expect(await tables()).toEqual(["a"]);
});

test("a database from a newer release is refused and left as it was", async () => {
  await write("2_newer", "CREATE TABLE a ();");
  await migrate(database.url, folder);
  await rm(join(folder, "2_newer"), { recursive: true });
  await write("1_b", "CREATE TABLE b ();");
  await expect(migrate(database.url, folder)).rejects.toThrow(/2_newer.*newer release/);
  expect(await tables()).toEqual(["a"]);
});

test("a user without the rights is told which it needs", async () => {
  const url = new URL(database.url);
  url.username = `${url.pathname.slice(1)}_guest`;
  await withConnection(database.url, (client) =>
    client.query(`CREATE USER ${url.username} PASSWORD '${url.password}'`),
  );
  await write("1_a", "CREATE TABLE a ();");
  await expect(migrate(url.href, folder)).rejects.toThrow("own the database and have CREATEROLE");
});

test("a server that is down or refuses us is named, and the password is not", async () => {
  const refusing = Object.assign(new URL(database.url), { password: "hunter2" });
  const down = Object.assign(new URL(refusing), { port: await unusedPort() });
  for (const url of [refusing, down]) {
    const error = await migrate(url.href, folder).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: "UNAVAILABLE" });
    expect(error.message).toContain(url.host);
    expect(error.message).not.toContain("hunter2");
  }
});
