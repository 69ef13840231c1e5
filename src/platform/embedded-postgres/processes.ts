import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { promisify } from "node:util";
import { codeOf } from "../../net/errors.js";

/** Places in /proc/PID/stat, counted from the end of the program's name. */
const STATE = 0;
const START_TIME = 19;

/** Whether the pid is taken, if only by a dead process that its parent has not yet collected. */
export function pidIsTaken(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

/** Tells a live process from any other that has had its pid. Undefined once it has ended. */
export async function birthmarkOf(pid: number): Promise<string | undefined> {
  const birth = process.platform === "linux" ? await linuxBirth(pid) : await ps(pid, "lstart");
  return birth ? createHash("sha256").update(birth).digest("hex").slice(0, 16) : undefined;
}

/** Empty once the process has ended. */
export function commandLineOf(pid: number): Promise<string> {
  return process.platform === "linux" ? readProc(`${pid}/cmdline`) : ps(pid, "command");
}

async function linuxBirth(pid: number): Promise<string> {
  const stat = await readProc(`${pid}/stat`);
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  const startTime = fields[START_TIME];
  if (!startTime || fields[STATE] === "Z") return "";
  return (await readProc("sys/kernel/random/boot_id")) + startTime;
}

function readProc(path: string): Promise<string> {
  return readFile(`/proc/${path}`, "utf8").catch(() => "");
}

function ps(pid: number, column: string): Promise<string> {
  const env = { LC_ALL: "C", TZ: "UTC" };
  return promisify(execFile)("/bin/ps", ["-ww", "-p", `${pid}`, "-o", `${column}=`], { env }).then(
    ({ stdout }) => stdout.trim(),
    () => "",
  );
}
