import type { Asn } from "../../net/asn.js";
import { groupBy, obtain } from "../../net/grouping.js";
import type { Nesting, Prefix } from "../../net/prefix.js";
import { reachable } from "./forwarding.js";
import { type Detour, pairKey, type Report, type SteeringInput } from "./input.js";
import type { LoopGuard } from "./loop-guard.js";

/** The rate that each neighbour agreed to take, where that is less than its links can carry. */
export function detourLimitsOf({ links, consents }: SteeringInput): Map<string, number> {
  const limited = consents.filter(({ limit }) => limit !== null);
  const parallel = groupBy(limited.length > 0 ? links : [], ({ from, to }) => pairKey(from, to));
  const limits = new Map<string, number>();
  for (const { from, to, limit } of limited) {
    const pair = pairKey(from, to);
    const capacity = (parallel.get(pair) ?? []).reduce((sum, link) => sum + link.capacity, 0);
    if (limit !== null && limit < capacity) limits.set(pair, limit);
  }
  return limits;
}

/**
 * The most that a rule can move, whichever other rules are installed: all the traffic that can reach
 * its owner. If the owner has traffic whose rate it does not give, there is no bound.
 */
export function mostMovedOf(input: SteeringInput, nesting: Nesting, guard: LoopGuard) {
  let byPrefix: Map<Prefix, Report[]> | undefined;
  const reportsFor = (prefix: Prefix) =>
    (byPrefix ??= groupBy(input.reports, (report) => report.prefix)).get(prefix) ?? [];

  /** For each AS that gives no figure for the prefix itself, its nearest one that covers it. */
  function around(prefix: Prefix): Report[] {
    const nearest = new Map<Asn, Report>();
    for (const report of nesting.outward(prefix).flatMap(reportsFor)) {
      if ((report.rate ?? report.forecast) !== null) obtain(nearest, report.asn, () => report);
    }
    return [...nearest.values()].filter((report) => report.prefix !== prefix);
  }

  return ({ asn, prefix }: Detour, rulesFor: (prefix: Prefix) => Detour[]): number => {
    const isUnmeasured = (report: Report) =>
      report.asn === asn && report.rate === null && report.backlogBytes !== null;
    if (reportsFor(prefix).some(isUnmeasured)) return Infinity;

    const searches = new Map<Prefix, (from: Asn) => boolean>();
    const leadsToOwner = (from: Asn, part: Prefix) =>
      obtain(searches, part, () => {
        const catching = groupBy(nesting.outward(part).flatMap(rulesFor), (rule) => rule.asn);
        return searchFor(asn, (each) => {
          const nextHops = guard.nextHops(each, part);
          for (const { via } of catching.get(each) ?? []) nextHops.push(via);
          return nextHops;
        });
      })(from);

    // All of a report's traffic may be for whichever part of its prefix leads to the owner.
    const reachesOwner = (report: Report) => {
      const narrower = nesting.outward(report.prefix).includes(prefix) ? report.prefix : prefix;
      return partsOf(narrower, nesting).some((part) => leadsToOwner(report.asn, part));
    };
    return [...partsOf(prefix, nesting).flatMap(reportsFor), ...around(prefix)]
      .filter(reachesOwner)
      .reduce((sum, { rate, forecast }) => sum + Math.max(rate ?? 0, forecast ?? 0), 0);
  };
}

/** Whether `goal` can be reached. What one search finds to lead nowhere, the next does not enter. */
function searchFor(goal: Asn, nextHops: (asn: Asn) => Asn[]): (from: Asn) => boolean {
  const deadEnds = new Set<Asn>();
  return (from) => {
    if (deadEnds.has(from)) return false;
    const reached = reachable(from, (asn) => (deadEnds.has(asn) ? [] : nextHops(asn)));
    if (reached.has(goal)) return true;
    for (const asn of reached) deadEnds.add(asn);
    return false;
  };
}

/** The prefix itself, and every one inside it. */
export function partsOf(prefix: Prefix, nesting: Nesting): Prefix[] {
  return [prefix, ...nesting.children(prefix).flatMap((inner) => partsOf(inner, nesting))];
}
