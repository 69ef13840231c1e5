import { InvalidInput, type Problem } from "../net/errors.js";
import type { Input } from "./input.js";

/** With this many bad lines it is the wrong kind of file, and reading on would only take time. */
export const MOST_BAD_LINES = 100;
/** A row that starts with one of these is broken data, and must not pass for a comment. */
export const SPREADSHEET_ERROR = /^#(N\/A|(REF|VALUE|NUM|NULL|DIV\/0)!|NAME\?)/;

/** Visits each line that holds more than a `#` comment, then throws all that `read` refused. */
export function readLines({ name, text }: Input, read: (row: string, line: number) => void): void {
  const problems: Problem[] = [];
  for (let start = 0, line = 1; start < text.length; line++) {
    const newline = text.indexOf("\n", start);
    const end = newline < 0 ? text.length : newline;
    const row = withoutComment(text.slice(start, end)).trim();
    start = end + 1;
    try {
      if (row !== "") read(row, line);
    } catch (error) {
      if (!(error instanceof InvalidInput)) throw error;
      problems.push({ place: `${name} line ${line}`, message: error.message });
      if (problems.length < MOST_BAD_LINES) continue;
      problems.unshift({ place: name, message: `gave up after ${MOST_BAD_LINES} bad lines` });
      break;
    }
  }
  if (problems.length > 0) throw new InvalidInput(problems);
}

function withoutComment(line: string): string {
  const hash = line.indexOf("#");
  return hash < 0 || SPREADSHEET_ERROR.test(line) ? line : line.slice(0, hash);
}
