import { availableParallelism } from "node:os";
import { Piscina } from "piscina";
import { packagePath } from "../package-files.js";
import type * as thread from "./thread.js";

type Thread = typeof thread;
type InputOf<Name extends keyof Thread> = Parameters<Thread[Name]>[0];

/** The engines, run off the event loop. */
export type Engines = {
  [Name in keyof Thread]: (input: InputOf<Name>) => Promise<ReturnType<Thread[Name]>>;
};

/** An engine that runs this long is stopped. */
const LONGEST_RUN_MS = 120_000;

/** Long enough to stay warm from one round to the next. */
const IDLE_MS = 600_000;

/** Each engine has threads of its own, started at its first use, so none waits behind another. */
export function startEngines(concurrency: number): Engines & { close(): Promise<void> } {
  const pools: { destroy(): Promise<void> }[] = [];

  function inThreads<Name extends keyof Thread>(name: Name) {
    const pool = new Piscina<InputOf<Name>, ReturnType<Thread[Name]>>({
      filename: packagePath("dist", "src", "platform", "engines", "thread.js"),
      name,
      minThreads: 0,
      maxThreads: Math.min(concurrency, Math.max(2, availableParallelism())),
      idleTimeout: IDLE_MS,
    });
    pools.push(pool);
    return (input: InputOf<Name>) =>
      pool.run(input, { signal: AbortSignal.timeout(LONGEST_RUN_MS) });
  }

  return {
    steer: inThreads("steer"),
    whatIf: inThreads("whatIf"),
    negotiate: inThreads("negotiate"),
    async close() {
      await Promise.all(pools.map((pool) => pool.destroy()));
    },
  };
}
