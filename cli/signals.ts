/**
 * Resolves at the first SIGINT or SIGTERM. Ask for it before starting anything, so that a signal
 * during start-up still ends in a clean stop. Repeats are ignored, as npm forwards a second one.
 */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM"]) {
      process.on(signal, () => {
        resolve();
      });
    }
  });
}
