import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { chmod, mkdir, mkdtemp, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { messageOf, Unavailable } from "../../net/errors.js";
import { handOver, pathFromInside, runAs, type Account } from "./account.js";
import { unlessMissing } from "./missing-file.js";
import type { Programs } from "./programs.js";

/** Postgres cannot open another major version's files: see CONTRIBUTING.md before changing it. */
const POSTGRES_MAJOR = "18";
const USER = "peerloom";
const PASSWORD_FILE = "peerloom.password";

export async function requireOurMajor(folder: string): Promise<void> {
  const major = (await unlessMissing(readFile(join(folder, "PG_VERSION"), "utf8")))?.trim();
  if (major === undefined || major === POSTGRES_MAJOR) return;
  throw new Unavailable(
    `${folder} was written by Postgres ${major}, and this release embeds Postgres ` +
      `${POSTGRES_MAJOR}; open it with the release that wrote it. The folder was not changed.`,
  );
}

/** Creates the database if there is none, and gives it the owner and mode that Postgres demands. */
export async function prepareDatabaseFolder(
  folder: string,
  programs: Programs,
  account: Account,
): Promise<void> {
  const files = (await unlessMissing(readdir(folder))) ?? [];
  if (files.length === 0) await initialise(folder, programs, account);
  if (!existsSync(join(folder, PASSWORD_FILE))) {
    throw new Unavailable(
      `${folder} holds files, but not a database that Peerloom made; ` +
        "move it away, or give --data-dir another folder",
    );
  }
  await handOver(account, folder);
  await chmod(folder, 0o700);
}

export async function connectionUrl(folder: string, port: number): Promise<string> {
  const password = await readFile(join(folder, PASSWORD_FILE), "utf8");
  return `postgresql://${USER}:${password}@127.0.0.1:${port}/postgres`;
}

/** Works in a draft folder and renames it at the end, so a crash never leaves half a database. */
async function initialise(folder: string, programs: Programs, account: Account): Promise<void> {
  const prefix = `${folder}.draft-`;
  for (const name of await readdir(dirname(folder))) {
    if (name.startsWith(basename(prefix))) await discard(join(dirname(folder), name));
  }
  const draft = await mkdtemp(prefix);
  const data = join(draft, "data");
  try {
    await mkdir(data);
    await writeFile(join(draft, PASSWORD_FILE), randomBytes(24).toString("hex"), { mode: 0o600 });
    await handOver(account, draft);
    await runAs(account, data, programs.initdb, [
      `--pgdata=${await pathFromInside(account, data)}`,
      `--username=${USER}`,
      `--pwfile=../${PASSWORD_FILE}`,
      "--auth=scram-sha-256",
      "--encoding=UTF8",
      "--locale=C",
      // Postgres's own Unicode tables: no upgrade of the system can reorder an index.
      "--locale-provider=builtin",
      "--builtin-locale=C.UTF-8",
    ]).catch((error: unknown) => {
      throw new Unavailable(`cannot create a database in ${folder}: ${messageOf(error).trim()}`);
    });
    await rename(join(draft, PASSWORD_FILE), join(data, PASSWORD_FILE));
    await rename(data, folder);
  } finally {
    await discard(draft);
  }
}

/** Retries because the initdb of a killed process may still be writing there. */
function discard(draft: string): Promise<void> {
  return rm(draft, { recursive: true, force: true, maxRetries: 10 });
}
