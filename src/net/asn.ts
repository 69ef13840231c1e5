import type { Brand } from "./brand.js";
import { InvalidInput, quote } from "./errors.js";

/** An Autonomous System number. It needs all 32 bits: never put one in a signed 32-bit slot. */
export type Asn = Brand<number, "Asn">;

const MAX_ASN = 4_294_967_295;

function isAsn(value: number): value is Asn {
  return Number.isInteger(value) && value >= 0 && value <= MAX_ASN;
}

/** Reads `3320`, `"AS3320"` or the asdot form `"1.10"` (RFC 5396). */
export function parseAsn(input: unknown): Asn {
  const value = typeof input === "bigint" ? Number(input) : readNumber(input);
  if (isAsn(value)) return value;
  throw new InvalidInput(`${quote(input)} is not an AS number, which runs from 0 to ${MAX_ASN}`);
}

function readNumber(input: unknown): number {
  if (typeof input === "number") {
    if (Number.isInteger(input)) return input;
    throw new InvalidInput(`${input} is not a whole number; write an asdot ASN in quotes`);
  }
  const match = typeof input === "string" && /^(?:asn? ?)?(\d+)(?:\.(\d+))?$/i.exec(input.trim());
  if (!match) {
    throw new InvalidInput(`${quote(input)} is not an AS number; write 3320, AS3320 or "1.10"`);
  }
  if (match[2] === undefined) return Number(match[1]);
  const [high, low] = [Number(match[1]), Number(match[2])];
  if (high > 65_535 || low > 65_535) {
    throw new InvalidInput(`${quote(input)} is not an AS number: each asdot half ends at 65535`);
  }
  return high * 65_536 + low;
}

const SPECIAL_RANGES = [
  { from: 0, to: 0, labUse: false, use: "reserved (RFC 7607)" },
  { from: 23_456, to: 23_456, labUse: false, use: "AS_TRANS, a placeholder (RFC 6793)" },
  { from: 64_496, to: 64_511, labUse: true, use: "for documentation (RFC 5398)" },
  { from: 64_512, to: 65_534, labUse: true, use: "for private use (RFC 6996)" },
  { from: 65_535, to: 65_535, labUse: false, use: "reserved (RFC 7300)" },
  { from: 65_536, to: 65_551, labUse: true, use: "for documentation (RFC 5398)" },
  { from: 4_200_000_000, to: MAX_ASN - 1, labUse: true, use: "for private use (RFC 6996)" },
  { from: MAX_ASN, to: MAX_ASN, labUse: false, use: "reserved (RFC 7300)" },
];

/** Refuses a number that no network can have, and outside a lab one that is not public. */
export function checkMemberAsn(asn: Asn, { lab }: { lab: boolean }): Asn {
  const range = SPECIAL_RANGES.find(({ from, to }) => asn >= from && asn <= to);
  if (!range || (range.labUse && lab)) return asn;
  const consequence = range.labUse ? "only a lab cluster admits it" : "it cannot be a member";
  throw new InvalidInput(`AS${asn} is ${range.use}, so ${consequence}`);
}
