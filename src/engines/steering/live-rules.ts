import { groupBy } from "../../net/grouping.js";
import { usesPlanner } from "./division.js";
import type { Assignment } from "./fbpr.js";
import { compareText, type Detour, type LiveRule, slotsOf } from "./input.js";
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
  const live = [
    ...groupBy(
      input.liveRules.filter(({ withdrawn }) => !withdrawn),
      ({ prefix }) => prefix,
    ),
  ]
    .sort(([a], [b]) => compareText(a, b))
    .map(([, rules]) => rules.sort((a, b) => a.asn - b.asn || compareText(a.id, b.id)));
  if (live.length === 0)
    return { renewedBy: () => null, lingering: [], standing: [], withdrawals: [] };

  const inSlot = slotsOf(live.flat());
  const renewedBy: Review["renewedBy"] = (rule) =>
    inSlot(rule)?.find(({ via, link }) => via === rule.via && link === rule.link)?.id ?? null;
  const pressed = assignments.filter((assignment) => !isBgp(assignment));
  const renewed = new Set(pressed.map(renewedBy));
  const superseded = new Set(assignments.flatMap((assignment) => inSlot(assignment) ?? []));
  const linksInService = new Set(input.links.map(({ id }) => id));
  const withdrawals: Withdrawal[] = [];

  /** Why a rule must go, whatever the gate would say. */
  function reasonToWithdraw(rule: LiveRule): WithdrawalReason | undefined {
    if (rule.link !== null && !linksInService.has(rule.link))
      return obstacleTo(rule) ?? "link-down";
    const isOrphan = rule.link === null && !usesPlanner(input.method);
    if (isOrphan || superseded.has(rule) || isBgp(rule)) return obstacleTo(rule) ?? "superseded";
    return undefined;
  }

  /** Of one prefix's rules, those that may stay. An AS that has several keeps the first that passes. */
  function keep(rules: LiveRule[], through: Gate): LiveRule[] {
    const [firsts, others]: [LiveRule[], LiveRule[]] = [[], []];
    for (const rule of rules) {
      const reason = reasonToWithdraw(rule);
      if (reason) withdrawals.push({ id: rule.id, reason });
      else (firsts.at(-1)?.asn === rule.asn ? others : firsts).push(rule);
    }
    if (firsts.length === 0) return [];
    const refused = through.admitTogether(firsts);
    const kept = firsts.filter((rule) => {
      const reason = refused.get(rule);
      if (reason) withdrawals.push({ id: rule.id, reason });
      else for (const rival of inSlot(rule)!) if (rival !== rule) superseded.add(rival);
      return !reason;
    });
    return others.length > 0 ? [...kept, ...keep(others, through)] : kept;
  }

  const lingering = live.flatMap((rules) =>
    keep(
      rules.filter(({ id, link }) => link !== null && !renewed.has(id)),
      gate,
    ),
  );
  const trial = openGate(round);
  for (const rule of [...pressed, ...lingering]) trial.admit(rule);
  const standing = live.flatMap((rules) =>
    keep(
      rules.filter(({ link }) => link === null),
      trial,
    ),
  );
  return { renewedBy, lingering, standing, withdrawals };
}
