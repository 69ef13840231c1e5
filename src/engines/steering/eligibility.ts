import type { Asn } from "../../net/asn.js";
import { obtain } from "../../net/grouping.js";
import { overlaps } from "../../net/prefix.js";
import { type Role, ROLES } from "../routing/topology.js";
import { type Forwarding, type ForwardingOf, reachable } from "./forwarding.js";
import type { Detour, Network, Refusal, SteeringInput } from "./input.js";
import { disturbsTunnels } from "./tunnels.js";

/** Why a neighbour may not be given a prefix's traffic. */
export type Obstacle =
  | "not-neighbours"
  | "paused"
  | "refused"
  | "tunnel"
  | "no-route"
  | "no-consent"
  | "against-preference"
  | "leaves-cluster";

/** The first obstacle in a detour's way, whatever the backlogs are. */
export type ObstacleTo = (detour: Detour) => Obstacle | undefined;

export function eligibilityOf(input: SteeringInput, forwardingOf: ForwardingOf): ObstacleTo {
  const members = new Map(input.networks.filter((n) => !n.outside).map((n) => [n.asn, n]));
  const hasOutsiders = members.size < input.networks.length;
  const refusals = new Set(input.refusals.map(refusalKey));
  const disturbsTunnel = disturbsTunnels(input);
  const neighbours = new Map<Asn, Map<Asn, { role: Role; consents: boolean }>>();
  const neighboursOf = (asn: Asn) => obtain(neighbours, asn, () => new Map());
  for (const { a, b, relationship } of input.adjacencies) {
    neighboursOf(a).set(b, { role: ROLES[relationship][0], consents: false });
    neighboursOf(b).set(a, { role: ROLES[relationship][1], consents: false });
  }
  for (const { from, to } of input.consents) {
    const neighbour = neighboursOf(from).get(to);
    if (neighbour) neighbour.consents = true;
  }

  /** The class of the route that `asn` has, or would have, through this neighbour. */
  function classVia(asn: Asn, via: Asn, bgp: Forwarding): Role | undefined {
    const role = neighboursOf(asn).get(via)?.role;
    return role === "sibling" ? classAt(via, bgp) : role;
  }

  /** The class that all of an AS's routes in use share, if they share one. */
  function classAt(asn: Asn, bgp: Forwarding): Role | undefined {
    const classes = new Set<Role | undefined>();
    const siblings = new Set([asn]);
    for (const each of siblings) {
      if (bgp.hops(each) === 0) classes.add("customer");
      for (const next of bgp.nextHops(each)) {
        const role = neighboursOf(each).get(next)?.role;
        if (role === "sibling") siblings.add(next);
        else classes.add(role);
      }
    }
    return classes.size === 1 ? [...classes][0] : undefined;
  }

  /** A neighbour needs no consent to carry traffic for a route that it must announce anyway. */
  function owesRoute({ asn, via }: Detour, bgp: Forwarding): boolean {
    if (bgp.nextHops(asn).includes(via)) return true;
    if (input.routing !== "valley-free") return false;
    const role = neighboursOf(asn).get(via)?.role;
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

  function isRefused(detour: Detour): boolean {
    if (refusals.size === 0) return false;
    return (
      refusals.has(refusalKey(detour)) || refusals.has(refusalKey({ ...detour, prefix: null }))
    );
  }

  function obstacleOnward(
    { excludedPrefixes, neverVia }: Network,
    { prefix, via }: Detour,
    bgp: Forwarding,
  ): Obstacle | undefined {
    if (excludedPrefixes.some((excluded) => overlaps(excluded, prefix)))
      return "against-preference";
    const onward = reachable(via, (each) => bgp.nextHops(each));
    if (neverVia.some((each) => onward.has(each))) return "against-preference";
    return leavesUnsafely(via, onward, bgp) ? "leaves-cluster" : undefined;
  }

  return (detour) => {
    const { asn, prefix, via } = detour;
    const bgp = forwardingOf(prefix);
    const owner = members.get(asn);
    const receiver = members.get(via);
    const neighbour = neighbours.get(asn)?.get(via);
    if (!owner || !receiver || !neighbour) return "not-neighbours";
    if (owner.paused || receiver.paused) return "paused";
    if (isRefused(detour)) return "refused";
    if (disturbsTunnel(detour)) return "tunnel";

    const hops = bgp.hops(asn);
    if (hops === 0 || hops === Infinity || bgp.hops(via) === Infinity) return "no-route";
    if (!neighbour.consents && !owesRoute(detour, bgp)) return "no-consent";

    const hasWishes = owner.excludedPrefixes.length > 0 || owner.neverVia.length > 0;
    if (!hasWishes && bgp.isModelled && !hasOutsiders) return undefined;
    return obstacleOnward(owner, detour, bgp);
  };
}

function refusalKey({ asn, prefix, via }: Refusal): string {
  return `${asn} ${prefix ?? "any"} ${via}`;
}
