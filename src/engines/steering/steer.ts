import type { Asn } from "../../net/asn.js";
import { groupBy } from "../../net/grouping.js";
import { backpressure } from "./backpressure.js";
import { congestedReports } from "./fbpr.js";
import { type Detour, type LiveRule, slotKey, type SteeringInput } from "./input.js";
import { plan } from "./planner/planner.js";
import type { Relief } from "./planner/reasons.js";
import { type Objection, openGate, openRound, type Round } from "./round.js";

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

export type WithdrawalReason = Objection | "superseded" | "link-down" | "cleared" | "idle";

export interface Withdrawal {
  id: string;
  reason: WithdrawalReason;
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
  const usesPlanner = input.method === "auto" || input.method === "planner";
  const pinned = congestedReports(input).filter(
    ({ rate }) => !usesPlanner || (input.method === "auto" && rate === null),
  );
  const assignments = backpressure(round, gate, pinned);
  const pressed = assignments.filter((assignment) => !round.isBgp(assignment));

  const live = input.liveRules.filter(({ withdrawn }) => !withdrawn);
  const renews = renewalsAmong(live);
  const renewed = new Set(pressed.map(renews));
  const assigned = new Set(assignments.map(slotKey));
  const linksInService = new Set(input.links.map(({ id }) => id));
  const withdrawals: Withdrawal[] = [];

  /** Backpressure's rule empties the queue that justified it, so it is left to run out. */
  function reasonToWithdraw(
    rule: LiveRule,
    admit: typeof gate.admit,
  ): WithdrawalReason | undefined {
    if (rule.link !== null && !linksInService.has(rule.link))
      return round.obstacleTo(rule) ?? "link-down";
    const isReplaced = assigned.has(slotKey(rule)) || (rule.link === null && !usesPlanner);
    if (isReplaced || round.isBgp(rule)) return round.obstacleTo(rule) ?? "superseded";
    assigned.add(slotKey(rule));
    return admit(rule);
  }

  function keep(rules: LiveRule[], admit: typeof gate.admit): LiveRule[] {
    return rules.filter((rule) => {
      const reason = reasonToWithdraw(rule, admit);
      if (reason) withdrawals.push({ id: rule.id, reason });
      return !reason;
    });
  }

  const lingering = keep(
    live.filter(({ id, link }) => link !== null && !renewed.has(id)),
    gate.admit,
  );
  const others = [...pressed, ...lingering];
  const trial = openGate(round);
  others.forEach(trial.admit);
  const standing = keep(
    live.filter(({ link }) => link === null),
    trial.admit,
  );

  const rules = pressed.map((rule) => describe(round, { ...rule, relief: null }, renews(rule)));
  if (usesPlanner && (standing.length > 0 || input.reports.some(({ rate }) => rate))) {
    const planned = plan(round, gate, { standing, others, pinned: [...pinned, ...lingering] });
    for (const rule of planned.rules) {
      const whole = { ...rule, link: null, differentialBytes: null };
      rules.push(describe(round, whole, renews(whole)));
    }
    const successors = new Map(
      standing.length > 0 ? rules.map((rule) => [slotKey(rule), rule]) : [],
    );
    for (const rule of standing) {
      const successor = successors.get(slotKey(rule));
      if (successor?.renews === rule.id) continue;
      const reason = successor ? "superseded" : planned.hasTraffic(rule) ? "cleared" : "idle";
      withdrawals.push({ id: rule.id, reason });
    }
  }
  return { rules, withdrawals };
}

function renewalsAmong(live: LiveRule[]) {
  const inSlot = groupBy(live, slotKey);
  return (rule: Detour & { link: string | null }): string | null => {
    const same = inSlot.size > 0 ? inSlot.get(slotKey(rule)) : undefined;
    return same?.find(({ via, link }) => via === rule.via && link === rule.link)?.id ?? null;
  };
}

function describe(
  { bgpOf }: Round,
  {
    asn,
    prefix,
    via,
    link,
    differentialBytes,
    relief,
  }: Omit<PlannedRule, "path" | "bgpPath" | "renews">,
  renews: string | null,
): PlannedRule {
  const bgp = bgpOf(prefix);
  const [path, bgpPath] = [[via, ...bgp.path(via)], bgp.path(asn)];
  return { asn, prefix, via, link, differentialBytes, relief, path, bgpPath, renews };
}
