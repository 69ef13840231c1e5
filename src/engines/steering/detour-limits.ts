import type { Asn } from "../../net/asn.js";
import { groupBy, obtain } from "../../net/grouping.js";
import type { Nesting, Prefix } from "../../net/prefix.js";
import type { ForwardingOf } from "./forwarding.js";
import { type Detour, pairKey, type Report, type SteeringInput } from "./input.js";

/** Keeps the detours toward each neighbour within the rate that it agreed to take. */
export interface DetourLimits {
  wouldExceed(detour: Detour): boolean;
  add(detour: Detour): void;
}

export function createDetourLimits(
  input: SteeringInput,
  nesting: Nesting,
  forwardingOf: ForwardingOf,
): DetourLimits {
  const links = groupBy(input.links, ({ from, to }) => pairKey(from, to));
  const reports = groupBy(input.reports, ({ prefix }) => prefix);
  const room = new Map<string, number>();
  for (const { from, to, limit } of input.consents) {
    const pair = pairKey(from, to);
    const capacity = (links.get(pair) ?? []).reduce((sum, link) => sum + link.capacity, 0);
    if (limit !== null && limit < capacity) room.set(pair, limit);
  }

  const reportsWithin = (prefix: Prefix): Report[] => [
    ...(reports.get(prefix) ?? []),
    ...nesting.children(prefix).flatMap(reportsWithin),
  ];

  /** For each AS that gives no figure for the prefix itself, its nearest one that covers it. */
  function reportsAround(prefix: Prefix): Report[] {
    const nearest = new Map<Asn, Report>();
    for (const report of nesting.outward(prefix).flatMap((each) => reports.get(each) ?? [])) {
      if ((report.rate ?? report.forecast) !== null) obtain(nearest, report.asn, () => report);
    }
    return [...nearest.values()].filter((report) => report.prefix !== prefix);
  }

  /**
   * The most that a rule can move. Every hop leads closer to the origin, so that is what enters at
   * its owner and at the ASes further away. If the owner gives no rate, there is no bound.
   */
  function mostMoved({ asn, prefix }: Detour): number {
    const own = reports.get(prefix)?.find((report) => report.asn === asn);
    if (!own || own.rate === null) return Infinity;
    const bgp = forwardingOf(prefix);
    return [...reportsWithin(prefix), ...reportsAround(prefix)]
      .filter((report) => report === own || bgp.hops(report.asn) > bgp.hops(asn))
      .reduce((sum, { rate, forecast }) => sum + Math.max(rate ?? 0, forecast ?? 0), 0);
  }

  return {
    wouldExceed(detour) {
      const left = room.get(pairKey(detour.asn, detour.via));
      return left !== undefined && mostMoved(detour) > left;
    },
    add(detour) {
      const pair = pairKey(detour.asn, detour.via);
      const left = room.get(pair);
      if (left !== undefined) room.set(pair, left - mostMoved(detour));
    },
  };
}
