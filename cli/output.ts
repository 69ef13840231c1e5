import stringWidth from "string-width";
import { codeOf } from "../src/net/errors.js";

/** Control characters, line separators, and the marks that reorder text on screen. */
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

export type Cell = string | number;

/** A reader that has seen enough, such as `head`, closes the pipe. That is not a failure. */
function ignoreClosedPipe(error: Error): void {
  if (codeOf(error) !== "EPIPE") throw error;
}

/** Node flushes before it ends by itself, so set `process.exitCode` and never call `exit`. */
function write(stream: NodeJS.WriteStream, text: string): void {
  if (!stream.listeners("error").includes(ignoreClosedPipe)) stream.on("error", ignoreClosedPipe);
  stream.write(text);
}

/** Text that cannot move the cursor, recolour the terminal or forge a line. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) =>
    character === "\n" ? "\\n" : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Writes a finished document, such as an export, exactly as it is. */
export function printText(text: string): void {
  write(process.stdout, text);
}

export function printJson(value: unknown): void {
  printText(`${JSON.stringify(value, null, process.stdout.isTTY ? 2 : undefined)}\n`);
}

export function printTable(headers: readonly string[], rows: readonly (readonly Cell[])[]): void {
  const lines = [headers, ...rows].map((row) =>
    row.map((cell) => {
      const text = printable(String(cell));
      return { text, width: stringWidth(text) };
    }),
  );
  const widths = headers.map((_, column) =>
    lines.reduce((widest, line) => Math.max(widest, line[column]?.width ?? 0), 0),
  );
  const padded = lines.map((line) =>
    line.map(({ text, width }, column) => text + " ".repeat((widths[column] ?? width) - width)),
  );
  printText(padded.map((line) => `${line.join("  ").trimEnd()}\n`).join(""));
}

/** Writes to standard error. The text may have several lines. */
export function warn(text: string): void {
  write(process.stderr, `${text.split("\n").map(printable).join("\n")}\n`);
}

/** For a command that keeps running, whose reader waits for one line. */
export function printJsonLine(value: unknown): void {
  printText(`${JSON.stringify(value)}\n`);
}

/** Text as one word of a command that the user can paste into a shell. */
export function shellWord(text: string): string {
  return /^[\w./:@-]+$/.test(text) ? text : `'${text.replaceAll("'", String.raw`'\''`)}'`;
}
