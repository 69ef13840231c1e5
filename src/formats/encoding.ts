import { isAscii, isUtf8 } from "node:buffer";
import { InvalidInput, quote } from "../net/errors.js";
import { type Bytes, peek } from "./compression.js";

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
  return tidy(text.endsWith(DOS_END_OF_FILE) ? text.slice(0, -1) : text);
}

export function parseEncoding(label: string): string {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    throw new InvalidInput(`${quote(label)} is not an encoding such as utf-8 or windows-1250`);
  }
}

/**
 * The same, piece by piece. Unless an encoding is given, text that is not Unicode is taken for
 * Windows-1252, as spreadsheets save it, and `onGuess` is told.
 */
export async function* decodeStream(
  source: Bytes,
  given: string | undefined,
  onGuess: () => void,
): AsyncGenerator<string> {
  const [start, whole] = await peek(source);
  const marked = start.toString("hex", 0, 3) === "efbbbf" ? "utf-8" : undefined;
  const found = encodingOf(start);
  const encoding = found === "utf-8" ? (marked ?? given) : found;
  const decode = encoding === undefined ? guessingDecoder(onGuess) : strictDecoder(encoding);
  let held = "";
  for await (const bytes of whole) {
    const text = held + decode(bytes);
    if (text.includes("\0")) throw notText();
    // What these mean depends on what follows them.
    let end = text.length;
    if (text.endsWith(DOS_END_OF_FILE)) end--;
    else if (text.endsWith("\r")) end -= text.endsWith("\r\r") ? 2 : 1;
    held = text.slice(end);
    yield tidy(text.slice(0, end));
  }
  yield tidy(held.replace(DOS_END_OF_FILE, "") + decode());
}

/** It is called without bytes at the end. */
type Decoder = (bytes?: Buffer) => string;

function strictDecoder(encoding: string): Decoder {
  const decoder = new TextDecoder(encoding, { fatal: true });
  return (bytes) => {
    try {
      return decoder.decode(bytes, { stream: bytes !== undefined });
    } catch {
      throw new InvalidInput(`it is not all ${encoding.toUpperCase()} text; save it as UTF-8`);
    }
  };
}

function guessingDecoder(onGuess: () => void): Decoder {
  const legacy = strictDecoder("windows-1252");
  let [sawUtf8, sawLegacy] = [false, false];
  let held: Buffer = Buffer.alloc(0);
  return (next) => {
    const all = next && held.length === 0 ? next : Buffer.concat(next ? [held, next] : [held]);
    // Cut where a character starts, in either encoding.
    const lead = next ? all.subarray(-3).findLastIndex((byte) => byte >= 0xc0) : -1;
    const end = lead < 0 ? all.length : Math.max(0, all.length - 3) + lead;
    const bytes = all.subarray(0, end);
    held = all.subarray(end);
    if (isAscii(bytes)) return bytes.toString("latin1");
    if (bytes.includes(0)) throw notText();
    const [text, isUnicode] = [bytes.toString(), isUtf8(bytes)];
    if (!isUnicode && !sawLegacy) onGuess();
    sawLegacy ||= !isUnicode;
    sawUtf8 ||= /[^\p{ASCII}\uFFFD]/u.test(text);
    if (sawLegacy && sawUtf8) {
      throw new InvalidInput(
        "it is neither all UTF-8 nor Windows-1252; save it as UTF-8, or give --encoding",
      );
    }
    return isUnicode ? text : legacy(bytes);
  };
}

function tidy(text: string): string {
  const lines = text.includes("\r") ? text.replace(LINE_ENDING, "\n") : text;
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
