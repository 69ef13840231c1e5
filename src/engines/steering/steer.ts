import type { Asn } from "../../net/asn.js";
import { nest } from "../../net/prefix.js";
import { backlogsOf } from "./backlogs.js";
import { createDetourLimits } from "./detour-limits.js";
import { eligibilityOf, type Obstacle } from "./eligibility.js";
import { type Assignment, fbpr } from "./fbpr.js";
import { forwardingOf } from "./forwarding.js";
import type { Detour, LiveRule, SteeringInput } from "./input.js";
import { createLoopGuard } from "./loop-guard.js";

export interface PlannedRule extends Assignment {
  /** The AS path with the rule, starting at `via`. */
  path: Asn[];
  /** The AS path without it. */
  bgpPath: Asn[];
  /** The live rule that says the same, if there is one. */
  renews: string | null;
}

export type WithdrawalReason = Obstacle | "superseded" | "link-down" | "loop" | "over-limit";

export interface SteeringResult {
  rules: PlannedRule[];
  /** Live rules that must go now. One that is neither renewed nor withdrawn runs until it expires. */
  withdrawals: { id: string; reason: WithdrawalReason }[];
}

/** One steering round: FBPR, stitched to BGP by NHOPS, with every rule passing the loop guard. */
export function steer(input: SteeringInput): SteeringResult {
  const nesting = nest([
    ...input.networks.flatMap(({ prefixes }) => prefixes),
    ...[...input.reports, ...input.liveRules].map(({ prefix }) => prefix),
  ]);
  const bgpOf = forwardingOf(input, nesting);
  const obstacleTo = eligibilityOf(input, bgpOf);
  const guard = createLoopGuard(bgpOf, nesting, input.liveRules);
  const limits = createDetourLimits(input, nesting, bgpOf);

  function isBgp({ asn, prefix, via }: Detour): boolean {
    const nextHops = bgpOf(prefix).nextHops(asn);
    return nextHops.length === 1 && nextHops[0] === via;
  }

  function objectionTo(detour: Detour): WithdrawalReason | undefined {
    const obstacle = obstacleTo(detour);
    if (obstacle) return obstacle;
    if (guard.wouldLoop(detour)) return "loop";
    return limits.wouldExceed(detour) ? "over-limit" : undefined;
  }

  const assignments = fbpr(input, backlogsOf(input, nesting, bgpOf), {
    isBgp,
    // BGP's own next hop competes like any neighbour, but choosing it takes no rule. An AS that
    // shuns it must not be kept on it.
    allows: (detour) =>
      isBgp(detour) ? obstacleTo(detour) !== "against-preference" : !objectionTo(detour),
    commit(detour) {
      if (isBgp(detour)) return;
      guard.add(detour);
      limits.add(detour);
    },
  });

  const slot = ({ asn, prefix }: Detour) => `${asn} ${prefix}`;
  const standing = new Map(input.liveRules.filter((r) => !r.withdrawn).map((r) => [slot(r), r]));
  const rules = assignments
    .filter((assignment) => !isBgp(assignment))
    .map((assignment): PlannedRule => {
      const bgp = bgpOf(assignment.prefix);
      const live = standing.get(slot(assignment));
      return {
        ...assignment,
        path: [assignment.via, ...bgp.path(assignment.via)],
        bgpPath: bgp.path(assignment.asn),
        renews: live?.via === assignment.via && live.link === assignment.link ? live.id : null,
      };
    });

  const assigned = new Set(assignments.map(slot));
  const renewed = new Set(rules.map(({ renews }) => renews));
  const linksInService = new Set(input.links.map(({ id }) => id));
  function reasonToWithdraw(rule: LiveRule): WithdrawalReason | undefined {
    const reason =
      objectionTo(rule) ??
      (linksInService.has(rule.link) ? undefined : "link-down") ??
      (assigned.has(slot(rule)) ? "superseded" : undefined);
    if (!reason) limits.add(rule);
    return reason;
  }

  const withdrawals = [...standing.values()].flatMap((rule) => {
    const reason = renewed.has(rule.id) ? undefined : reasonToWithdraw(rule);
    return reason ? [{ id: rule.id, reason }] : [];
  });
  return { rules, withdrawals };
}
