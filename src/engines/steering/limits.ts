import type { Nesting, Prefix } from "../../net/prefix.js";
import { detourLimitsOf, mostMovedOf, partsOf } from "./detour-rates.js";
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

type RulesFor = (prefix: Prefix) => Detour[];

export function createLimits(
  input: SteeringInput,
  nesting: Nesting,
  bgpOf: ForwardingOf,
  guard: LoopGuard,
): Limits {
  const rateLimits = detourLimitsOf(input);
  const allowances: Usage = new Map(rateLimits);
  for (const { asn, maxRules } of input.networks)
    if (maxRules !== null) allowances.set(asn, maxRules);
  const mostMoved = mostMovedOf(input, nesting, guard);
  const pathObjection = pathWishesOf(input);
  const chosen = new Map<Prefix, Detour[]>();
  const usages = new Map<Prefix, Usage>();
  const used: Usage = new Map();
  const rulesFor: RulesFor = (prefix) => chosen.get(prefix) ?? [];

  function usageOf(prefix: Prefix, supposed: RulesFor): Usage {
    const usage: Usage = new Map();
    for (const rule of supposed(prefix)) {
      if (allowances.has(rule.asn)) usage.set(rule.asn, 1);
      if (rateLimits.size === 0) continue;
      // Capped, so that sums stay finite and can be taken apart again.
      const pair = pairKey(rule.asn, rule.via);
      const limit = rateLimits.get(pair);
      if (limit !== undefined) usage.set(pair, Math.min(mostMoved(rule, supposed), limit + 1));
    }
    return usage;
  }

  /** A prefix's rules can bring more traffic to the rules of any prefix that overlaps it. */
  function affectedBy(prefix: Prefix): Prefix[] {
    if (allowances.size === 0) return [];
    if (rateLimits.size === 0) return [prefix];
    return [...nesting.outward(prefix).slice(1), ...partsOf(prefix, nesting)];
  }

  function overdraft(prefix: Prefix, supposed: RulesFor): LimitObjection | undefined {
    const growth: Usage = new Map();
    for (const each of affectedBy(prefix)) {
      tally(growth, usageOf(each, supposed), 1);
      tally(growth, usages.get(each), -1);
    }
    for (const [key, more] of growth) {
      if ((used.get(key) ?? 0) + more <= (allowances.get(key) ?? 0)) continue;
      return typeof key === "number" ? "too-many-rules" : "over-limit";
    }
    return undefined;
  }

  /** A rule also steers the parts of its prefix that nobody announces separately. */
  function unwantedPath(prefix: Prefix, supposed: RulesFor): LimitObjection | undefined {
    if (!pathObjection) return undefined;
    const isAlike = (each: Prefix) => bgpOf(each).announced === bgpOf(prefix).announced;
    for (const part of partsOf(prefix, nesting).filter(isAlike)) {
      const isDistinct = part === prefix || chosen.has(part) || bgpOf(part).reportedFor === part;
      if (!isDistinct) continue;
      const catching = nesting.outward(part).filter(isAlike).flatMap(supposed);
      const objection = pathObjection(catching, bgpOf(part));
      if (objection) return objection;
    }
    return undefined;
  }

  return {
    exist: allowances.size > 0 || pathObjection !== undefined,
    rulesFor,
    objectionTo(prefix, rules) {
      const supposed: RulesFor = (each) => (each === prefix ? rules : rulesFor(each));
      return overdraft(prefix, supposed) ?? unwantedPath(prefix, supposed);
    },
    set(prefix, rules) {
      chosen.set(prefix, rules);
      for (const each of affectedBy(prefix)) {
        const usage = usageOf(each, rulesFor);
        tally(used, usages.get(each), -1);
        tally(used, usage, 1);
        usages.set(each, usage);
      }
    },
  };
}

function tally(total: Usage, usage: Usage | undefined, sign: number): void {
  for (const [key, amount] of usage ?? []) total.set(key, (total.get(key) ?? 0) + sign * amount);
}
