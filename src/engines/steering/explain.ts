import type { Asn } from "../../net/asn.js";
import { groupBy } from "../../net/grouping.js";
import type { Prefix } from "../../net/prefix.js";
import { backlogsOf } from "./backlogs.js";
import { isCloser } from "./backpressure.js";
import type { Forwarding } from "./forwarding.js";
import type { Report, SteeringInput } from "./input.js";
import { type Objection, openGate, openRound } from "./round.js";

/** `outranked` means that nothing forbids the neighbour: only a stronger choice keeps it unused. */
export type Hindrance =
  Objection | "is-bgp" | "not-closer" | "unknown-backlog" | "no-lower-backlog" | "outranked";

/** Where one backlog could go. */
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
  const linksFrom = groupBy(input.links, ({ from }) => from);

  function hindranceOf({ asn, prefix, backlogBytes }: Report, via: Asn): Hindrance {
    if (round.isBgp({ asn, prefix, via })) return "is-bgp";
    if (!isCloser(round, { asn, prefix, via })) return "not-closer";
    const objection = gate.objectionTo({ asn, prefix, via });
    if (objection) return objection;
    const waiting = backlogs.waitingBytes(via, prefix);
    if (waiting === undefined) return "unknown-backlog";
    return waiting < (backlogBytes ?? 0) ? "outranked" : "no-lower-backlog";
  }

  return reports.map((report) => ({
    asn: report.asn,
    prefix: report.prefix,
    bgp: standingOf(report.asn, round.bgpOf(report.prefix)),
    neighbours: [...new Set(linksFrom.get(report.asn)?.map(({ to }) => to))]
      .sort((a, b) => a - b)
      .map((via) => ({ via, hindrance: hindranceOf(report, via) })),
  }));
}

function standingOf(asn: Asn, bgp: Forwarding): Prospects["bgp"] {
  if (bgp.hops(asn) === 0) return "origin";
  if (bgp.hops(asn) < Infinity) return "routed";
  return bgp.origin === undefined ? "unannounced" : "unreachable";
}
