import { expect } from "vitest";
import { cliPath, runCli } from "./cli.js";
import { testRedisUrl } from "./database.js";
import type { AtEnd } from "./lifetime.js";
import { environmentWithoutSettings, startProgram } from "./program.js";

/** Our environment with the run's Redis, if it has one, and no other settings than these. */
export function environmentWith(settings: NodeJS.ProcessEnv = {}): NodeJS.ProcessEnv {
  const unset = Object.fromEntries(Object.keys(process.env).map((name) => [name, undefined]));
  return { ...unset, ...environmentWithoutSettings(), REDIS_URL: testRedisUrl, ...settings };
}

/** Starts a command that keeps running, and waits until it is ready. */
export function startPeerloom(args: string[], settings?: NodeJS.ProcessEnv, atEnd?: AtEnd) {
  return startProgram(process.execPath, [cliPath, ...args], {
    env: environmentWith(settings),
    atEnd,
  });
}

/** Runs a command that must succeed. */
export async function succeed(args: string[], settings?: NodeJS.ProcessEnv, stdin?: string) {
  const result = await runCli(args, { env: environmentWith(settings), stdin });
  expect(result.code, result.stderr).toBe(0);
  return result;
}

/** Runs a command that must fail with a message, no result and no stack trace. Gives the message. */
export async function refusalOf(args: string[], settings?: NodeJS.ProcessEnv, stdin?: string) {
  const { code, stdout, stderr } = await runCli(args, { env: environmentWith(settings), stdin });
  expect({ code, stdout }, stderr).toEqual({ code: 1, stdout: "" });
  expect(stderr).toMatch(/^error: /);
  expect(stderr).not.toMatch(/^\s+at /m);
  return stderr;
}
