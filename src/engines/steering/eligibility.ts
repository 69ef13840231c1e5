import type { Asn } from "../../net/asn.js";
import { overlaps } from "../../net/prefix.js";
import { type Role, ROLES } from "../routing/topology.js";
import { type Forwarding, type ForwardingOf, reachable } from "./forwarding.js";
import { type Detour, pairKey, type SteeringInput } from "./input.js";

/** Why a neighbour may not be given a prefix's traffic. */
export type Obstacle =
  "not-neighbours" | "no-consent" | "against-preference" | "not-closer" | "leaves-cluster";

/** The first obstacle in a detour's way, whatever the backlogs are. */
export type ObstacleTo = (detour: Detour) => Obstacle | undefined;

export function eligibilityOf(input: SteeringInput, forwardingOf: ForwardingOf): ObstacleTo {
  const members = new Map(input.networks.filter((n) => !n.outside).map((n) => [n.asn, n]));
  const consents = new Set(input.consents.map(({ from, to }) => pairKey(from, to)));
  const roles = new Map<string, Role>();
  for (const { a, b, relationship } of input.adjacencies) {
    roles.set(pairKey(a, b), ROLES[relationship][0]).set(pairKey(b, a), ROLES[relationship][1]);
  }

  /** The class of the route that `asn` has, or would have, through this neighbour. */
  function classVia(asn: Asn, via: Asn, bgp: Forwarding): Role | undefined {
    const role = roles.get(pairKey(asn, via));
    return role === "sibling" ? classAt(via, bgp) : role;
  }

  /** The class that all of an AS's routes in use share, if they share one. */
  function classAt(asn: Asn, bgp: Forwarding): Role | undefined {
    if (bgp.hops(asn) === 0) return "customer";
    const classes = new Set(bgp.nextHops(asn).map((next) => classVia(asn, next, bgp)));
    return classes.size === 1 ? [...classes][0] : undefined;
  }

  /** A neighbour needs no consent to carry traffic for a route that it must announce anyway. */
  function owesRoute({ asn, via }: Detour, bgp: Forwarding): boolean {
    if (bgp.nextHops(asn).includes(via)) return true;
    if (input.routing !== "valley-free") return false;
    const role = roles.get(pairKey(asn, via));
    const announces = role === "provider" || role === "sibling" || classAt(via, bgp) === "customer";
    const offered = classVia(asn, via, bgp);
    return announces && offered !== undefined && offered === classAt(asn, bgp);
  }

  /**
   * Outside the cluster the model is only a guess. Traffic may go there only along a path that the
   * neighbour has reported, and that does not come back in.
   */
  function leavesUnsafely(via: Asn, onward: Set<Asn>, bgp: Forwarding): boolean {
    if ([...onward].every((asn) => members.has(asn))) return false;
    const comesBack = (asn: Asn) =>
      !members.has(asn) && bgp.nextHops(asn).some((next) => members.has(next));
    return bgp.reportedPaths(via) === undefined || [...onward].some(comesBack);
  }

  return (detour) => {
    const { asn, prefix, via } = detour;
    const bgp = forwardingOf(prefix);
    const owner = members.get(asn);
    if (!owner || !members.has(via) || !roles.has(pairKey(asn, via))) return "not-neighbours";

    // NHOPS stitching (Algorithm 4). Finite hop counts also bound the recursion in `classAt`.
    if (!(bgp.hops(via) < bgp.hops(asn) && bgp.hops(asn) < Infinity)) return "not-closer";
    if (!consents.has(pairKey(asn, via)) && !owesRoute(detour, bgp)) return "no-consent";

    const onward = reachable(via, (each) => bgp.nextHops(each));
    const isExcluded = owner.excludedPrefixes.some((excluded) => overlaps(excluded, prefix));
    if (isExcluded || owner.neverVia.some((each) => onward.has(each))) return "against-preference";
    return leavesUnsafely(via, onward, bgp) ? "leaves-cluster" : undefined;
  };
}
