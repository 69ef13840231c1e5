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

/** A fictional cluster of peers that all accept detours, with links of 5 to 15 Gbps. */
export function generateCluster(shape: Shape, random: Random): ClusterFile {
  const asns = Array.from({ length: shape.members }, (_, index) => parseAsn(FIRST_ASN + index));
  const pairs = attachPreferentially(asns, shape.adjacencies, random);
  const extra = Array.from({ length: shape.links - pairs.length }, () => pick(random, pairs));
  const prefixes = subdivide(parsePrefix("10.0.0.0/8"), 24, shape.members * shape.prefixesEach);
  const drawCapacity = () => parseRate(Math.round(5_000 + 10_000 * random()) * 1e6);

  const links = pairs.flatMap((pair) => {
    const [a, b] = pair;
    const latencyMs = 1 + Math.round(14 * random());
    return [pair, ...extra.filter((each) => each === pair)].map((): FileLink => {
      const capacities = { capacity: drawCapacity(), reverseCapacity: drawCapacity() };
      const detours = pair.map((acceptedBy) => ({ acceptedBy, limit: null }));
      return {
        a,
        b,
        relationship: "peer",
        name: null,
        ...capacities,
        latencyMs,
        detours,
        downAt: [],
      };
    });
  });
  const members = asns.map((asn, index) => ({
    ...{
      asn,
      name: `AS${asn}`,
      outside: false,
      capacity: null,
      neverVia: [],
      excludedPrefixes: [],
    },
    prefixes: prefixes.slice(index * shape.prefixesEach, (index + 1) * shape.prefixesEach),
  }));
  const settings = { ...DEFAULT_SETTINGS, routing: "shortest-path" } as const;
  return { ...settings, name: "Generated", members, links, reports: [], offers: [] };
}
