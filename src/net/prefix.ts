import { type AddressBits, formatAddressBits, readAddressBits } from "./address.js";
import type { Brand } from "./brand.js";
import { InvalidInput, quote } from "./errors.js";
import { obtain } from "./grouping.js";

/** An IPv4 or IPv6 prefix in its one canonical spelling, so equal prefixes are equal strings. */
export type Prefix = Brand<string, "Prefix">;

interface Block extends AddressBits {
  length: number;
}

function readBlock(input: unknown): Block {
  const match = typeof input === "string" && /^([^/]+)\/(0|[1-9]\d{0,2})$/.exec(input.trim());
  const bits = match && readAddressBits(match[1] ?? "");
  if (!bits) {
    throw new InvalidInput(
      `${quote(input)} is not a prefix; write the whole address, without leading zeros, and a length, as in 192.0.2.0/24`,
    );
  }
  const length = Number(match[2]);
  if (length > bits.width) {
    throw new InvalidInput(`${quote(input)} is longer than the ${bits.width} bits of its address`);
  }
  return { value: bits.value, width: bits.width, length };
}

/** A prefix is already canonical, so the commonest kind needs none of the checks. */
function blockOf(prefix: Prefix): Block {
  const parts = /^(\d+)\.(\d+)\.(\d+)\.(\d+)\/(\d+)$/.exec(prefix);
  if (!parts) return readBlock(prefix);
  let address = 0;
  for (let byte = 1; byte <= 4; byte++) address = address * 256 + Number(parts[byte]);
  return { value: BigInt(address), width: 32, length: Number(parts[5]) };
}

function sizeOf({ width, length }: Block): bigint {
  return 1n << BigInt(width - length);
}

function hasLength(text: string): text is Prefix {
  return text.includes("/");
}

/** The prefix of this length that holds the address. */
function toPrefix(block: Block): Prefix {
  const network = block.value - (block.value % sizeOf(block));
  const text = `${formatAddressBits({ value: network, width: block.width })}/${block.length}`;
  if (!hasLength(text)) throw new Error(`${text} lost its length`);
  return text;
}

export function parsePrefix(input: unknown): Prefix {
  const block = readBlock(input);
  const prefix = toPrefix(block);
  if (block.value % sizeOf(block) !== 0n) {
    throw new InvalidInput(`${quote(input)} has host bits set; did you mean ${prefix}?`);
  }
  return prefix;
}

function holds(outer: Block, inner: Block): boolean {
  return (
    outer.width === inner.width &&
    outer.length <= inner.length &&
    inner.value >= outer.value &&
    inner.value < outer.value + sizeOf(outer)
  );
}

export function covers(outer: Prefix, inner: Prefix): boolean {
  return holds(readBlock(outer), readBlock(inner));
}

export function overlaps(a: Prefix, b: Prefix): boolean {
  const [first, second] = [blockOf(a), blockOf(b)];
  return holds(first, second) || holds(second, first);
}

/** Every prefix that holds this address or prefix. Text that is neither has none. */
export function prefixesHolding(text: string): Prefix[] {
  const [address = "", length = "128", ...rest] = text.trim().split("/");
  const bits = readAddressBits(address);
  if (!bits || rest.length > 0 || !/^\d+$/.test(length)) return [];
  const longest = Math.min(bits.width, Number(length));
  return Array.from({ length: longest + 1 }, (_, each) => toPrefix({ ...bits, length: each }));
}

export function lengthOf(prefix: Prefix): number {
  return Number(prefix.slice(prefix.indexOf("/") + 1));
}

/** `count` consecutive addresses, from `value` on. */
export interface AddressRange extends AddressBits {
  count: bigint;
}

export function rangeOf(prefix: Prefix): AddressRange {
  const block = blockOf(prefix);
  return { value: block.value, width: block.width, count: sizeOf(block) };
}

/** The fewest prefixes that make up a range. */
export function prefixesOf({ value, width, count }: AddressRange): Prefix[] {
  const prefixes: Prefix[] = [];
  for (const end = value + count; value < end;) {
    const block = { value, width, length: width + 1 - (end - value).toString(2).length };
    while (value % sizeOf(block) !== 0n) block.length++;
    prefixes.push(toPrefix(block));
    value += sizeOf(block);
  }
  return prefixes;
}

/** The first `count` prefixes of the given length inside `pool`. */
export function subdivide(pool: Prefix, length: number, count: number): Prefix[] {
  const block = readBlock(pool);
  const fits = length >= block.length && length <= block.width;
  if (!fits || 2 ** (length - block.length) < count) {
    throw new InvalidInput(`${pool} does not hold ${count} prefixes of length ${length}`);
  }
  const step = sizeOf({ ...block, length });
  return Array.from({ length: count }, (_, index) =>
    toPrefix({ ...block, length, value: block.value + BigInt(index) * step }),
  );
}

/** How the prefixes of one set lie inside each other. */
export interface Nesting {
  /** The prefix itself, then those that cover it, from the nearest outward. */
  outward(prefix: Prefix): Prefix[];
  /** The prefixes directly inside this one. */
  children(prefix: Prefix): Prefix[];
  /** Whether it covers another, or another covers it. */
  isOverlapped(prefix: Prefix): boolean;
}

export function nest(prefixes: Iterable<Prefix>): Nesting {
  const blocks = [...new Set(prefixes)].map((prefix) => {
    const { value, width, length } = blockOf(prefix);
    return { prefix, value, width, length };
  });
  blocks.sort((a, b) => a.width - b.width || Number(a.value - b.value) || a.length - b.length);

  const outward = new Map<Prefix, Prefix[]>();
  const children = new Map<Prefix, Prefix[]>();
  const overlapped = new Set<Prefix>();
  let open: typeof blocks = [];
  for (const block of blocks) {
    open = [block, ...open.filter((outer) => holds(outer, block))];
    if (open[1]) {
      outward.set(
        block.prefix,
        open.map(({ prefix }) => prefix),
      );
      obtain(children, open[1].prefix, () => []).push(block.prefix);
      overlapped.add(open[1].prefix).add(block.prefix);
    }
  }
  return {
    outward: (prefix) => outward.get(prefix) ?? [prefix],
    children: (prefix) => children.get(prefix) ?? [],
    isOverlapped: (prefix) => overlapped.has(prefix),
  };
}

/** A prefix that `parsePrefix` gave earlier and that has been kept as text. */
export function storedPrefix(text: string): Prefix {
  if (hasLength(text)) return text;
  throw new Error(`${quote(text)} was stored as a prefix`);
}
