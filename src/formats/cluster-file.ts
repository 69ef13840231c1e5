import type { Relationship } from "../engines/routing/topology.js";
import type { Report } from "../engines/steering/input.js";
import type { Asn } from "../net/asn.js";
import type { ClusterSettings } from "../net/cluster-settings.js";
import type { Money } from "../net/money.js";
import type { Prefix } from "../net/prefix.js";
import type { BitsPerSecond } from "../net/rate.js";

/** A cluster file once it has been checked, with every default filled in. */
export interface ClusterFile extends ClusterSettings {
  name: string;
  members: FileMember[];
  links: FileLink[];
  reports: Report[];
  offers: FileOffer[];
}

export interface FileMember {
  asn: Asn;
  name: string;
  /** It is part of the topology, but not on the platform: it receives and agrees to nothing. */
  outside: boolean;
  prefixes: Prefix[];
  capacity: BitsPerSecond | null;
  neverVia: Asn[];
  excludedPrefixes: Prefix[];
}

/** Several links between two ASes are parallel. They agree on the relationship and on detours. */
export interface FileLink {
  a: Asn;
  b: Asn;
  relationship: Relationship;
  name: string | null;
  /** From `a` to `b`. */
  capacity: BitsPerSecond;
  /** From `b` to `a`. */
  reverseCapacity: BitsPerSecond;
  /** Traffic from `a` to `b` that the cluster does not steer, in bits a second. Absent means none. */
  background?: number;
  /** The same from `b` to `a`. */
  reverseBackground?: number;
  latencyMs: number;
  /** The ends that accept detours from the other end, each with its limit if it has one. */
  detours: { acceptedBy: Asn; limit: BitsPerSecond | null }[];
  /** The ends that say that the link is down. */
  downAt: Asn[];
}

export interface FileOffer {
  asn: Asn;
  from: Asn;
  to: Asn;
  capacity: BitsPerSecond;
  latencyMs: number;
  pricePerGbpsHour: Money;
  /** A share of packets, from 0 to 1. */
  loss?: number;
  /** Makes the price rise with the offer's utilisation. */
  surge?: number;
  minDurationSeconds?: number | null;
  maxDurationSeconds?: number | null;
}

/** The same text for both orders of two ASes. */
export function adjacencyKey({ a, b }: { a: Asn; b: Asn }): string {
  return `${Math.min(a, b)}-${Math.max(a, b)}`;
}
