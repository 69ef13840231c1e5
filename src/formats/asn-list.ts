import { type Asn, parseAsn } from "../net/asn.js";
import { invalid } from "../net/errors.js";
import type { Input } from "./input.js";
import { readLines } from "./lines.js";

/** Reads ASNs separated by lines, spaces, commas or semicolons. Each comes out once, in order. */
export function parseAsnList(input: Input): Asn[] {
  const asns = new Set<Asn>();
  readLines(input, (row) => {
    for (const [word] of row.matchAll(/(?:asn? )?[^\s,;]+/gi)) asns.add(parseAsn(word));
  });
  if (asns.size === 0) throw invalid(input.name, "it lists no AS numbers");
  return [...asns];
}
