import type { Asn } from "../../net/asn.js";
import type { SteeringMethod } from "../../net/cluster-settings.js";
import { groupBy } from "../../net/grouping.js";
import { congestedReports } from "./fbpr.js";
import { type Report, slotKey, type SteeringInput } from "./input.js";
import type { Gate, Round } from "./round.js";

export function usesPlanner(method: SteeringMethod): boolean {
  return method === "auto" || method === "planner";
}

/** The ASes whose load the planner knows. One that says nothing has an unknown load, not none. */
export function measuredIn({ completeReporters, reports }: SteeringInput): Set<Asn> {
  const measured = new Set(completeReporters);
  for (const { asn, rate } of reports) if (rate !== null) measured.add(asn);
  return measured;
}

/**
 * The congested reports that backpressure looks after. Under `auto` those are the ones without a
 * rate, and the ones whose every way out is a neighbour without one, where the planner sends nothing.
 */
export function leftToBackpressure({ input, bgpOf, isBgp }: Round, gate: Gate): Report[] {
  if (input.method === "planner") return [];
  const congested = congestedReports(input);
  if (input.method !== "auto") return congested;
  if (congested.length === 0) return [];

  const backlogsOnly = input.reports.filter((r) => r.rate === null && r.backlogBytes !== null);
  if (backlogsOnly.length === 0) return [];
  const prefixes = new Set(backlogsOnly.map(({ prefix }) => prefix));
  const unrated = new Set(congested.filter(({ rate }) => rate === null).map(slotKey));
  const measured = measuredIn(input);
  const linksFrom = groupBy(input.links, ({ from }) => from);

  function isHemmedIn({ asn, prefix }: Report): boolean {
    const isBlind = (via: Asn) =>
      bgpOf(prefix).hops(via) > 0 &&
      (!measured.has(via) || unrated.has(slotKey({ asn: via, prefix })));
    const isWayOut = (via: Asn) =>
      !isBgp({ asn, prefix, via }) && !gate.objectionTo({ asn, prefix, via });
    const neighbours = [...new Set(linksFrom.get(asn)?.map(({ to }) => to))];
    return (
      neighbours.some((via) => isBlind(via) && isWayOut(via)) &&
      !neighbours.some((via) => !isBlind(via) && isWayOut(via))
    );
  }

  return congested.filter(
    (report) => report.rate === null || (prefixes.has(report.prefix) && isHemmedIn(report)),
  );
}
