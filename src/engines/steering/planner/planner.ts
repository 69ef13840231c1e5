import { type Detour, slotKey } from "../input.js";
import { type Gate, openGate, type Round } from "../round.js";
import { choosePlan, SWEEPS } from "./choose-plan.js";
import { modelOf } from "./model.js";
import { createPermits } from "./permits.js";
import { explainPlan, type ReliefRule } from "./reasons.js";

export interface PlannerTask {
  /** The planner's own rules that are in force, and that may stay. */
  standing: Detour[];
  /** Backpressure's rules, which the gate has admitted. */
  others: Detour[];
  /** The ASes and prefixes that backpressure looks after. */
  pinned: Pick<Detour, "asn" | "prefix">[];
}

export interface PlannerResult {
  /** Each has been admitted by the gate. */
  rules: ReliefRule[];
  /** Whether any traffic reaches a rule's owner under the plan. */
  hasTraffic(rule: Detour): boolean;
}

/** The rate-aware planner: pushes the reported rates down the next hops, and relieves full links. */
export function plan(
  round: Round,
  gate: Gate,
  { standing, others, pinned }: PlannerTask,
): PlannerResult {
  const model = modelOf(round);
  const { flows } = model;
  const bare = model.planOf(others);

  const sandbox = openGate(round);
  others.forEach(sandbox.admit);
  const search = {
    flows,
    permits: createPermits(round, sandbox, model, pinned, others),
    standing: model.planOf([...standing, ...others]),
  };
  const taken = new Set(others.map(slotKey));
  const isOwn = (rule: Detour) => taken.size === 0 || !taken.has(slotKey(rule));
  let chosen = choosePlan(search, bare);

  const refused: Detour[] = [];
  chosen.forEach((rules, index) => {
    if (rules.size === 0) return;
    const wanted = model.detoursOf(flows.commodities[index]!.prefix, rules).filter(isOwn);
    refused.push(...gate.admitTogether(wanted).keys());
  });
  // The gate sees rules on overlapping prefixes together, and so can turn down part of a plan.
  if (refused.length > 0) {
    for (const { asn, prefix } of refused) {
      chosen[model.indexOf.get(prefix)!]!.delete(flows.trunks.nodeOf.get(asn)!);
    }
    if (flows.settle(chosen, SWEEPS) < flows.settle(bare, SWEEPS)) chosen = bare;
    flows.settle(chosen, SWEEPS);
  }

  return {
    rules: explainPlan(flows, chosen).filter(isOwn),
    hasTraffic({ asn, prefix }) {
      const index = model.indexOf.get(prefix);
      if (index === undefined) return false;
      flows.open(flows.commodities[index]!, chosen[index]!);
      flows.trace();
      return flows.flow[flows.trunks.nodeOf.get(asn)!]! >= 1;
    },
  };
}
