import type { Asn } from "../../../net/asn.js";
import { obtain } from "../../../net/grouping.js";
import type { Prefix } from "../../../net/prefix.js";
import type { Forwarding } from "../forwarding.js";
import type { Report } from "../input.js";
import type { Round } from "../round.js";
import type { Trunks } from "./trunks.js";

/**
 * An exit is where a node sends a commodity: a trunk, or one of these. `ARRIVED` is also for traffic
 * that leaves by a link that the cluster does not know.
 */
export const ARRIVED = -1;
export const NO_ROUTE = -2;
export const UNSET = -3;

/** This exit and all below it stand for several BGP next hops, which share the traffic evenly. */
export const FIRST_FORK = -4;

/** BGP's exits toward a destination, found when first asked for. */
export interface BgpExits {
  known: Int32Array;
  forks: number[][];
  find(node: number): number;
}

/** The traffic that one rule can move: all that is reported for a prefix or for parts of it. */
export interface Commodity {
  prefix: Prefix;
  bgp: BgpExits;
  /** The nodes at which it enters, in ascending order, and the rate expected at each. */
  sources: number[];
  rates: number[];
}

function bgpExitsOf(forwarding: Forwarding, trunks: Trunks): BgpExits {
  const known = new Int32Array(trunks.asns.length).fill(UNSET);
  const forks: number[][] = [];
  const exitTo = (node: number, next: Asn) => trunks.toward(node, next) ?? ARRIVED;
  function forkAt(node: number, nextHops: Asn[]): number {
    const branches = nextHops.toSorted((a, b) => a - b).map((next) => exitTo(node, next));
    return FIRST_FORK + 1 - forks.push(branches);
  }
  function exitFrom(node: number): number {
    const asn = trunks.asns[node]!;
    const route = forwarding.isModelled ? forwarding.model?.from(asn) : undefined;
    if (route) return exitTo(node, route.nextHop);
    if (forwarding.hops(asn) === Infinity) return NO_ROUTE;
    const nextHops = forwarding.nextHops(asn);
    if (nextHops.length > 1) return forkAt(node, nextHops);
    return nextHops.length === 0 ? ARRIVED : exitTo(node, nextHops[0]!);
  }
  return { known, forks, find: (node) => (known[node] = exitFrom(node)) };
}

/**
 * Members need not split the address space alike, so reports are gathered under the widest reported
 * prefix that has the same routes. An AS's figure for a prefix includes its figures for the parts.
 */
export function commoditiesOf({ input, nesting, bgpOf }: Round, trunks: Trunks): Commodity[] {
  const reported = new Map<Prefix, Report[]>();
  for (const report of input.reports) {
    if (report.rate !== null) obtain(reported, report.prefix, () => []).push(report);
  }

  const groups = new Map<Prefix, Prefix[]>();
  const routesOf = (prefix: Prefix) => {
    const { announced, reportedFor } = bgpOf(prefix);
    return `${announced ?? ""} ${reportedFor ?? ""}`;
  };
  for (const prefix of [...reported.keys()].sort()) {
    const isAlike = (wider: Prefix) =>
      wider === prefix || (reported.has(wider) && routesOf(wider) === routesOf(prefix));
    obtain(groups, nesting.outward(prefix).findLast(isAlike)!, () => []).push(prefix);
  }

  const reporters = new Map<Prefix, Set<Asn>>();
  const reportersOf = (prefix: Prefix) =>
    obtain(reporters, prefix, () => new Set(reported.get(prefix)?.map(({ asn }) => asn)));

  /** The reports for a part of a prefix, from the ASes that give no figure for a wider part. */
  function reportsFor(part: Prefix, prefix: Prefix): Report[] {
    if (part === prefix) return reported.get(part)!;
    const outward = nesting.outward(part);
    const wider = outward.slice(1, outward.indexOf(prefix) + 1).map(reportersOf);
    return reported.get(part)!.filter(({ asn }) => !wider.some((each) => each.has(asn)));
  }

  const tables = new Map<unknown, BgpExits>();
  const rateAt = new Float64Array(trunks.asns.length);
  return [...groups].map(([prefix, parts]) => {
    const sources: number[] = [];
    for (const part of parts) {
      for (const { asn, rate, forecast } of reportsFor(part, prefix)) {
        const node = trunks.nodeOf.get(asn)!;
        const expected = forecast ?? rate!;
        if (expected === 0) continue;
        if (rateAt[node] === 0) sources.push(node);
        rateAt[node]! += expected;
      }
    }
    const rates = sources.sort((a, b) => a - b).map((node) => rateAt[node]!);
    for (const node of sources) rateAt[node] = 0;
    const forwarding = bgpOf(prefix);
    const routes = forwarding.isModelled ? forwarding.model : forwarding;
    return {
      prefix,
      sources,
      rates,
      bgp: obtain(tables, routes, () => bgpExitsOf(forwarding, trunks)),
    };
  });
}
