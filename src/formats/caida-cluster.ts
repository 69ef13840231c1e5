import type { Adjacency } from "../engines/routing/topology.js";
import { type Asn, checkMemberAsn } from "../net/asn.js";
import { DEFAULT_SETTINGS, type RoutingModel } from "../net/cluster-settings.js";
import { InvalidInput } from "../net/errors.js";
import { type Prefix, subdivide } from "../net/prefix.js";
import { type BitsPerSecond, checkCapacity } from "../net/rate.js";
import type { ClusterFile } from "./cluster-file.js";

/** What a cluster needs and a CAIDA file does not say. */
export interface CaidaClusterOptions {
  name: string;
  routing: RoutingModel;
  capacity: BitsPerSecond;
  latencyMs: number;
  detours: boolean;
  prefixPool: Prefix;
  prefixLength: number;
}

/** The listed ASes, one link for each adjacency among them, and one prefix each in ASN order. */
export function clusterFromCaida(
  adjacencies: readonly Adjacency[],
  asns: readonly Asn[],
  { name, routing, capacity, latencyMs, detours, prefixPool, prefixLength }: CaidaClusterOptions,
): ClusterFile {
  const listed = new Set(asns);
  const absent = new Set(asns);
  for (const { a, b } of adjacencies) {
    absent.delete(a);
    absent.delete(b);
  }
  if (absent.size > 0) {
    throw new InvalidInput(
      [...absent].map((asn) => ({
        place: "",
        message: `AS${asn} is listed, but is in no row of the AS relationships file`,
      })),
    );
  }
  checkCapacity(capacity);
  const prefixes = subdivide(prefixPool, prefixLength, listed.size);

  return {
    ...DEFAULT_SETTINGS,
    name,
    routing,
    members: [...listed]
      .sort((x, y) => x - y)
      .map((asn, index) => ({
        asn: checkMemberAsn(asn, { lab: true }),
        name: `AS${asn}`,
        outside: false,
        prefixes: prefixes.slice(index, index + 1),
        capacity: null,
        neverVia: [],
        excludedPrefixes: [],
      })),
    links: adjacencies
      .filter(({ a, b }) => listed.has(a) && listed.has(b))
      .map(({ a, b, relationship }) => ({
        a,
        b,
        relationship,
        name: null,
        capacity,
        reverseCapacity: capacity,
        latencyMs,
        detours: detours ? [a, b].map((acceptedBy) => ({ acceptedBy, limit: null })) : [],
        downAt: [],
      })),
    reports: [],
    offers: [],
  };
}
