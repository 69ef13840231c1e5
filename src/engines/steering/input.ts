import type { Asn } from "../../net/asn.js";
import type { RoutingModel } from "../../net/cluster-settings.js";
import type { Prefix } from "../../net/prefix.js";
import type { BitsPerSecond } from "../../net/rate.js";
import type { Adjacency } from "../routing/topology.js";

/** Everything that a steering round knows. It is plain data, so a round can record and replay it. */
export interface SteeringInput {
  routing: RoutingModel;
  periodSeconds: number;
  alarmBacklogBytes: number;
  networks: Network[];
  adjacencies: Adjacency[];
  links: DirectedLink[];
  consents: Consent[];
  reports: Report[];
  /** The ASes whose reports list every backlog that they have, so that any other is zero. */
  completeReporters: Asn[];
  /** The rules that a router may still hold. */
  liveRules: LiveRule[];
}

export interface Network {
  asn: Asn;
  /** An AS outside the platform carries BGP traffic, but receives and agrees to nothing. */
  outside: boolean;
  prefixes: Prefix[];
  /** Its rules never use a neighbour whose BGP path crosses one of these. */
  neverVia: Asn[];
  /** Its rules never move traffic for these. */
  excludedPrefixes: Prefix[];
}

/** One direction of a link that is in service. */
export interface DirectedLink {
  id: string;
  from: Asn;
  to: Asn;
  capacity: BitsPerSecond;
}

/** `to` accepts detours from `from`, up to `limit` in all if it has set one. */
export interface Consent {
  from: Asn;
  to: Asn;
  limit: BitsPerSecond | null;
}

/** What one AS says about one prefix. Null means that it does not say. */
export interface Report {
  asn: Asn;
  prefix: Prefix;
  backlogBytes: number | null;
  rate: BitsPerSecond | null;
  forecast: BitsPerSecond | null;
  /** The AS path of each BGP route in use, starting with its next hop. */
  asPaths: Asn[][] | null;
}

/** `asn` sends its traffic for `prefix` to its neighbour `via`. */
export interface Detour {
  asn: Asn;
  prefix: Prefix;
  via: Asn;
}

export interface LiveRule extends Detour {
  id: string;
  link: string;
  /** A withdrawn rule is no longer wanted, but it can be part of a loop until it expires. */
  withdrawn: boolean;
}

export function pairKey(from: Asn, to: Asn): string {
  return `${from}>${to}`;
}
