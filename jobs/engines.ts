import { availableParallelism } from "node:os";
import { Piscina } from "piscina";
import type { SteeringInput } from "../src/engines/steering/input.js";
import type { SteeringResult } from "../src/engines/steering/steer.js";
import { packagePath } from "../src/platform/package-files.js";

export interface Engines {
  steer: (input: SteeringInput) => Promise<SteeringResult>;
  close(): Promise<void>;
}

/** An engine that runs this long is stopped, and its round fails. */
const LONGEST_RUN_MS = 120_000;

export function startEngines(concurrency: number): Engines {
  const threads = new Piscina<SteeringInput, SteeringResult>({
    filename: packagePath("dist", "jobs", "engine-thread.js"),
    minThreads: 1,
    maxThreads: Math.min(concurrency, Math.max(2, availableParallelism())),
    idleTimeout: 60_000,
  });
  return {
    steer: (input) =>
      threads.run(input, { name: "steer", signal: AbortSignal.timeout(LONGEST_RUN_MS) }),
    close: () => threads.destroy(),
  };
}
