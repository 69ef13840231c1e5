import type { Address } from "../../net/address.js";
import type { Asn } from "../../net/asn.js";
import type { RoutingModel, SteeringMethod } from "../../net/cluster-settings.js";
import { obtain } from "../../net/grouping.js";
import type { Prefix } from "../../net/prefix.js";
import type { BitsPerSecond } from "../../net/rate.js";
import type { Adjacency } from "../routing/topology.js";

/** Everything that a steering round knows. It is plain data, so a round can record and replay it. */
export interface SteeringInput {
  routing: RoutingModel;
  method: SteeringMethod;
  maxStretch: number | null;
  periodSeconds: number;
  alarmBacklogBytes: number;
  networks: Network[];
  adjacencies: Adjacency[];
  links: DirectedLink[];
  consents: Consent[];
  reports: Report[];
  /** The ASes whose reports list every backlog and rate that they have, so that any other is zero. */
  completeReporters: Asn[];
  /** The rules that a router may still hold. */
  liveRules: LiveRule[];
  refusals: Refusal[];
  /** The tunnels that a router may hold. */
  tunnels?: GuardedTunnel[];
  /** The timeout of the `-stitch` methods, as a number of passes, so that a round replays alike. */
  stitchPasses?: number;
}

export interface Network {
  asn: Asn;
  /** An AS outside the platform carries BGP traffic, but receives and agrees to nothing. */
  outside: boolean;
  prefixes: Prefix[];
  /** Its rules never use a neighbour from which traffic can reach one of these. */
  neverVia: Asn[];
  /** Its rules never move traffic for these. */
  excludedPrefixes: Prefix[];
  maxRules: number | null;
  /** It neither gets rules nor takes detours. */
  paused: boolean;
}

/** One direction of a link that is in service. */
export interface DirectedLink {
  id: string;
  from: Asn;
  to: Asn;
  capacity: BitsPerSecond;
  latencyMs: number;
  /** Traffic on it that the cluster does not steer, in bits a second. */
  background: number;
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
  /** Null for a planner's rule, which uses all the links to `via`. */
  link: string | null;
  /** A withdrawn rule is no longer wanted, but it can be part of a loop until it is removed. */
  withdrawn: boolean;
}

/** `source` wraps its traffic for these prefixes, and sends it to an address of `destination`. */
export interface GuardedTunnel {
  id: string;
  source: Asn;
  destination: Asn;
  prefixes: Prefix[];
  tailEnd: Address;
}

/** To the loop guard, a tunnel is a rule for each of its prefixes that leads straight to its far end. */
export function tunnelEdges({ source, destination, prefixes }: GuardedTunnel): Detour[] {
  return prefixes.map((prefix) => ({ asn: source, prefix, via: destination }));
}

/** Everything that may override a next hop now. */
export function overridesOf({ liveRules, tunnels = [] }: SteeringInput): Detour[] {
  return tunnels.length > 0 ? [...liveRules, ...tunnels.flatMap(tunnelEdges)] : liveRules;
}

/** `asn` has turned down sending this prefix, or with null any prefix, to `via`. */
export interface Refusal {
  asn: Asn;
  prefix: Prefix | null;
  via: Asn;
}

/** The place of a rule: an AS has at most one for a prefix. */
type Slot = Pick<Detour, "asn" | "prefix">;

export function slotKey({ asn, prefix }: Slot): string {
  return `${asn} ${prefix}`;
}

/** Finds the items in a slot. For many items it is quicker than a map by `slotKey`. */
export function slotsOf<Item extends Slot>(items: Item[]): (slot: Slot) => Item[] | undefined {
  const slots = new Map<Prefix, Map<Asn, Item[]>>();
  for (const item of items) {
    const ofPrefix = obtain(slots, item.prefix, () => new Map());
    ofPrefix.set(item.asn, ofPrefix.get(item.asn)?.concat([item]) ?? [item]);
  }
  return ({ asn, prefix }) => slots.get(prefix)?.get(asn);
}

export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

export function pairKey(from: Asn, to: Asn): string {
  return `${from}>${to}`;
}
