import { afterAll } from "vitest";
import { createClosers } from "../../src/platform/closers.js";

/** Takes something to undo later, as `onTestFinished` does. */
export type AtEnd = (undo: () => Promise<void>) => void;

/** For what the tests of one file, or of one `describe`, share. */
export function atEndOfSuite(): AtEnd {
  const parts = createClosers();
  afterAll(() => parts.close());
  return (close) => void parts.add({ close });
}
