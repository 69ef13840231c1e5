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
  /** What wanted to leave during the last tick. */
  wanted: number;
  /** Totals of the latest run. `kept` counts a bit once for each tick that it waits. */
  sent: number;
  kept: number;
  lost: number;
  fate: Fate | undefined;
}

/** Totals over some simulated time, in bits. */
export interface Tally {
  offered: number;
  delivered: number;
  lost: number;
  /** Summed over every link, so a longer path counts for more: the paper's "throughput". */
  carried: number;
}

/** What became of the traffic that set out from one AS for one prefix. */
export interface Fate {
  deliveredShare: number;
  /** The time that a delivered bit spent on links and in buffers. */
  delayMs: number;
}

export interface FluidNetwork {
  setTraffic(demands: readonly Demand[]): void;
  /** Replaces the rules in force. Everything else follows BGP. */
  setRules(rules: readonly Detour[]): void;
  run(seconds: number): Tally;
  backlogBytes(asn: Asn, prefix: Prefix): number;
  /** The bits that are in buffers or on links. */
  inTransit(): number;
  /** In the latest run: each hop's share of survivors and mean wait, combined along the path. */
  fateOf(asn: Asn, prefix: Prefix): Fate;
  /** The bits that an AS sent to its neighbours in the latest run. */
  carriedBy(asn: Asn): number;
  /** The bits for a prefix that an AS passed on in the latest run, and those that it dropped. */
  passageOf(asn: Asn, prefix: Prefix): { sent: number; lost: number };
}

const TICK_SECONDS = 0.1;

/** A trunk's buffer holds this long a burst at its full rate. What does not fit is lost. */
const BUFFER_SECONDS = 0.25;

/** Once a tick changes the queues by less than this share of its traffic, later ticks repeat it. */
const SETTLED = 1e-10;

const ARRIVED: Fate = { deliveredShare: 1, delayMs: 0 };
const LOST: Fate = { deliveredShare: 0, delayMs: 0 };

/** Traffic as a fluid that crosses one link a tick, and shares a full link in proportion. */
export function createFluidNetwork(cluster: ClusterFile): FluidNetwork {
  const trunkByPair = trunksOf(cluster);
  const trunks = [...trunkByPair.values()];
  const queues = queuesOf(cluster);
  const queuesAt = new Map<Asn, Map<Prefix, Queue>>();
  for (const queue of queues) {
    obtain(queuesAt, queue.asn, () => new Map<Prefix, Queue>()).set(queue.prefix, queue);
  }
  const queueAt = (asn: Asn, prefix: Prefix) => queuesAt.get(asn)?.get(prefix);

  function exitOf({ asn, prefix }: Queue, via: Asn | undefined): Queue["exit"] {
    const [trunk, next] = [via && trunkByPair.get(pairKey(asn, via)), via && queueAt(via, prefix)];
    return trunk && next ? { trunk, next } : undefined;
  }
  const bgpExits = new Map(queues.map((queue) => [queue, exitOf(queue, queue.bgpVia)]));

  function setRules(rules: readonly Detour[]): void {
    for (const [queue, exit] of bgpExits) queue.exit = exit;
    for (const { asn, prefix, via } of rules) {
      const queue = queueAt(asn, prefix);
      if (queue) queue.exit = exitOf(queue, via);
    }
  }

  /** Lets a tick's traffic in, and says whether every queue holds what it did a tick ago. */
  function gather(): boolean {
    let [change, offered] = [0, 0];
    for (const trunk of trunks) trunk.wanted = 0;
    for (const queue of queues) {
      const wanted = queue.waiting + queue.arriving + queue.rate * TICK_SECONDS;
      change += Math.abs(wanted - queue.wanted);
      offered += queue.rate * TICK_SECONDS;
      queue.wanted = wanted;
      queue.arriving = 0;
      if (queue.exit) queue.exit.trunk.wanted += wanted;
    }
    return change <= SETTLED * offered;
  }

  /** Moves a tick's traffic on, and counts it for so many identical ticks. */
  function forward(ticks: number): void {
    for (const trunk of trunks) {
      const sent = Math.min(trunk.wanted, trunk.capacity * TICK_SECONDS);
      const kept = Math.min(trunk.wanted - sent, trunk.capacity * BUFFER_SECONDS);
      trunk.sentShare = sent && sent / trunk.wanted;
      trunk.keptShare = kept && kept / trunk.wanted;
    }
    for (const queue of queues) {
      const { exit, wanted } = queue;
      const sent = exit ? wanted * exit.trunk.sentShare : queue.isOrigin ? wanted : 0;
      queue.waiting = exit ? wanted * exit.trunk.keptShare : 0;
      if (exit) exit.next.arriving += sent;
      queue.sent += sent * ticks;
      queue.kept += queue.waiting * ticks;
      queue.lost += Math.max(0, wanted - sent - queue.waiting) * ticks;
    }
  }

  function run(seconds: number): Tally {
    for (const queue of queues) {
      queue.sent = queue.kept = queue.lost = 0;
      queue.fate = undefined;
    }
    const ticks = Math.round(seconds / TICK_SECONDS);
    for (let done = 0; done < ticks;) {
      // The tick before the first may have had other rules or traffic.
      const alike = gather() && done > 0 ? ticks - done : 1;
      forward(alike);
      done += alike;
    }
    const tally = { offered: 0, delivered: 0, lost: 0, carried: 0 };
    for (const { rate, isOrigin, sent, lost } of queues) {
      tally.offered += rate * ticks * TICK_SECONDS;
      tally.lost += lost;
      if (isOrigin) tally.delivered += sent;
      else tally.carried += sent;
    }
    return tally;
  }

  setRules([]);
  return {
    setRules,
    setTraffic(demands) {
      for (const queue of queues) queue.rate = 0;
      for (const { asn, prefix, rate } of demands) {
        const queue = queueAt(asn, prefix);
        if (queue) queue.rate += rate;
      }
    },
    run,
    backlogBytes: (asn, prefix) => Math.round((queueAt(asn, prefix)?.waiting ?? 0) / 8),
    inTransit: () => queues.reduce((sum, { waiting, arriving }) => sum + waiting + arriving, 0),
    fateOf(asn, prefix) {
      const queue = queueAt(asn, prefix);
      return queue ? fateOf(queue) : LOST;
    },
    passageOf(asn, prefix) {
      const { sent = 0, lost = 0 } = queueAt(asn, prefix) ?? {};
      return { sent, lost };
    },
    carriedBy: (asn) =>
      [...(queuesAt.get(asn)?.values() ?? [])].reduce(
        (sum, { isOrigin, sent }) => (isOrigin ? sum : sum + sent),
        0,
      ),
  };
}

function fateOf(queue: Queue): Fate {
  if (queue.fate) return queue.fate;
  const { exit, sent, kept, lost } = queue;
  if (!exit) return queue.isOrigin ? ARRIVED : LOST;
  // Traffic that comes back here is in a loop, and never arrives.
  queue.fate = LOST;
  const onward = fateOf(exit.next);
  const left = sent + lost;
  const waitMs = left && (kept / left) * TICK_SECONDS * 1000;
  queue.fate = {
    deliveredShare: onward.deliveredShare * (left ? sent / left : 1),
    delayMs: onward.delayMs + exit.trunk.latencyMs + waitMs,
  };
  return queue.fate;
}

function trunksOf({ links }: ClusterFile): Map<string, Trunk> {
  const trunks = new Map<string, Trunk>();
  for (const { a, b, capacity, reverseCapacity, latencyMs } of links) {
    const empty = () => ({ capacity: 0, latencyMs, wanted: 0, sentShare: 0, keptShare: 0 });
    obtain(trunks, pairKey(a, b), empty).capacity += capacity;
    obtain(trunks, pairKey(b, a), empty).capacity += reverseCapacity;
  }
  return trunks;
}

function queuesOf({ members, links, routing }: ClusterFile): Queue[] {
  const topology = buildTopology(links);
  return members.flatMap(({ asn: origin, prefixes }) => {
    const routes = computeRoutes(topology, routing, origin);
    return prefixes.flatMap((prefix) =>
      members.map(({ asn }) => ({
        asn,
        prefix,
        isOrigin: asn === origin,
        bgpVia: routes.from(asn)?.nextHop,
        exit: undefined,
        rate: 0,
        waiting: 0,
        arriving: 0,
        wanted: 0,
        sent: 0,
        kept: 0,
        lost: 0,
        fate: undefined,
      })),
    );
  });
}
