import { backlogsOf } from "./backlogs.js";
import { type Assignment, fbpr } from "./fbpr.js";
import type { Detour, Report } from "./input.js";
import type { Gate, Round } from "./round.js";

/** NHOPS stitching (Algorithm 4): only a neighbour whose BGP path has fewer hops. */
export function isCloser({ bgpOf }: Round, { asn, prefix, via }: Detour): boolean {
  return bgpOf(prefix).hops(via) < bgpOf(prefix).hops(asn);
}

/**
 * The paper's method on some congested reports. Each assignment that is not BGP's own choice has
 * been admitted by the gate.
 */
export function backpressure(round: Round, gate: Gate, congested: Report[]): Assignment[] {
  if (congested.length === 0) return [];
  const { input, nesting, bgpOf, isBgp, obstacleTo } = round;
  return fbpr(input.links, congested, backlogsOf(input, nesting, bgpOf), {
    isBgp,
    // BGP's own next hop competes like any neighbour, but choosing it takes no rule. An AS that
    // shuns it must not be kept on it.
    allows: (detour) =>
      isBgp(detour)
        ? obstacleTo(detour) !== "against-preference"
        : isCloser(round, detour) && !gate.objectionTo(detour),
    commit(detour) {
      if (!isBgp(detour)) gate.admit(detour);
    },
  });
}
