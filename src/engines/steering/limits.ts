import type { Nesting, Prefix } from "../../net/prefix.js";
import { detourLimitsOf, mostMovedOf } from "./detour-rates.js";
import type { ForwardingOf } from "./forwarding.js";
import { type Detour, pairKey, type SteeringInput } from "./input.js";
import type { LoopGuard } from "./loop-guard.js";
import { type PathObjection, pathWishesOf } from "./path-wishes.js";

export type LimitObjection = "over-limit" | "too-many-rules" | PathObjection;

/**
 * The limits that depend on the other rules: detour rates, rules for each AS, latency and shunned
 * ASes. Taking a rule away never breaks one.
 */
export interface Limits {
  /** Whether anyone has set any. If not, there is no need to keep the rules up to date. */
  exist: boolean;
  rulesFor(prefix: Prefix): Detour[];
  /** Why the prefix may not have exactly these rules, given those of the other prefixes. */
  objectionTo(prefix: Prefix, rules: Detour[]): LimitObjection | undefined;
  set(prefix: Prefix, rules: Detour[]): void;
}

/** How much of each allowance some rules use. An allowance is an AS's rules or a pair's rate. */
type Usage = Map<number | string, number>;

export function createLimits(
  input: SteeringInput,
  nesting: Nesting,
  bgpOf: ForwardingOf,
  guard: LoopGuard,
): Limits {
  const allowances: Usage = new Map(detourLimitsOf(input));
  for (const { asn, maxRules } of input.networks)
    if (maxRules !== null) allowances.set(asn, maxRules);
  const mostMoved = mostMovedOf(input, nesting, guard);
  const pathObjection = pathWishesOf(input);
  const chosen = new Map<Prefix, { rules: Detour[]; usage: Usage }>();
  const used: Usage = new Map();

  function usageOf(rules: Detour[]): Usage {
    const usage: Usage = new Map();
    for (const rule of allowances.size > 0 ? rules : []) {
      const pair = pairKey(rule.asn, rule.via);
      if (allowances.has(rule.asn)) usage.set(rule.asn, 1);
      // Capped, so that sums stay finite and can be taken apart again.
      const limit = allowances.get(pair);
      if (limit !== undefined) usage.set(pair, Math.min(mostMoved(rule, rules), limit + 1));
    }
    return usage;
  }

  function tally(usage: Usage | undefined, sign: number): void {
    for (const [key, amount] of usage ?? []) used.set(key, (used.get(key) ?? 0) + sign * amount);
  }

  return {
    exist: allowances.size > 0 || pathObjection !== undefined,
    rulesFor: (prefix) => chosen.get(prefix)?.rules ?? [],
    objectionTo(prefix, rules) {
      for (const [key, amount] of usageOf(rules)) {
        const byOthers = (used.get(key) ?? 0) - (chosen.get(prefix)?.usage.get(key) ?? 0);
        if (byOthers + amount <= (allowances.get(key) ?? 0)) continue;
        return typeof key === "number" ? "too-many-rules" : "over-limit";
      }
      return pathObjection?.(rules, bgpOf(prefix));
    },
    set(prefix, rules) {
      const usage = usageOf(rules);
      tally(chosen.get(prefix)?.usage, -1);
      tally(usage, 1);
      chosen.set(prefix, { rules, usage });
    },
  };
}
