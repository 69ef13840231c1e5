import { groupBy } from "../../net/grouping.js";
import { usesPlanner } from "./division.js";
import type { Assignment } from "./fbpr.js";
import { bySlot, compareText, type Detour, type LiveRule, slotKey } from "./input.js";
import { type Gate, type Objection, openGate, type Round } from "./round.js";

export type WithdrawalReason = Objection | "superseded" | "link-down" | "cleared" | "idle";

export interface Withdrawal {
  id: string;
  reason: WithdrawalReason;
}

/** What becomes of the rules in force, once backpressure has made its assignments. */
export interface Review {
  /** The rule in force that says the same as this one, if there is one. */
  renewedBy: (rule: Detour & { link: string | null }) => string | null;
  /** Backpressure's rule empties the queue that justified it, so it is left to run out. */
  lingering: LiveRule[];
  /** The planner's rules that may stay, if it still wants them. The gate has not admitted them. */
  standing: LiveRule[];
  withdrawals: Withdrawal[];
}

export function reviewLiveRules(round: Round, gate: Gate, assignments: Assignment[]): Review {
  const { input, isBgp, obstacleTo } = round;
  const live = input.liveRules
    .filter(({ withdrawn }) => !withdrawn)
    .sort((a, b) => bySlot(a, b) || compareText(a.id, b.id));
  if (live.length === 0)
    return { renewedBy: () => null, lingering: [], standing: [], withdrawals: [] };

  const inSlot = groupBy(live, slotKey);
  const renewedBy: Review["renewedBy"] = (rule) =>
    inSlot.get(slotKey(rule))?.find(({ via, link }) => via === rule.via && link === rule.link)
      ?.id ?? null;
  const pressed = assignments.filter((assignment) => !isBgp(assignment));
  const renewed = new Set(pressed.map(renewedBy));
  const filled = new Set(assignments.map(slotKey));
  const linksInService = new Set(input.links.map(({ id }) => id));
  const withdrawals: Withdrawal[] = [];

  function reasonToWithdraw(rule: LiveRule, { admit }: Gate): WithdrawalReason | undefined {
    if (rule.link !== null && !linksInService.has(rule.link))
      return obstacleTo(rule) ?? "link-down";
    const isOrphan = rule.link === null && !usesPlanner(input.method);
    if (isOrphan || filled.has(slotKey(rule)) || isBgp(rule))
      return obstacleTo(rule) ?? "superseded";
    return admit(rule);
  }

  function keep(rules: LiveRule[], through: Gate): LiveRule[] {
    return rules.filter((rule) => {
      const reason = reasonToWithdraw(rule, through);
      if (reason) withdrawals.push({ id: rule.id, reason });
      else filled.add(slotKey(rule));
      return !reason;
    });
  }

  const lingering = keep(
    live.filter(({ id, link }) => link !== null && !renewed.has(id)),
    gate,
  );
  const trial = openGate(round);
  for (const rule of [...pressed, ...lingering]) trial.admit(rule);
  const standing = keep(
    live.filter(({ link }) => link === null),
    trial,
  );
  return { renewedBy, lingering, standing, withdrawals };
}
