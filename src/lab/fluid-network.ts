import { computeRoutes } from "../engines/routing/routes.js";
import { buildTopology } from "../engines/routing/topology.js";
import { type Detour, pairKey } from "../engines/steering/input.js";
import type { ClusterFile } from "../formats/cluster-file.js";
import type { Asn } from "../net/asn.js";
import { obtain } from "../net/grouping.js";
import type { Prefix } from "../net/prefix.js";
import type { Demand } from "./traffic.js";

/** All the parallel links from one AS to a neighbour, which share their load. */
interface Trunk {
  capacity: number;
  latencyMs: number;
  /** Bits that want to cross during this tick, and the shares of them that do and that may wait. */
  wanted: number;
  sentShare: number;
  keptShare: number;
}

/** One AS's traffic for one prefix. Amounts are in bits. */
interface Queue {
  asn: Asn;
  prefix: Prefix;
  isOrigin: boolean;
  bgpVia: Asn | undefined;
  exit: { trunk: Trunk; next: Queue } | undefined;
  rate: number;
  waiting: number;
  arriving: number;
}

/** Totals over some simulated time, in bits. */
export interface Tally {
  offered: number;
  delivered: number;
  lost: number;
  /** Summed over every link, so a longer path counts for more: the paper's "throughput". */
  carried: number;
  /** Bits times the seconds that they spent in buffers and on links. */
  bitSeconds: number;
}

export interface FluidNetwork {
  setTraffic(demands: Demand[]): void;
  /** Replaces the rules in force. Everything else follows BGP. */
  setRules(rules: Detour[]): void;
  run(seconds: number): Tally;
  backlogBytes(asn: Asn, prefix: Prefix): number;
}

const TICK_SECONDS = 0.1;

/** A trunk's buffer holds this long a burst at its full rate. What does not fit is lost. */
const BUFFER_SECONDS = 0.25;

/** Traffic as a fluid that crosses one link a tick, and shares a full link in proportion. */
export function createFluidNetwork(cluster: ClusterFile): FluidNetwork {
  const trunks = new Map<string, Trunk>();
  for (const { a, b, capacity, reverseCapacity, latencyMs } of cluster.links) {
    const empty = () => ({ capacity: 0, latencyMs, wanted: 0, sentShare: 0, keptShare: 0 });
    obtain(trunks, pairKey(a, b), empty).capacity += capacity;
    obtain(trunks, pairKey(b, a), empty).capacity += reverseCapacity;
  }

  const topology = buildTopology(cluster.links);
  const queues = cluster.members.flatMap(({ asn: origin, prefixes }) => {
    const routes = computeRoutes(topology, cluster.routing, origin);
    return prefixes.flatMap((prefix) =>
      cluster.members.map(({ asn }): Queue => {
        const route = {
          isOrigin: asn === origin,
          bgpVia: routes.from(asn)?.nextHop,
          exit: undefined,
        };
        return { asn, prefix, ...route, rate: 0, waiting: 0, arriving: 0 };
      }),
    );
  });
  const byKey = new Map(queues.map((queue) => [`${queue.asn} ${queue.prefix}`, queue]));
  const queueAt = (asn: Asn, prefix: Prefix) => byKey.get(`${asn} ${prefix}`);

  function setRules(rules: Detour[]): void {
    const ruled = new Map(rules.map(({ asn, prefix, via }) => [queueAt(asn, prefix), via]));
    for (const queue of queues) {
      const via = ruled.get(queue) ?? queue.bgpVia;
      const trunk = via && trunks.get(pairKey(queue.asn, via));
      const next = via && queueAt(via, queue.prefix);
      queue.exit = trunk && next ? { trunk, next } : undefined;
    }
  }

  function tick(tally: Tally): void {
    for (const trunk of trunks.values()) trunk.wanted = 0;
    for (const queue of queues) {
      tally.offered += queue.rate * TICK_SECONDS;
      queue.waiting += queue.rate * TICK_SECONDS + queue.arriving;
      queue.arriving = 0;
      if (queue.exit) queue.exit.trunk.wanted += queue.waiting;
      else {
        tally[queue.isOrigin ? "delivered" : "lost"] += queue.waiting;
        queue.waiting = 0;
      }
    }
    for (const trunk of trunks.values()) {
      const sent = Math.min(trunk.wanted, trunk.capacity * TICK_SECONDS);
      const kept = Math.min(trunk.wanted - sent, trunk.capacity * BUFFER_SECONDS);
      trunk.sentShare = sent && sent / trunk.wanted;
      trunk.keptShare = kept && kept / trunk.wanted;
      tally.carried += sent;
      tally.lost += trunk.wanted - sent - kept;
      tally.bitSeconds += (sent * trunk.latencyMs) / 1000 + kept * TICK_SECONDS;
    }
    for (const queue of queues) {
      if (!queue.exit) continue;
      queue.exit.next.arriving += queue.waiting * queue.exit.trunk.sentShare;
      queue.waiting *= queue.exit.trunk.keptShare;
    }
  }

  setRules([]);
  return {
    setRules,
    setTraffic(demands) {
      const rates = new Map(demands.map(({ asn, prefix, rate }) => [queueAt(asn, prefix), rate]));
      for (const queue of queues) queue.rate = rates.get(queue) ?? 0;
    },
    run(seconds) {
      const tally = { offered: 0, delivered: 0, lost: 0, carried: 0, bitSeconds: 0 };
      for (let ticks = Math.round(seconds / TICK_SECONDS); ticks > 0; ticks--) tick(tally);
      return tally;
    },
    backlogBytes: (asn, prefix) => Math.round((queueAt(asn, prefix)?.waiting ?? 0) / 8),
  };
}
