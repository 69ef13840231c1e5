import type { Holder } from "../engines/origins/holdings.js";
import type { Roa } from "../engines/origins/validate.js";
import { invalid } from "../net/errors.js";
import { looksLikeDelegations, parseDelegations, type Rir } from "./delegations.js";
import { readInput } from "./input.js";
import { parseRoas } from "./roas.js";

const SOURCES = {
  afrinic: "AFRINIC",
  apnic: "APNIC",
  arin: "ARIN",
  lacnic: "LACNIC",
  ripencc: "RIPENCC",
} as const;

/** What replaces one source's data. */
export type OriginData =
  | { source: "RPKI"; generatedAt: Date | null; entries: Roa[] }
  | { source: (typeof SOURCES)[Rir]; generatedAt: Date; entries: Holder[] };

/** Tells each file's kind from its content. All the ROAs make one set, as old as its oldest file. */
export async function readOriginFiles(paths: string[]): Promise<OriginData[]> {
  const roas = new Map<string, Roa>();
  const times: number[] = [];
  const delegations: OriginData[] = [];
  for (const path of paths) {
    const input = await readInput(path);
    if (looksLikeDelegations(input)) {
      const { rir, generatedAt, holders } = parseDelegations(input);
      const source = SOURCES[rir];
      if (delegations.some((earlier) => earlier.source === source)) {
        throw invalid(input.name, `it is the second file of ${source}; give one for each RIR`);
      }
      delegations.push({ source, generatedAt, entries: holders });
    } else {
      const file = parseRoas(input);
      for (const roa of file.roas) roas.set(`${roa.prefix} ${roa.asn} ${roa.maxLength}`, roa);
      if (file.generatedAt) times.push(file.generatedAt.getTime());
    }
  }
  if (roas.size === 0) return delegations;
  const generatedAt = times.length > 0 ? new Date(Math.min(...times)) : null;
  return [{ source: "RPKI", generatedAt, entries: [...roas.values()] }, ...delegations];
}
