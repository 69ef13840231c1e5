import { mkdtemp, readdir, rename, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { codeOf, Unavailable } from "../../net/errors.js";
import { unlessMissing } from "./missing-file.js";
import { birthmarkOf } from "./processes.js";

/**
 * The lock is a folder with one file, named after the holder. A rename onto a folder succeeds only
 * when it is empty, and a dead holder's file is removed by name, so two processes cannot both win.
 * Unlike a lock that expires, it is free as soon as its holder is killed, and never before.
 */
const LOCK = "postgres.lock";

/** Claims the data folder for this process, and returns the function that gives it up. */
export async function lockFolder(dataDir: string): Promise<() => Promise<void>> {
  const lock = join(dataDir, LOCK);
  const claim = await claimOf(process.pid, dataDir);
  const draft = await mkdtemp(`${lock}-`);
  try {
    await writeFile(join(draft, claim), "");
    while (!(await renameUnlessTaken(draft, lock))) {
      for (const other of await readdir(lock)) {
        if (await isLive(other, dataDir)) {
          throw new Unavailable(
            `the data folder ${dataDir} is in use by process ${parseInt(other)}; ` +
              "stop that process, or give --data-dir another folder",
          );
        }
        await rm(join(lock, other), { force: true });
      }
    }
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return () => rm(join(lock, claim), { force: true });
}

/** The pid of the live process that has claimed the data folder. */
export async function lockHolder(dataDir: string): Promise<number | undefined> {
  for (const claim of (await unlessMissing(readdir(join(dataDir, LOCK)))) ?? []) {
    if (await isLive(claim, dataDir)) return parseInt(claim);
  }
  return undefined;
}

/** The inode is part of a claim so that a copy of a folder in use is not itself in use. */
async function claimOf(pid: number, dataDir: string): Promise<string> {
  const { ino } = await stat(dataDir, { bigint: true });
  return [pid, await birthmarkOf(pid), ino].join("-");
}

async function isLive(claim: string, dataDir: string): Promise<boolean> {
  return claim === (await claimOf(parseInt(claim), dataDir));
}

async function renameUnlessTaken(from: string, to: string): Promise<boolean> {
  try {
    await rename(from, to);
    return true;
  } catch (error) {
    if (codeOf(error) === "ENOTEMPTY" || codeOf(error) === "EEXIST") return false;
    throw error;
  }
}
