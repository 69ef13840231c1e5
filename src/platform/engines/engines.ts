import { availableParallelism } from "node:os";
import { MessageChannel, type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import { Piscina } from "piscina";
import type {
  BalancingInput,
  BalancingProgress,
  BalancingResult,
} from "../../engines/balancing/input.js";
import { packagePath } from "../package-files.js";
import type * as thread from "./thread.js";

type Thread = typeof thread;
type InputOf<Name extends keyof Thread> = Parameters<Thread[Name]>[0];

/** How a long search is followed, and stopped. */
interface Watch<Progress> {
  signal: AbortSignal;
  onProgress: (progress: Progress) => void;
}

/** The engines, run off the event loop. */
export type Engines = {
  [Name in Exclude<keyof Thread, "balance">]: (
    input: InputOf<Name>,
  ) => Promise<ReturnType<Thread[Name]>>;
} & {
  balance: (input: BalancingInput, watch: Watch<BalancingProgress>) => Promise<BalancingResult>;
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
    return async (input: InputOf<Name>, stop?: AbortSignal, transferList?: MessagePort[]) => {
      const deadline = new AbortController();
      const timer = setTimeout(deadline.abort.bind(deadline), LONGEST_RUN_MS);
      const signal = AbortSignal.any([deadline.signal, stop ?? []].flat());
      try {
        return await pool.run(input, { signal, transferList });
      } finally {
        clearTimeout(timer);
      }
    };
  }

  return {
    steer: inThreads("steer"),
    whatIf: inThreads("whatIf"),
    negotiate: inThreads("negotiate"),
    audit: inThreads("audit"),
    detourPromises: inThreads("detourPromises"),
    checkTunnels: inThreads("checkTunnels"),
    balance: watched(inThreads("balance")),
    async close() {
      await Promise.all(pools.map((pool) => pool.destroy()));
    },
  };
}

/** Gives an engine a port on which to report its progress. */
function watched<Input, Result, Progress>(
  run: (
    task: { input: Input; port: MessagePort },
    stop: AbortSignal,
    transferList: MessagePort[],
  ) => Promise<Result>,
) {
  return async (input: Input, { signal, onProgress }: Watch<Progress>): Promise<Result> => {
    const { port1: here, port2: port } = new MessageChannel();
    here.on("message", onProgress);
    try {
      const result = await run({ input, port }, signal, [port]);
      // The result has a port of its own, and may overtake the last reports.
      for (let late; (late = receiveMessageOnPort(here));) here.emit("message", late.message);
      return result;
    } finally {
      here.close();
    }
  };
}
