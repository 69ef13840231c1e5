import type { Asn } from "../../net/asn.js";
import { groupBy } from "../../net/grouping.js";
import type { Backlogs } from "./backlogs.js";
import {
  compareText,
  type Detour,
  type DirectedLink,
  type Report,
  type SteeringInput,
} from "./input.js";

/** A prefix given to a link, and the backlog difference across that link. */
export interface Assignment extends Detour {
  link: string;
  differentialBytes: number;
}

/** What FBPR needs to know about BGP and the members' wishes. */
export interface Stitching {
  /** Whether BGP already does this. */
  isBgp(detour: Detour): boolean;
  /** Whether the link may be given the prefix, in view of the assignments made so far. */
  allows(detour: Detour): boolean;
  /** Takes the assignment in. False means that it is not to be deployed, though it was chosen. */
  commit(detour: Detour): boolean;
}

interface Candidate extends Detour {
  differentialBytes: number;
  /** The differential, less what the neighbour expects from outside. */
  pressureBytes: number;
  isBgp: boolean;
  /** The links to `via`, largest first. */
  links: DirectedLink[];
}

/**
 * Foresight-enabled backpressure routing: Algorithm 2 of Liaskos, Dimitropoulos and Tassiulas,
 * "Backpressure on the Backbone". With U an AS's backlog for a prefix and G its forecast, each link
 * from n to m takes the prefix with the highest U(n) − U(m) − G(m) that n has not yet given to
 * another link (line 5), and carries it if U(n) − U(m) is positive (line 7).
 *
 * The paper leaves open in which order the links choose. Here the link with the highest pressure
 * goes first, so a prefix goes to its least loaded neighbour, as the paper's equation 22 asks.
 *
 * Where ASes host NP prefixes each, each of an AS's NL links takes NP/NL prefixes, rounded up.
 */
export function fbpr(
  { links, networks }: SteeringInput,
  congested: Report[],
  backlogs: Backlogs,
  stitching: Stitching,
): Assignment[] {
  const linksFrom = groupBy(links.toSorted(largestFirst), ({ from }) => from);
  const hosts = networks.filter(({ prefixes }) => prefixes.length > 0);
  const hosted = hosts.reduce((sum, { prefixes }) => sum + prefixes.length, 0);

  return [...groupBy(congested, ({ asn }) => asn)]
    .sort(([a], [b]) => a - b)
    .flatMap(([asn, reports]) => {
      const outgoing = linksFrom.get(asn);
      if (!outgoing) return [];
      const perLink = hosted > 0 ? Math.ceil(hosted / (hosts.length * outgoing.length)) : 1;
      const candidates: Candidate[] = [];
      for (const [via, links] of groupBy(outgoing, ({ to }) => to)) {
        for (const { prefix, backlogBytes } of reports) {
          const waiting = backlogs.waitingBytes(via, prefix);
          if (waiting === undefined) continue;
          const differentialBytes = (backlogBytes ?? 0) - waiting;
          const pressureBytes = differentialBytes - backlogs.expectedBytes(via, prefix);
          const isBgp = stitching.isBgp({ asn, prefix, via });
          candidates.push({ asn, prefix, via, differentialBytes, pressureBytes, isBgp, links });
        }
      }
      const chosen = choose(candidates.sort(strongestFirst), perLink, stitching);
      return spreadOverLinks(chosen, perLink);
    });
}

/** The reports of a backlog that reaches the alarm level. */
export function congestedReports({ reports, alarmBacklogBytes }: SteeringInput): Report[] {
  return reports.filter(({ backlogBytes }) => backlogBytes && backlogBytes >= alarmBacklogBytes);
}

/** Lines 3 to 8, for one AS: `perLink` prefixes for each link, and one link for each prefix. */
function choose(candidates: Candidate[], perLink: number, stitching: Stitching): Candidate[] {
  const visited = new Set<string>();
  const placesTaken = new Map<Asn, number>();
  const chosen: Candidate[] = [];
  for (const candidate of candidates) {
    const taken = placesTaken.get(candidate.via) ?? 0;
    if (visited.has(candidate.prefix) || taken === perLink * candidate.links.length) continue;
    if (!stitching.allows(candidate)) continue;
    visited.add(candidate.prefix);
    placesTaken.set(candidate.via, taken + 1);
    if (candidate.differentialBytes > 0 && stitching.commit(candidate)) chosen.push(candidate);
  }
  return chosen;
}

/**
 * Line 10: Σ capacity × differential is highest when both are paired in order of size. Links of one
 * size take turns, which leaves that sum as it is and spreads the load.
 */
function spreadOverLinks(chosen: Candidate[], perLink: number): Assignment[] {
  return [...groupBy(chosen, ({ via }) => via).values()].flatMap((parallel) => {
    const turns = Math.min(perLink, parallel.length);
    const places = Array.from({ length: turns }, () => parallel[0]?.links ?? [])
      .flat()
      .sort((a, b) => b.capacity - a.capacity);
    return parallel
      .sort((a, b) => b.differentialBytes - a.differentialBytes)
      .flatMap(({ asn, prefix, via, differentialBytes }, index) => {
        const link = places[index];
        return link ? [{ asn, prefix, via, differentialBytes, link: link.id }] : [];
      });
  });
}

function largestFirst(a: DirectedLink, b: DirectedLink): number {
  return b.capacity - a.capacity || compareText(a.id, b.id);
}

/** On equal pressure BGP's own next hop comes last: the backlog built up while it was in use. */
function strongestFirst(a: Candidate, b: Candidate): number {
  return (
    b.pressureBytes - a.pressureBytes ||
    Number(a.isBgp) - Number(b.isBgp) ||
    (b.links[0]?.capacity ?? 0) - (a.links[0]?.capacity ?? 0) ||
    a.via - b.via ||
    compareText(a.prefix, b.prefix)
  );
}
