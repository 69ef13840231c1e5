import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "../src/platform/logger.js";

export interface Chore {
  name: string;
  pauseMs: number;
  run(): Promise<void>;
}

/** Does a chore now, and again after each pause. A failure is logged, and the next turn retries. */
export function repeat(chore: Chore, logger: Logger): { close(): Promise<void> } {
  const closing = new AbortController();
  async function loop(): Promise<void> {
    while (!closing.signal.aborted) {
      await chore.run().catch((error: unknown) => {
        logger.warn({ err: error }, `could not ${chore.name}`);
      });
      await sleep(chore.pauseMs, undefined, { signal: closing.signal }).catch(() => undefined);
    }
  }
  const finished = loop();
  return {
    close() {
      closing.abort();
      return finished;
    },
  };
}
