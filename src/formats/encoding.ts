import { isUtf8 } from "node:buffer";
import { InvalidInput } from "../net/errors.js";

const LINE_ENDING = /\r{1,2}\n|\r/g;
/** Left inside a text when files are joined. */
const BYTE_ORDER_MARKS = /(?<=^|\n)\uFEFF+/g;
const DOS_END_OF_FILE = "\x1a";

/** UTF-8 or UTF-16 as text without byte-order marks, in which every line ends in `\n`. */
export function decodeText(bytes: Buffer): string {
  const encoding = encodingOf(bytes);
  if (encoding === "utf-8" && bytes.includes(0)) throw notText();
  if (encoding === "utf-8" && !isUtf8(bytes)) throw notUtf8(bytes);
  const text = encoding === "utf-8" ? bytes.toString() : decodeUtf16(bytes, encoding);
  const whole = text.endsWith(DOS_END_OF_FILE) ? text.slice(0, -1) : text;
  const lines = whole.includes("\r") ? whole.replace(LINE_ENDING, "\n") : whole;
  return lines.includes("\uFEFF") ? lines.replace(BYTE_ORDER_MARKS, "") : lines;
}

/** Without a mark, UTF-16 shows by its zero bytes: every format here starts with ASCII. */
function encodingOf(bytes: Buffer): "utf-8" | "utf-16le" | "utf-16be" {
  const start = bytes.toString("hex", 0, 4);
  if (start === "fffe0000" || start === "0000feff") {
    throw new InvalidInput("it is in UTF-32; save it as UTF-8");
  }
  if (/^(fffe|([0-7].00){2})/.test(start)) return "utf-16le";
  return /^(feff|(00[0-7].){2})/.test(start) ? "utf-16be" : "utf-8";
}

function decodeUtf16(bytes: Buffer, encoding: string): string {
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new InvalidInput("it starts like UTF-16 text, but is truncated or damaged");
  }
  if (text.includes("\0")) throw notText();
  return text;
}

function notText(): InvalidInput {
  return new InvalidInput("it holds binary data, not text");
}

/** A legacy code page cannot be told from another, so guessing would garble names. */
function notUtf8(bytes: Buffer): InvalidInput {
  const text = bytes.toString();
  const before = text.slice(0, text.indexOf("\uFFFD"));
  const line = before.replace(LINE_ENDING, "\n").split("\n").length;
  return new InvalidInput(`line ${line} is not UTF-8 text; save the file as UTF-8`);
}
