import type { AsnRange, Holder } from "../engines/origins/holdings.js";
import { readAddressBits } from "../net/address.js";
import { parseAsn } from "../net/asn.js";
import { parseChoice } from "../net/choice.js";
import { at, invalid, InvalidInput, quote } from "../net/errors.js";
import { obtain } from "../net/grouping.js";
import { parseNumber } from "../net/number.js";
import { parsePrefix, type Prefix, prefixesOf } from "../net/prefix.js";
import { parseName } from "../net/text.js";
import { parseTime } from "../net/time.js";
import type { Input } from "./input.js";
import { readLines } from "./lines.js";

const RIRS = ["afrinic", "apnic", "arin", "lacnic", "ripencc"] as const;
const STATUSES = ["allocated", "assigned", "available", "reserved"] as const;

export type Rir = (typeof RIRS)[number];

export interface DelegationsFile {
  rir: Rir;
  /** The start, in UTC, of the last day that it covers. */
  generatedAt: Date;
  holders: Holder[];
}

interface Header extends Omit<DelegationsFile, "holders"> {
  records: number;
}

export function looksLikeDelegations({ text }: Input): boolean {
  return /^[ \t]*([\d.]+\|[a-z]+\||[a-z]+\|[^|\n]*\|(asn|ipv[46])\|)/im.test(text.slice(0, 20_000));
}

/** Reads an RIR's file in the extended statistics exchange format, whose rows name their holders. */
export function parseDelegations(input: Input): DelegationsFile {
  const holders = new Map<string, Holder>();
  const seen: { header?: Header; rows: number } = { rows: 0 };
  readLines(input, (row) => {
    const cells = row.split("|").map((cell) => cell.trim());
    if (cells.every((cell) => cell === "") || cells[5] === "summary") return;
    if (!seen.header) {
      // After a bad header, each row would get the same complaint.
      if (seen.rows++ === 0) seen.header = parseHeader(row, cells);
      return;
    }
    seen.rows++;
    const [rir, , type, start = "", size = "", , status, opaqueId = ""] = cells;
    if (status === undefined || rir?.toLowerCase() !== seen.header.rir) {
      throw new InvalidInput(
        `${quote(row)} is not a row of the form ${seen.header.rir}|country|type|start|size|date|status|holder`,
      );
    }
    const state = at("status", () => parseChoice(status, STATUSES));
    if (state === "available" || state === "reserved" || opaqueId === "") return;
    const holder = obtain(
      holders,
      at("holder", () => parseName(opaqueId)),
      () => ({ opaqueId, asns: [], prefixes: [] }),
    );
    const kind = at("type", () => parseChoice(type, ["asn", "ipv4", "ipv6"]));
    if (kind === "asn") holder.asns.push(parseAsns(start, size));
    else
      holder.prefixes.push(
        ...(kind === "ipv4" ? parseIpv4(start, size) : [parseIpv6(start, size)]),
      );
  });

  const [header, records] = [seen.header, seen.rows - 1];
  if (!header) throw invalid(input.name, "it holds no delegations");
  if (records !== header.records) {
    throw invalid(
      input.name,
      `its header promises ${header.records} records, but it has ${records}; fetch it again`,
    );
  }
  if (holders.size === 0) {
    throw invalid(input.name, `it names no holders; use delegated-${header.rir}-extended-latest`);
  }
  return { rir: header.rir, generatedAt: header.generatedAt, holders: [...holders.values()] };
}

function parseHeader(
  row: string,
  [version = "", rir, , records, , lastDay = ""]: string[],
): Header {
  const day = /^(\d{4})-?(\d\d)-?(\d\d)$/.exec(lastDay);
  if (!/^2(\.\d+)?$/.test(version) || !day) {
    throw new InvalidInput(
      `${quote(row)} is not a header of the form 2|registry|serial|records|yyyymmdd|yyyymmdd|offset`,
    );
  }
  return {
    rir: at("registry", () => parseChoice(rir, RIRS)),
    records: at("records", () => parseNumber(records, { min: 0, max: 2 ** 32, whole: true })),
    generatedAt: at("date", () => parseTime(`${day.slice(1).join("-")}T00:00:00Z`)),
  };
}

/** How many numbers a row holds from `start` on. Both kinds end at 2^32. */
function parseCount(size: string, start: number): number {
  if (!/^\d+$/.test(size)) throw invalid("size", `${quote(size)} is not a count in plain digits`);
  return at("size", () => parseNumber(size, { min: 1, max: 2 ** 32 - start }));
}

function parseAsns(start: string, size: string): AsnRange {
  if (!/^\d+$/.test(start))
    throw invalid("start", `${quote(start)} is not an AS number in plain digits`);
  const first = parseAsn(start);
  return { first, last: parseAsn(first + parseCount(size, first) - 1) };
}

/** The size of an IPv4 row is a count, which need not be a power of two. */
function parseIpv4(start: string, size: string): Prefix[] {
  const bits = readAddressBits(start);
  if (bits?.width !== 32) throw invalid("start", `${quote(start)} is not an IPv4 address`);
  return prefixesOf({ ...bits, count: BigInt(parseCount(size, Number(bits.value))) });
}

function parseIpv6(start: string, length: string): Prefix {
  if (!start.includes(":")) throw invalid("start", `${quote(start)} is not an IPv6 address`);
  return parsePrefix(`${start}/${length}`);
}
