import { Unavailable } from "../src/net/errors.js";

/**
 * Runs a command that starts its parts and then awaits `stopped()`, which resolves at the first
 * SIGINT or SIGTERM, even one during start-up. Repeats are ignored, as npm forwards a second one.
 */
export async function runUntilStopped(
  command: (stopped: () => Promise<void>) => Promise<void>,
): Promise<void> {
  const state = { started: false, signalled: false };
  const signalled = new Promise<void>((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM"]) {
      process.on(signal, () => {
        state.signalled = true;
        resolve();
      });
    }
  });
  try {
    await command(() => {
      state.started = true;
      return signalled;
    });
  } catch (error) {
    // A terminal's Ctrl-C also ends the programs that start-up runs, such as initdb.
    const wasInterrupted = state.signalled && !state.started && error instanceof Unavailable;
    if (!wasInterrupted) throw error;
  }
}
