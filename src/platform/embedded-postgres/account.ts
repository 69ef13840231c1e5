import { execFile } from "node:child_process";
import { lchown, readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { Unavailable } from "../../net/errors.js";
import { unlessMissing } from "./missing-file.js";

/** The user that Postgres runs as. Undefined means the one that runs Peerloom. */
export type Account = { uid: number; gid: number } | undefined;

const NOBODY = { uid: 65534, gid: 65534 };

export function isRoot(): boolean {
  return process.getuid?.() === 0;
}

/** Postgres refuses to run as root, so root runs it as the owner of its files, or else as nobody. */
export async function accountFor(folder: string): Promise<Account> {
  if (!isRoot()) return undefined;
  const owner = await unlessMissing(stat(folder));
  return owner && owner.uid !== 0 ? { uid: owner.uid, gid: owner.gid } : NOBODY;
}

/** Postgres gets none of our environment: neither its secrets nor its locale and PG* variables. */
export function spawnOptions(account: Account, cwd: string) {
  return { ...account, cwd, env: { PATH: "/usr/bin:/bin", LC_ALL: "C", TZ: "UTC" } };
}

export async function runAs(account: Account, cwd: string, program: string, args: string[]) {
  await promisify(execFile)(program, args, spawnOptions(account, cwd));
}

export function succeedsAs(account: Account, program: string, args: string[]): Promise<boolean> {
  return runAs(account, "/", program, args).then(
    () => true,
    () => false,
  );
}

export async function handOver(account: Account, folder: string): Promise<void> {
  if (!account || (await stat(folder)).uid === account.uid) return;
  // The folder itself goes last, so that an interrupted handover is taken up again.
  for (const path of [...(await readdir(folder, { recursive: true })), "."]) {
    await lchown(join(folder, path), account.uid, account.gid);
  }
}

/**
 * The path by which a program that is started in `folder` can name it. The account may be unable
 * to pass through the folders above, such as root's home. Linux then still lets a process reach
 * its own working directory, so the permissions of those folders can stay as they are.
 */
export async function pathFromInside(account: Account, folder: string): Promise<string> {
  if (!account || (await succeedsAs(account, "test", ["-x", folder]))) return folder;
  if (process.platform === "linux") return "/proc/self/cwd";
  throw new Unavailable(
    `Postgres cannot run as root, and user ${account.uid} cannot reach ${folder}; ` +
      "run Peerloom as an ordinary user, or set DATABASE_URL",
  );
}
