import { isIPv4, isIPv6 } from "node:net";
import ipaddr from "ipaddr.js";
import type { Brand } from "./brand.js";
import { InvalidInput, quote } from "./errors.js";

/** An IPv4 or IPv6 address in its one canonical spelling (RFC 5952). */
export type Address = Brand<string, "Address">;

/** An address as a number, and how many bits its family has. */
export interface AddressBits {
  value: bigint;
  width: 32 | 128;
}

/** Strict where `inet_aton` is lenient: `10.1` and `010.0.0.1` mean different things to different routers. */
export function readAddressBits(text: string): AddressBits | undefined {
  if (!isIPv4(text) && !(isIPv6(text) && !text.includes("%"))) return undefined;
  // ipaddr.js reads "::1.2.3.4" as "::ffff:1.2.3.4"; an explicit zero group keeps its meaning.
  const bytes = ipaddr.parse(text.replace(/^::(?=\d+\.)/, "0::")).toByteArray();
  const value = bytes.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  return { value, width: bytes.length === 4 ? 32 : 128 };
}

export function formatAddressBits({ value, width }: AddressBits): string {
  const bytes = Array.from({ length: width / 8 }, (_, index) =>
    Number((value >> BigInt(width - 8 * (index + 1))) & 0xffn),
  );
  const address = ipaddr.fromByteArray(bytes);
  return address instanceof ipaddr.IPv6 ? address.toRFC5952String() : address.toString();
}

function isAddress(text: string): text is Address {
  return isIPv4(text) || isIPv6(text);
}

export function parseAddress(input: unknown): Address {
  const bits = typeof input === "string" ? readAddressBits(input.trim()) : undefined;
  const text = bits ? formatAddressBits(bits) : "";
  if (isAddress(text)) return text;
  throw new InvalidInput(`${quote(input)} is not an IP address such as 192.0.2.1 or 2001:db8::1`);
}
