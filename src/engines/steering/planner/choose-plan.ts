import type { Flows, Plan } from "./flows.js";
import { CLEAR, improve, NEAR_FULL, prune, type Search } from "./search.js";

/** Enough for the drops to settle wherever plans are compared. */
export const SWEEPS = 40;

/** What traffic above `NEAR_FULL` on a link costs, against 1 for traffic that is lost. */
const CROWDING_COST = 0.1;

/** A change of rules must gain this share of a typical demand, counting at least so many demands. */
const CHANGE_PRICE = 0.1;
const FEWEST_DEMANDS = 600;

/**
 * A bold search first spreads the load evenly, whether or not it fits, and only then saves what is
 * lost. From an even spread, two passes gain as much as seven do without it.
 */
const SPREADING = { drops: false, aversion: 2 };
const SAVING = { drops: true, aversion: 0.03 };
const PASSES = 2;

/** With more demands than this, each is so small that one pass spreads them well enough. */
const MANY_DEMANDS = 50_000;

/** If the cautious search changes less than this share of the rules, a bold one would not pay. */
const UNSETTLED = 0.1;

/** With no more demands than this, it matters which moves first, so several orders are tried. */
const FEW_DEMANDS = 200;

const copyOf = (plan: Plan): Plan => plan.map((rules) => new Map(rules));

function countChanges(plan: Plan, standing: Plan): number {
  let changes = 0;
  plan.forEach((rules, index) => {
    const before = standing[index]!;
    for (const node of rules.keys()) if (before.get(node) !== rules.get(node)) changes++;
    for (const node of before.keys()) if (!rules.has(node)) changes++;
  });
  return changes;
}

function assess(flows: Flows, plan: Plan) {
  const delivered = flows.settle(plan, SWEEPS);
  let [peak, crowding] = [0, 0];
  flows.trunks.capacity.forEach((capacity, trunk) => {
    if (flows.load[trunk] === 0) return;
    const utilisation = flows.utilisation(trunk);
    peak = Math.max(peak, utilisation);
    crowding += capacity * Math.max(0, Math.min(1, utilisation) - NEAR_FULL);
  });
  return { plan, delivered, peak, value: delivered - CROWDING_COST * crowding };
}

/**
 * The plan to propose. It tries a cautious search, in which each change must pay for itself, and a
 * bold one, and keeps the best after the price of their changes. So steady traffic gives steady
 * rules. `bare` is the plan without any of the planner's rules, and no result delivers less than it.
 * It leaves the loads as they are under the result.
 */
export function choosePlan(search: Search, bare: Plan): Plan {
  const { flows, permits, standing } = search;
  const withoutRules = assess(flows, bare);
  const isSteering = countChanges(standing, bare) > 0;
  if (withoutRules.peak < (isSteering ? CLEAR : NEAR_FULL)) return bare;

  let [offered, demands] = [0, 0];
  for (const { rates } of flows.commodities) {
    offered += rates.reduce((sum, rate) => sum + rate, 0);
    demands += rates.length;
  }
  const price = (CHANGE_PRICE * offered) / Math.max(demands, FEWEST_DEMANDS);

  function attempt(work: (plan: Plan) => void) {
    const plan = copyOf(standing);
    permits.adopt(plan);
    work(plan);
    flows.sweep(plan);
    prune(search, plan);
    return assess(flows, plan);
  }

  const candidates = [];
  if (isSteering) {
    const cautious = { ...SAVING, passes: PASSES, changeCost: price, changeShare: 0.05 };
    candidates.push(
      attempt((plan) => {
        improve(search, plan, cautious);
      }),
    );
  }
  const ruleCount = countChanges(standing, bare);
  const isWorthMore = ({ plan, delivered }: typeof withoutRules) =>
    offered - delivered > price && countChanges(plan, standing) >= UNSETTLED * ruleCount;
  if (candidates.every(isWorthMore)) {
    const sizes = flows.commodities.map(({ rates }) => rates.reduce((a, b) => a + b, 0));
    const bySize = (sign: number) =>
      [...sizes.keys()].sort((a, b) => sign * (sizes[a]! - sizes[b]!));
    for (const order of demands > FEW_DEMANDS ? [bySize(-1)] : [undefined, bySize(1), bySize(-1)]) {
      const free = { passes: PASSES, changeCost: 0, changeShare: 0, order };
      candidates.push(
        attempt((plan) => {
          improve(search, plan, {
            ...SPREADING,
            ...free,
            passes: demands > MANY_DEMANDS ? 1 : PASSES,
          });
          improve(search, plan, { ...SAVING, ...free });
        }),
      );
    }
  }
  // A move is priced on its own paths only, so with few and large demands it can turn out a loss.
  if (isSteering && demands <= FEW_DEMANDS) candidates.push(attempt(() => undefined));

  // The first rules cost nothing. Going back to BGP does, or rules would go before links are `CLEAR`.
  const scoreOf = ({ plan, value }: typeof withoutRules) =>
    value - (isSteering ? price * countChanges(plan, standing) : 0);
  const chosen = candidates
    .filter(({ delivered }) => delivered >= withoutRules.delivered * (1 - 1e-9))
    .reduce((best, each) => (scoreOf(each) > scoreOf(best) ? each : best), withoutRules);
  if (chosen !== candidates.at(-1)) flows.settle(chosen.plan, SWEEPS);
  return chosen.plan;
}
