import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { codeOf, InvalidInput } from "../net/errors.js";

const MEBIBYTE = 2 ** 20;

/** The most that an input which is read whole may hold, packed or unpacked. */
export const MAX_INPUT_BYTES = 128 * MEBIBYTE;
/** An archive may unpack to this many times its size, or to `ALWAYS_UNPACKED_BYTES` if more. */
export const MAX_EXPANSION = 200;
const ALWAYS_UNPACKED_BYTES = 32 * MEBIBYTE;
/** A download can be compressed once more on its way. */
const MAX_LAYERS = 2;

export const CHUNK_BYTES = 2 ** 16;
/** More than the largest bzip2 block, packed. */
const BZIP2_LOOKAHEAD = 3 * MEBIBYTE;

export type Bytes = AsyncIterable<Buffer> | Iterable<Buffer>;

const FORMATS = [
  { name: "gzip", magic: /^1f8b/, unpack: gunzip },
  { name: "bzip2", magic: /^425a683[1-9](314159|177245|$)/, unpack: bunzip2 },
  { name: "zip", magic: /^504b0304/ },
  { name: "xz", magic: /^fd377a585a00/ },
  { name: "zstd", magic: /^28b52ffd/ },
];

export function formatMebibytes(bytes: number): string {
  return `${Math.floor(bytes / MEBIBYTE)} MiB`;
}

/** Undoes gzip and bzip2. Anything that is not an archive is returned as it is. */
export async function unpack(packed: Buffer): Promise<Buffer> {
  if (!formatOf(packed)) return packed;
  const allowance = Math.max(ALWAYS_UNPACKED_BYTES, packed.length * MAX_EXPANSION);
  const chunks: Buffer[] = [];
  for await (const chunk of unpackStream([packed], () => Math.min(MAX_INPUT_BYTES, allowance))) {
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** The same, piece by piece. `limit` gives the most that a layer may have unpacked to by now. */
export async function* unpackStream(
  source: Bytes,
  limit: () => number,
  layers = 0,
): AsyncGenerator<Buffer> {
  const [start, whole] = await peek(source);
  const format = formatOf(start);
  if (!format) {
    yield* whole;
    return;
  }
  if (!format.unpack) {
    throw new InvalidInput(`it is packed with ${format.name}; unpack it, or use gzip or bzip2`);
  }
  if (layers === MAX_LAYERS) {
    throw new InvalidInput(`it is compressed more than ${MAX_LAYERS} times; unpack it first`);
  }
  yield* unpackStream(within(limit, format.unpack(whole)), limit, layers + 1);
}

/** Enough of a stream's start to tell its format or encoding, and the stream with that put back. */
export async function peek(source: Bytes): Promise<[Buffer, AsyncIterable<Buffer>]> {
  const rest = (async function* () {
    yield* source;
  })();
  let start = Buffer.alloc(0);
  while (start.length < 8) {
    const next = await rest.next();
    if (next.done) break;
    start = Buffer.concat([start, next.value]);
  }
  async function* whole() {
    try {
      yield start;
      yield* rest;
    } finally {
      await rest.return();
    }
  }
  return [start, whole()];
}

function formatOf(start: Buffer) {
  return FORMATS.find(({ magic }) => magic.test(start.toString("hex", 0, 7)));
}

async function* within(limit: () => number, source: Bytes): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of source) {
    size += chunk.length;
    if (size > limit()) throw expandsTooFar(limit());
    yield chunk;
  }
}

async function* gunzip(packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  // A failure of either stream comes out of the iteration.
  const unpacked: AsyncIterable<Buffer> = pipeline(
    packed,
    createGunzip({ chunkSize: CHUNK_BYTES }),
    () => undefined,
  );
  try {
    yield* unpacked;
  } catch (error) {
    throw String(codeOf(error)).startsWith("Z_") ? damaged("gzip") : error;
  }
}

/** The decoder cannot wait for input, so it gets a block only once all of that must have come. */
async function* bunzip2(packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const { default: Bunzip } = await import("seek-bzip");
  let [input, position] = [Buffer.alloc(0), 0];
  const reader = Object.assign(new Bunzip.Stream(), {
    readByte: () => input.readUInt8(position++),
  });
  let decoder: InstanceType<typeof Bunzip> | undefined;
  let [full, output, size]: [Buffer[], Buffer, number] = [[], Buffer.allocUnsafe(CHUNK_BYTES), 0];
  function writeByte(byte: number): void {
    output[size++] = byte;
    if (size < CHUNK_BYTES) return;
    full.push(output);
    [output, size] = [Buffer.allocUnsafe(CHUNK_BYTES), 0];
  }
  function decodeBlock(): Buffer[] {
    full = [];
    try {
      decoder ??= new Bunzip(reader, { writeByte });
      if (decoder._init_block()) decoder._read_bunzip();
      else if (decoder.reader.read(32) >>> 0 === decoder.streamCRC) decoder = undefined;
      else throw damaged("bzip2");
    } catch {
      throw damaged("bzip2");
    }
    return full;
  }

  for await (const chunk of packed) {
    [input, position] = [Buffer.concat([input.subarray(position), chunk]), 0];
    while (input.length - position > BZIP2_LOOKAHEAD) yield* decodeBlock();
  }
  while (decoder || position < input.length) yield* decodeBlock();
  yield output.subarray(0, size);
}

function damaged(format: string): InvalidInput {
  return new InvalidInput(`the ${format} archive is truncated or damaged; fetch it again`);
}

function expandsTooFar(limit: number): InvalidInput {
  return new InvalidInput(
    `it unpacks to more than ${formatMebibytes(limit)}, the limit for an archive of its size`,
  );
}
