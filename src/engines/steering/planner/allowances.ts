import type { Prefix } from "../../../net/prefix.js";
import { detourLimitsOf } from "../detour-rates.js";
import { type Detour, pairKey } from "../input.js";
import type { Limits } from "../limits.js";
import type { Round } from "../round.js";
import type { Plan } from "./flows.js";
import type { Model } from "./model.js";
import type { Reach } from "./reach.js";
import { stretchCheckOf } from "./stretch.js";

/**
 * The members' limits as the search needs them. `Limits` goes over all of a prefix's rules for each
 * question, so it is asked only about prefixes that overlap others or use a limited detour rate.
 */
export interface Allowances {
  adopt(plan: Plan): void;
  open(prefix: Prefix, rules: Map<number, number>): void;
  /** Whether the node may not have a rule for the open commodity, having as many as it allows. */
  isSpent(node: number): boolean;
  allows(node: number, trunk: number): boolean;
  /** Called after each change to a node's rule for the open commodity. */
  update(node: number): void;
}

export const NO_LIMITS: Allowances = {
  adopt: () => undefined,
  open: () => undefined,
  isSpent: () => false,
  allows: () => true,
  update: () => undefined,
};

/** `others` are backpressure's rules, which `limits` knows already. */
export function allowancesOf(
  { input, nesting }: Round,
  { flows, indexOf, detoursOf }: Model,
  limits: Limits,
  leadsTo: Reach,
  others: Detour[],
): Allowances {
  const { asns, nodeOf, tail, head } = flows.trunks;
  const fitsStretch = stretchCheckOf(input, flows);
  const detourLimits = detourLimitsOf(input);
  const isLimited = head.map((to, trunk) =>
    Number(detourLimits.has(pairKey(asns[tail[trunk]!]!, asns[to]!))),
  );
  const unplanned = new Float64Array(asns.length);
  const shunned = new Map<number, number[]>();
  for (const { asn, maxRules, neverVia } of input.networks) {
    const node = nodeOf.get(asn)!;
    unplanned[node] = maxRules ?? Infinity;
    if (neverVia.length > 0)
      shunned.set(
        node,
        neverVia.flatMap((each) => nodeOf.get(each) ?? []),
      );
  }
  for (const { asn, prefix } of others) if (!indexOf.has(prefix)) unplanned[nodeOf.get(asn)!]!--;
  const spare = unplanned.slice();

  let prefix: Prefix;
  let rules: Map<number, number>;
  let ruleCount = 0;

  function needsLimits(): boolean {
    if (nesting.isOverlapped(prefix)) return true;
    if (detourLimits.size === 0) return false;
    for (const trunk of rules.values()) if (isLimited[trunk]) return true;
    return false;
  }

  function tellLimits(): void {
    if (needsLimits()) limits.set(prefix, detoursOf(prefix, rules));
    else if (limits.rulesFor(prefix).length > 0) limits.set(prefix, []);
  }

  /** A rule also leads the traffic of the rules before it to wherever it goes. */
  function meetsShunned(node: number, trunk: number): boolean {
    for (const [owner, avoided] of shunned) {
      const ruled = rules.get(owner);
      const isAffected = owner === node || (ruled !== undefined && leadsTo(head[ruled]!, node));
      if (isAffected && avoided.some((each) => leadsTo(head[trunk]!, each))) return true;
    }
    return false;
  }

  function open(of: Prefix, chosen: Map<number, number>): void {
    prefix = of;
    rules = chosen;
    ruleCount = chosen.size;
  }

  return {
    adopt(plan) {
      spare.set(unplanned);
      plan.forEach((chosen, index) => {
        open(flows.commodities[index]!.prefix, chosen);
        for (const node of chosen.keys()) spare[node]!--;
        tellLimits();
      });
    },
    open,
    isSpent: (node) => spare[node]! <= 0 && !rules.has(node),
    allows(node, trunk) {
      if (meetsShunned(node, trunk) || !fitsStretch(rules.keys(), node, trunk)) return false;
      if (!isLimited[trunk] && !needsLimits()) return true;
      return !limits.objectionTo(prefix, detoursOf(prefix, new Map(rules).set(node, trunk)));
    },
    update(node) {
      spare[node]! -= rules.size - ruleCount;
      ruleCount = rules.size;
      tellLimits();
    },
  };
}
