import { gunzipSync } from "node:zlib";
import { codeOf, InvalidInput } from "../net/errors.js";

const MEBIBYTE = 2 ** 20;

/** The most that an input may hold, packed or unpacked. */
export const MAX_INPUT_BYTES = 128 * MEBIBYTE;
/** An archive may unpack to this many times its size, or to `ALWAYS_UNPACKED_BYTES` if more. */
const MAX_EXPANSION = 200;
const ALWAYS_UNPACKED_BYTES = 32 * MEBIBYTE;
/** A download can be compressed once more on its way. */
const MAX_LAYERS = 2;

const BZIP2_END_MARK = 0x177245385090n;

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
  const allowance = Math.max(ALWAYS_UNPACKED_BYTES, packed.length * MAX_EXPANSION);
  const limit = Math.min(MAX_INPUT_BYTES, allowance);
  let bytes = packed;
  for (let layers = 0; ; layers++) {
    const start = bytes.toString("hex", 0, 7);
    const format = FORMATS.find(({ magic }) => magic.test(start));
    if (!format) return bytes;
    if (!format.unpack) {
      throw new InvalidInput(`it is packed with ${format.name}; unpack it, or use gzip or bzip2`);
    }
    if (layers === MAX_LAYERS) {
      throw new InvalidInput(`it is compressed more than ${MAX_LAYERS} times; unpack it first`);
    }
    bytes = await format.unpack(bytes, limit);
  }
}

function gunzip(packed: Buffer, limit: number): Buffer {
  try {
    return gunzipSync(packed, { maxOutputLength: limit });
  } catch (error) {
    throw codeOf(error) === "ERR_BUFFER_TOO_LARGE" ? expandsTooFar(limit) : damaged("gzip");
  }
}

async function bunzip2(packed: Buffer, limit: number): Promise<Buffer> {
  // The decoder takes an archive that was cut between two blocks for a whole one.
  if (!hasEndMark(packed)) throw damaged("bzip2");
  const { default: bzip2 } = await import("seek-bzip");
  // The system backs only the pages that get written.
  const output = Buffer.allocUnsafe(limit);
  let size = 0;
  function writeByte(byte: number): void {
    if (size === limit) throw expandsTooFar(limit);
    output[size++] = byte;
  }
  try {
    bzip2.decode(packed, { writeByte }, true);
  } catch (error) {
    throw error instanceof InvalidInput ? error : damaged("bzip2");
  }
  return output.subarray(0, size);
}

/** A bzip2 stream ends with a 48-bit mark, a 32-bit checksum, and up to 7 bits of padding. */
function hasEndMark(packed: Buffer): boolean {
  const tail = BigInt(`0x${packed.subarray(-11).toString("hex")}`);
  return Array.from({ length: 8 }, (_, padding) =>
    BigInt.asUintN(48, tail >> BigInt(32 + padding)),
  ).includes(BZIP2_END_MARK);
}

function damaged(format: string): InvalidInput {
  return new InvalidInput(`the ${format} archive is truncated or damaged; fetch it again`);
}

function expandsTooFar(limit: number): InvalidInput {
  return new InvalidInput(
    `it unpacks to more than ${formatMebibytes(limit)}, the limit for an archive of its size`,
  );
}
