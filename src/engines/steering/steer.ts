import type { Asn } from "../../net/asn.js";
import { backpressure } from "./backpressure.js";
import { leftToBackpressure, usesPlanner } from "./division.js";
import { type Detour, type LiveRule, slotsOf, type SteeringInput } from "./input.js";
import { reviewLiveRules, type Withdrawal } from "./live-rules.js";
import { plan, type PlannerResult } from "./planner/planner.js";
import type { Relief } from "./planner/reasons.js";
import { openGate, openRound } from "./round.js";

export type { Withdrawal, WithdrawalReason } from "./live-rules.js";

export interface PlannedRule extends Detour {
  /** The link that backpressure gave the prefix. Null means all the links to `via`. */
  link: string | null;
  /** Backpressure's reason: the owner's backlog less the neighbour's. */
  differentialBytes: number | null;
  /** The planner's reason. */
  relief: Relief | null;
  /** The AS path that BGP shows from `via` on. */
  path: Asn[];
  /** The AS path without the rule. */
  bgpPath: Asn[];
  /** The live rule that says the same, if there is one. */
  renews: string | null;
}

export interface SteeringResult {
  rules: PlannedRule[];
  /** Live rules that must go now. One that is neither renewed nor withdrawn runs until it expires. */
  withdrawals: Withdrawal[];
}

/** One steering round, by the input's method. Every rule, new or kept, passes the same gate. */
export function steer(input: SteeringInput): SteeringResult {
  const round = openRound(input);
  const gate = openGate(round);
  const congested = leftToBackpressure(round, gate);
  const assignments = backpressure(round, gate, congested);
  const pressed = assignments.filter((assignment) => !round.isBgp(assignment));
  const { renewedBy, lingering, standing, withdrawals } = reviewLiveRules(round, gate, assignments);

  function describe(
    { asn, prefix, via }: Detour,
    link: string | null,
    differentialBytes: number | null,
    relief: Relief | null,
  ): PlannedRule {
    const bgp = round.bgpOf(prefix);
    const [path, bgpPath] = [[via, ...bgp.path(via)], bgp.path(asn)];
    const renews = renewedBy({ asn, prefix, via, link });
    return { asn, prefix, via, link, differentialBytes, relief, path, bgpPath, renews };
  }

  const byBacklog = pressed.map((rule) => describe(rule, rule.link, rule.differentialBytes, null));
  const hasWork = standing.length > 0 || input.reports.some(({ rate }) => rate !== null);
  if (!usesPlanner(input.method) || !hasWork) return { rules: byBacklog, withdrawals };

  const planned = plan(round, gate, {
    standing,
    others: [...pressed, ...lingering],
    pinned: [...congested, ...lingering],
  });
  const byRate = planned.rules.map((rule) => describe(rule, null, null, rule.relief));
  return {
    rules: [...byBacklog, ...byRate],
    withdrawals: [...withdrawals, ...unwanted(standing, byRate, planned)],
  };
}

/** The planner's rules in force that its new plan does not renew. */
function unwanted(
  standing: LiveRule[],
  rules: PlannedRule[],
  planned: PlannerResult,
): Withdrawal[] {
  if (standing.length === 0) return [];
  const inSlot = slotsOf(rules);
  return standing
    .filter((rule) => inSlot(rule)?.[0]?.renews !== rule.id)
    .map((rule): Withdrawal => {
      if (inSlot(rule)) return { id: rule.id, reason: "superseded" };
      return { id: rule.id, reason: planned.hasTraffic(rule) ? "cleared" : "idle" };
    });
}
