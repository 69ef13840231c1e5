import type { Asn } from "../../net/asn.js";
import { groupBy } from "../../net/grouping.js";
import type { Prefix } from "../../net/prefix.js";
import { backlogsOf } from "./backlogs.js";
import { isCloser, triesAnyNeighbour } from "./backpressure.js";
import { leftToBackpressure, measuredIn } from "./division.js";
import { type Forwarding, reachable } from "./forwarding.js";
import { type Detour, type Report, slotKey, type SteeringInput } from "./input.js";
import { type Objection, openGate, openRound } from "./round.js";

/**
 * `outranked` and `no-gain` mean that nothing forbids the neighbour: backpressure has a stronger
 * choice, or the planner finds the traffic no better off there.
 */
export type Hindrance =
  | Objection
  | "is-bgp"
  | "not-closer"
  | "unknown-backlog"
  | "no-lower-backlog"
  | "outranked"
  | "same-link"
  | "unknown-load"
  | "no-gain";

/** Where one AS's traffic for a prefix could go. */
export interface Prospects {
  asn: Asn;
  prefix: Prefix;
  bgp: "routed" | "origin" | "unannounced" | "unreachable";
  neighbours: { via: Asn; hindrance: Hindrance }[];
}

/** For reports that got no rule, what stood in the way of each neighbour as the round began. */
export function explainBacklogs(input: SteeringInput, reports: Report[]): Prospects[] {
  const round = openRound(input);
  const gate = openGate(round);
  const backlogs = backlogsOf(input, round.nesting, round.bgpOf);
  const neighboursOf = neighboursIn(input);

  function hindranceOf({ asn, prefix, backlogBytes }: Report, via: Asn): Hindrance {
    const detour = { asn, prefix, via };
    if (round.isBgp(detour)) return "is-bgp";
    if (!triesAnyNeighbour(input.method) && !isCloser(round, detour)) return "not-closer";
    const objection = gate.objectionTo(detour);
    if (objection) return objection;
    const waiting = backlogs.waitingBytes(via, prefix);
    if (waiting === undefined) return "unknown-backlog";
    return waiting < (backlogBytes ?? 0) ? "outranked" : "no-lower-backlog";
  }

  return reports.map((report) => ({
    asn: report.asn,
    prefix: report.prefix,
    bgp: standingOf(report.asn, round.bgpOf(report.prefix)),
    neighbours: neighboursOf(report.asn).map((via) => ({
      via,
      hindrance: hindranceOf(report, via),
    })),
  }));
}

/** The congested reports that the input's method gives to backpressure. */
export function backlogsAtStake(input: SteeringInput): Report[] {
  const round = openRound(input);
  return leftToBackpressure(round, openGate(round));
}

/**
 * For a full link that got no relief, what stood in the way of each neighbour of the ASes that could
 * turn traffic away from it. It gives the `most` of those ASes and prefixes with the highest rates.
 */
export function explainFullLink(
  input: SteeringInput,
  { from, to }: { from: Asn; to: Asn },
  most: number,
): Prospects[] {
  const round = openRound(input);
  const gate = openGate(round);
  const neighboursOf = neighboursIn(input);
  const measured = measuredIn(input);
  const pressed = new Set(leftToBackpressure(round, gate).map(slotKey));
  const onward = (asn: Asn, prefix: Prefix) =>
    reachable(asn, (each) => round.bgpOf(prefix).nextHops(each));
  const crosses = (asn: Asn, prefix: Prefix) =>
    round.bgpOf(prefix).nextHops(from).includes(to) && onward(asn, prefix).has(from);

  const upstream = new Map<string, { asn: Asn; prefix: Prefix; rate: number }>();
  for (const { asn: source, prefix, rate, forecast } of input.reports) {
    const expected = rate === null ? 0 : (forecast ?? rate);
    if (expected === 0 || !crosses(source, prefix)) continue;
    for (const asn of onward(source, prefix)) {
      if (!crosses(asn, prefix)) continue;
      const key = slotKey({ asn, prefix });
      upstream.set(key, { asn, prefix, rate: expected + (upstream.get(key)?.rate ?? 0) });
    }
  }

  function hindranceOf(detour: Detour): Hindrance {
    const { prefix, via } = detour;
    if (round.isBgp(detour)) return "is-bgp";
    const objection = gate.objectionTo(detour);
    if (objection) return objection;
    if (crosses(via, prefix)) return "same-link";
    const isKnown = measured.has(via) && !pressed.has(slotKey({ asn: via, prefix }));
    return isKnown || round.bgpOf(prefix).hops(via) === 0 ? "no-gain" : "unknown-load";
  }

  return [...upstream.values()]
    .sort((a, b) => b.rate - a.rate)
    .slice(0, most)
    .map(({ asn, prefix }) => ({
      asn,
      prefix,
      bgp: standingOf(asn, round.bgpOf(prefix)),
      neighbours: neighboursOf(asn).map((via) => ({
        via,
        hindrance: hindranceOf({ asn, prefix, via }),
      })),
    }));
}

function neighboursIn({ links }: SteeringInput): (asn: Asn) => Asn[] {
  const linksFrom = groupBy(links, ({ from }) => from);
  return (asn) => [...new Set(linksFrom.get(asn)?.map(({ to }) => to))].sort((a, b) => a - b);
}

function standingOf(asn: Asn, bgp: Forwarding): Prospects["bgp"] {
  if (bgp.hops(asn) === 0) return "origin";
  if (bgp.hops(asn) < Infinity) return "routed";
  return bgp.origin === undefined ? "unannounced" : "unreachable";
}
