import { spawn, type SpawnOptions } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { onTestFinished } from "vitest";
import type { AtEnd } from "./lifetime.js";

export interface RunningProgram {
  pid: number;
  firstLine: string;
  /** What it has written so far. */
  output: { stdout: string; stderr: string };
  /** The exit code, or null if a signal killed it. */
  exited: Promise<number | null>;
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

/** Starts a program for the current test, and waits for the line by which it says it is ready. */
export async function startProgram(
  command: string,
  args: string[],
  { atEnd = onTestFinished, ...options }: SpawnOptions & { atEnd?: AtEnd } = {},
): Promise<RunningProgram> {
  const child = spawn(command, args, { ...options, stdio: "pipe" });
  const output = { stdout: "", stderr: "" };
  child.stdout.on("data", (chunk) => (output.stdout += chunk));
  child.stderr.on("data", (chunk) => (output.stderr += chunk));
  const exited = once(child, "close").then(() => child.exitCode);
  function stop(signal: NodeJS.Signals = "SIGTERM") {
    child.kill(signal);
    return exited;
  }
  atEnd(async () => void (await stop()));
  const [firstLine] = await Promise.race([
    once(createInterface(child.stdout), "line"),
    exited.then(() => []),
  ]);
  if (firstLine === undefined || child.pid === undefined) {
    throw new Error(
      `${command} ended with code ${child.exitCode} before it was ready:\n${output.stderr}`,
    );
  }
  return { pid: child.pid, firstLine, output, exited, stop };
}

/** Our environment, less the settings that would point Peerloom at a developer's own servers. */
export function environmentWithoutSettings(): NodeJS.ProcessEnv {
  return Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(DATABASE_URL|REDIS_URL|NODE_ENV|PEERLOOM_.*)$/.test(name),
    ),
  );
}
