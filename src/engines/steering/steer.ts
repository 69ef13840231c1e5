import type { Asn } from "../../net/asn.js";
import { groupBy } from "../../net/grouping.js";
import { type Assignment, fbpr } from "./fbpr.js";
import type { Detour, LiveRule, SteeringInput } from "./input.js";
import { type Objection, openRound } from "./round.js";

export interface PlannedRule extends Assignment {
  /** The AS path with the rule, starting at `via`. */
  path: Asn[];
  /** The AS path without it. */
  bgpPath: Asn[];
  /** The live rule that says the same, if there is one. */
  renews: string | null;
}

export type WithdrawalReason = Objection | "superseded" | "link-down";

export interface SteeringResult {
  rules: PlannedRule[];
  /** Live rules that must go now. One that is neither renewed nor withdrawn runs until it expires. */
  withdrawals: { id: string; reason: WithdrawalReason }[];
}

/** One steering round: FBPR, stitched to BGP by NHOPS, with every rule passing the loop guard. */
export function steer(input: SteeringInput): SteeringResult {
  const { bgpOf, backlogs, guard, limits, obstacleTo, isBgp, objectionTo } = openRound(input);

  const assignments = fbpr(input, backlogs, {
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
  const standing = input.liveRules.filter(({ withdrawn }) => !withdrawn);
  const standingIn = groupBy(standing, slot);
  const rules = assignments
    .filter((assignment) => !isBgp(assignment))
    .map((assignment): PlannedRule => {
      const bgp = bgpOf(assignment.prefix);
      const same = standingIn
        .get(slot(assignment))
        ?.find(({ via, link }) => via === assignment.via && link === assignment.link);
      return {
        ...assignment,
        path: [assignment.via, ...bgp.path(assignment.via)],
        bgpPath: bgp.path(assignment.asn),
        renews: same?.id ?? null,
      };
    });

  const assigned = new Set(assignments.map(slot));
  const renewed = new Set(rules.map(({ renews }) => renews));
  const linksInService = new Set(input.links.map(({ id }) => id));
  function reasonToWithdraw(rule: LiveRule): WithdrawalReason | undefined {
    const objection = objectionTo(rule);
    // The limit comes last: a rule's own successor may be what has used it up.
    if (objection && objection !== "over-limit") return objection;
    if (!linksInService.has(rule.link)) return "link-down";
    if (assigned.has(slot(rule))) return "superseded";
    if (!objection) limits.add(rule);
    return objection;
  }

  const withdrawals = standing.flatMap((rule) => {
    const reason = renewed.has(rule.id) ? undefined : reasonToWithdraw(rule);
    return reason ? [{ id: rule.id, reason }] : [];
  });
  return { rules, withdrawals };
}
