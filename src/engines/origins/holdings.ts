import type { Asn } from "../../net/asn.js";
import { type AddressRange, type Prefix, prefixesOf, rangeOf } from "../../net/prefix.js";

export interface AsnRange {
  first: Asn;
  last: Asn;
}

/** All that an RIR has delegated under one opaque id. */
export interface Holder {
  opaqueId: string;
  asns: AsnRange[];
  prefixes: Prefix[];
}

/**
 * The same addresses as the fewest prefixes. Any prefix whose addresses are all among them then lies
 * inside a single one, even if it was delegated in several pieces.
 */
export function aggregate(prefixes: Prefix[]): Prefix[] {
  const ranges = prefixes
    .map(rangeOf)
    .sort((a, b) => a.width - b.width || Number(a.value - b.value));
  const joined: AddressRange[] = [];
  for (const range of ranges) {
    const last = joined.at(-1);
    if (last?.width === range.width && range.value <= last.value + last.count) {
      const reach = range.value + range.count - last.value;
      if (reach > last.count) last.count = reach;
    } else {
      joined.push(range);
    }
  }
  return joined.flatMap(prefixesOf);
}
