import { createReadStream } from "node:fs";
import { codeOf, invalid, InvalidInput, messageOf } from "../net/errors.js";
import { formatMebibytes, MAX_INPUT_BYTES, unpack } from "./compression.js";
import { decodeText } from "./encoding.js";

/** Text whose lines end in `\n`, and what to call it in messages. */
export interface Input {
  name: string;
  text: string;
}

const READ_FAILURES = new Map<unknown, string>([
  ["ENOENT", "there is no such file"],
  ["ENOTDIR", "there is no such file"],
  ["EISDIR", "it is a directory, not a file"],
  ["EACCES", "you do not have permission to read it"],
]);

/** Reads a file, or standard input for `-`. Compression and encoding are told from the content. */
export async function readInput(path: string): Promise<Input> {
  const name = path === "-" ? "standard input" : path;
  try {
    const source =
      path === "-" ? process.stdin : createReadStream(path, { highWaterMark: 2 ** 20 });
    return { name, text: decodeText(await unpack(await collect(source))) };
  } catch (error) {
    if (error instanceof InvalidInput) throw invalid(name, error.message);
    if (!(error instanceof Error && "syscall" in error)) throw error;
    throw invalid(name, READ_FAILURES.get(codeOf(error)) ?? messageOf(error));
  }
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
