import { spawn } from "node:child_process";
import { once } from "node:events";
import { open, readFile, rename, rm, stat } from "node:fs/promises";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Unavailable } from "../../net/errors.js";
import { pathFromInside, spawnOptions, type Account } from "./account.js";
import { unlessMissing } from "./missing-file.js";
import { commandLineOf, pidIsTaken } from "./processes.js";
import type { Programs } from "./programs.js";

interface Server {
  port: number;
  stop(): Promise<void>;
}

const HOST = "127.0.0.1";
const PID_FILE = "postmaster.pid";
const MARK = "cluster_name=peerloom-";
/** Postgres's "fast" shutdown: end the sessions, write a checkpoint, and exit. */
const SHUT_DOWN = "SIGINT";
const POLL_MS = 20;
const ORPHAN_PATIENCE_MS = 60_000;
const PORT_ATTEMPTS = 3;
const SETTINGS = [
  `listen_addresses=${HOST}`,
  "unix_socket_directories=",
  "max_connections=300",
  "log_checkpoints=off",
  // Statements and the details of an error can hold members' data.
  "log_min_error_statement=panic",
  "log_error_verbosity=terse",
];

/** Starts Postgres and waits until it takes connections, however long crash recovery needs. */
export async function startServer(
  folder: string,
  programs: Programs,
  account: Account,
): Promise<Server> {
  const logPath = `${folder}.log`;
  await unlessMissing(rename(logPath, `${logPath}.previous`));
  for (let attempt = 1; ; attempt++) {
    const port = await freePort(attempt === 1 ? await previousPort(folder) : 0);
    const server = await launch(folder, programs, account, port, logPath);
    if (server) return server;
    const log = await readFile(logPath, "utf8");
    // Another program may have taken the port between our look and Postgres's bind.
    if (attempt === PORT_ATTEMPTS || !log.includes("could not bind")) {
      throw new Unavailable(`the embedded Postgres did not start in ${folder}:\n${log.trim()}`);
    }
  }
}

export async function readyPort(folder: string): Promise<number | undefined> {
  const state = await readPidFile(folder);
  return state?.ready ? state.port : undefined;
}

/** Stops the Postgres that a killed Peerloom left running. The caller holds the folder's lock. */
export async function stopOrphan(folder: string): Promise<void> {
  const pid = (await readPidFile(folder))?.pid;
  if (!pid) return;
  const mark = await markOf(folder);
  const command = await commandLineOf(pid);
  if (command.includes(mark)) {
    process.kill(pid, SHUT_DOWN);
    for (let waitedMs = 0; (await commandLineOf(pid)).includes(mark); waitedMs += POLL_MS) {
      if (waitedMs > ORPHAN_PATIENCE_MS) {
        throw new Unavailable(`an earlier Postgres (process ${pid}) on ${folder} does not stop`);
      }
      await sleep(POLL_MS);
    }
    return;
  }
  // Postgres clears a stale file itself, unless the pid has gone to some other process. A server
  // that someone started here by hand keeps its file, and Postgres then refuses to start.
  const startedByHand = /^[^\0 ]*postgres([\0 ]|$)/.test(command) && !command.includes(MARK);
  if (pidIsTaken(pid) && !startedByHand) await rm(join(folder, PID_FILE), { force: true });
}

async function launch(
  folder: string,
  programs: Programs,
  account: Account,
  port: number,
  logPath: string,
): Promise<Server | undefined> {
  const settings = [...SETTINGS, await markOf(folder), `port=${port}`];
  const args = ["-D", await pathFromInside(account, folder), ...settings.flatMap((s) => ["-c", s])];
  const log = await open(logPath, "w", 0o600);
  const child = spawn(programs.postgres, args, {
    ...spawnOptions(account, folder),
    stdio: ["ignore", log.fd, log.fd],
    // In a session of its own it does not get the terminal's Ctrl-C, so we can finish first.
    detached: true,
  });
  const shutDown = () => child.kill(SHUT_DOWN);
  process.once("exit", shutDown);
  const ended = new Promise((resolve) => child.once("close", resolve)).then(() => {
    process.off("exit", shutDown);
  });
  await once(child, "spawn").finally(() => log.close());

  while (child.exitCode === null && child.signalCode === null) {
    const state = await readPidFile(folder);
    if (state?.ready && state.pid === child.pid) {
      return {
        port,
        stop() {
          shutDown();
          return ended;
        },
      };
    }
    await sleep(POLL_MS);
  }
  return undefined;
}

/** Shows on Postgres's command line which folder it serves, even if that is moved or copied. */
async function markOf(folder: string): Promise<string> {
  const { dev, ino } = await stat(folder, { bigint: true });
  return `${MARK}${dev}-${ino}-data`;
}

async function readPidFile(folder: string) {
  const lines = (await unlessMissing(readFile(join(folder, PID_FILE), "utf8")))?.split("\n");
  if (!lines) return undefined;
  return { pid: Number(lines[0]), port: Number(lines[3]), ready: lines[7]?.trim() === "ready" };
}

/** Keeping the port across a restart lets a worker in another process reconnect. */
async function previousPort(folder: string): Promise<number> {
  const options = await unlessMissing(readFile(join(folder, "postmaster.opts"), "utf8"));
  return Number(options?.match(/"port=(\d+)"/)?.[1] ?? 0);
}

async function freePort(preferred: number): Promise<number> {
  const probe = createServer().listen(preferred, HOST);
  try {
    await once(probe, "listening");
  } catch (error) {
    if (preferred === 0) throw error;
    return freePort(0);
  }
  const address = probe.address();
  await once(probe.close(), "close");
  if (address === null || typeof address === "string") throw new Error("no TCP port was bound");
  return address.port;
}
