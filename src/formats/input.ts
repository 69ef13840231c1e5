import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { codeOf, invalid, InvalidInput, messageOf } from "../net/errors.js";
import {
  CHUNK_BYTES,
  formatMebibytes,
  MAX_EXPANSION,
  MAX_INPUT_BYTES,
  unpack,
  unpackStream,
} from "./compression.js";
import { decodeStream, decodeText } from "./encoding.js";

/** Text whose lines end in `\n`, and what to call it in messages. */
export interface Input {
  name: string;
  text: string;
}

/** The same in pieces, which end anywhere. It can be read once. */
export interface InputStream {
  name: string;
  chunks: AsyncIterable<string>;
  /** What the user should know about how it was read. Readers add to it. */
  warnings: string[];
}

const MAX_STREAM_BYTES = 16 * 2 ** 30;

const READ_FAILURES = new Map<unknown, string>([
  ["ENOENT", "there is no such file"],
  ["ENOTDIR", "there is no such file"],
  ["EISDIR", "it is a directory, not a file"],
  ["EACCES", "you do not have permission to read it"],
]);

/** Reads a file, or standard input for `-`. Compression and encoding are told from the content. */
export async function readInput(path: string): Promise<Input> {
  const name = nameOf(path);
  try {
    return { name, text: decodeText(await unpack(await collect(open(path)))) };
  } catch (error) {
    throw explained(name, error);
  }
}

/** Like `readInput`, for what may be too large to hold. */
export function streamInput(path: string, encoding?: string): InputStream {
  const name = nameOf(path);
  const warnings: string[] = [];
  let size = 0;
  async function* packed(): AsyncGenerator<Buffer> {
    const tooLarge = new InvalidInput(
      `it is larger than the limit of ${MAX_STREAM_BYTES / 2 ** 30} GiB`,
    );
    if (path !== "-" && (await stat(path)).size > MAX_STREAM_BYTES) throw tooLarge;
    for await (const chunk of open(path)) {
      size += chunk.length;
      if (size > MAX_STREAM_BYTES) throw tooLarge;
      // Small pieces make short-lived strings, which cost the collector little.
      for (let start = 0; start < chunk.length; start += CHUNK_BYTES) {
        yield chunk.subarray(start, start + CHUNK_BYTES);
      }
    }
  }
  async function* chunks(): AsyncGenerator<string> {
    const limit = () => Math.min(MAX_STREAM_BYTES, Math.max(MAX_INPUT_BYTES, size * MAX_EXPANSION));
    try {
      yield* decodeStream(unpackStream(packed(), limit), encoding, () =>
        warnings.push(
          `${name} is not UTF-8, and was read as Windows-1252; if names look wrong, give --encoding`,
        ),
      );
    } catch (error) {
      throw explained(name, error);
    }
  }
  return { name, chunks: chunks(), warnings };
}

function open(path: string): AsyncIterable<Buffer> {
  return path === "-" ? process.stdin : createReadStream(path, { highWaterMark: 2 ** 20 });
}

function nameOf(path: string): string {
  return path === "-" ? "standard input" : path;
}

function explained(name: string, error: unknown): unknown {
  if (error instanceof InvalidInput) return invalid(name, error.message);
  if (!(error instanceof Error && "syscall" in error)) return error;
  return invalid(name, READ_FAILURES.get(codeOf(error)) ?? messageOf(error));
}

async function collect(source: AsyncIterable<Buffer>): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of source) {
    size += chunk.length;
    if (size > MAX_INPUT_BYTES) {
      throw new InvalidInput(`it is larger than the limit of ${formatMebibytes(MAX_INPUT_BYTES)}`);
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks, size);
}
