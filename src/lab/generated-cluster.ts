import { pick, type Random } from "../engines/random.js";
import type { ClusterFile, FileLink } from "../formats/cluster-file.js";
import { type Asn, parseAsn } from "../net/asn.js";
import { DEFAULT_SETTINGS } from "../net/cluster-settings.js";
import { parsePrefix, subdivide } from "../net/prefix.js";
import { parseRate } from "../net/rate.js";

export interface Shape {
  members: number;
  adjacencies: number;
  links: number;
  prefixesEach: number;
}

/** The size of the cluster in Liaskos, Dimitropoulos and Tassiulas, "Backpressure on the Backbone". */
export const PAPER_SHAPE: Shape = { members: 25, adjacencies: 66, links: 273, prefixesEach: 1 };

const FIRST_ASN = 64_500;

/** Each newcomer joins ASes in proportion to the neighbours that they already have. */
function attachPreferentially(asns: Asn[], total: number, random: Random): [Asn, Asn][] {
  const pairs: [Asn, Asn][] = [];
  const ends = asns.slice(0, 1);
  for (const [index, newcomer] of asns.entries()) {
    const share = Math.round((total - pairs.length) / (asns.length - index));
    const chosen = new Set<Asn>();
    while (chosen.size < Math.min(index, Math.max(1, share))) chosen.add(pick(random, ends));
    for (const neighbour of chosen) {
      pairs.push([neighbour, newcomer]);
      ends.push(neighbour, newcomer);
    }
  }
  return pairs;
}

/** Links of 5 to 15 Gbps and 1 to 15 ms: one for each pair, and the rest spread at random. */
export function drawLinks(pairs: [Asn, Asn][], total: number, random: Random): FileLink[] {
  const extra = Array.from({ length: total - pairs.length }, () => pick(random, pairs));
  const drawCapacity = () => parseRate(Math.round(5_000 + 10_000 * random()) * 1e6);
  return pairs.flatMap((pair) => {
    const latencyMs = 1 + Math.round(14 * random());
    return [pair, ...extra.filter((each) => each === pair)].map(() =>
      peeringLink(pair, { capacity: drawCapacity(), reverseCapacity: drawCapacity(), latencyMs }),
    );
  });
}

/** A link between peers that accept each other's detours. */
export function peeringLink(
  [a, b]: [Asn, Asn],
  physics: Pick<FileLink, "capacity" | "reverseCapacity" | "latencyMs">,
): FileLink {
  const detours = [a, b].map((acceptedBy) => ({ acceptedBy, limit: null }));
  return { a, b, relationship: "peer", name: null, ...physics, detours, downAt: [] };
}

/** The ASN that the lab gives its member of this index. */
export function labAsn(index: number): Asn {
  return parseAsn(FIRST_ASN + index);
}

/** A cluster on shortest-path routing whose members have no preferences. */
export function labCluster(asns: Asn[], links: FileLink[], prefixesEach = 1): ClusterFile {
  const prefixes = subdivide(parsePrefix("10.0.0.0/8"), 24, asns.length * prefixesEach);
  const members = asns.map((asn, index) => ({
    asn,
    name: `AS${asn}`,
    outside: false,
    capacity: null,
    neverVia: [],
    excludedPrefixes: [],
    prefixes: prefixes.slice(index * prefixesEach, (index + 1) * prefixesEach),
  }));
  const settings = { ...DEFAULT_SETTINGS, routing: "shortest-path" } as const;
  return { ...settings, name: "Generated", members, links, reports: [], offers: [] };
}

/** A fictional cluster of peers that all accept detours, with links of 5 to 15 Gbps. */
export function generateCluster(shape: Shape, random: Random): ClusterFile {
  const asns = Array.from({ length: shape.members }, (_, index) => labAsn(index));
  const pairs = attachPreferentially(asns, shape.adjacencies, random);
  return labCluster(asns, drawLinks(pairs, shape.links, random), shape.prefixesEach);
}
