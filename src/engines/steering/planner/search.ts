import { ARRIVED, NO_ROUTE } from "./commodities.js";
import type { Flows, Plan } from "./flows.js";
import type { Permits } from "./permits.js";

/** A rule is made only to keep a link below this utilisation, and is kept until it falls below that. */
export const NEAR_FULL = 0.9;
export const CLEAR = 0.8;

/** Costs are in traffic lost. These two are shares of the traffic that a rule moves. */
const RULE_COST = 0.002;
const LEAST_GAIN = 0.001;

/** A pass that changes no more than this share of the rules is the last. */
const SETTLED = 0.03;

export interface Search {
  flows: Flows;
  permits: Permits;
  /** The plan that is in force. */
  standing: Plan;
}

export interface Tactics {
  passes: number;
  /** Whether to reckon with drops, by which a full trunk spares the trunks after it. */
  drops: boolean;
  /** How much to dislike load in itself, against 1 for traffic that is lost. */
  aversion: number;
  /** What a departure from the standing plan costs: a fixed part, and a share of what it moves. */
  changeCost: number;
  changeShare: number;
  /** The order in which the commodities take their turns, if not the plan's. */
  order?: number[];
}

/** Gives each AS and prefix in turn its cheapest exit, until few change or the passes run out. */
export function improve(search: Search, plan: Plan, tactics: Tactics): void {
  const { flows, permits } = search;
  flows.drops = tactics.drops;
  flows.settle(plan, 4);
  for (let pass = 0; pass < tactics.passes; pass++) {
    if (pass > 0 && tactics.drops) flows.sweep(plan);
    let [moves, rules] = [0, 0];
    for (let turn = 0; turn < plan.length; turn++) {
      const index = tactics.order?.[turn] ?? turn;
      flows.open(flows.commodities[index]!, plan[index]!);
      permits.open(index, plan[index]!);
      flows.trace();
      for (let at = 0; at < flows.reachedCount; at++) {
        if (move(search, flows.reached[at]!, search.standing[index]!, tactics)) moves++;
      }
      rules += plan[index]!.size;
    }
    if (moves <= SETTLED * rules) break;
  }
  flows.drops = true;
}

function move(
  { flows, permits }: Search,
  node: number,
  standing: Map<number, number>,
  tactics: Tactics,
): boolean {
  const amount = flows.flow[node]!;
  const present = flows.exit(node);
  const bgp = flows.bgpExit(node);
  if (amount < 1 || bgp === ARRIVED || bgp === NO_ROUTE || permits.isFixed(node)) return false;
  if (present === bgp && !flows.reaches(NEAR_FULL, present, 0)) return false;

  const kept = standing.size > 0 ? (standing.get(node) ?? bgp) : bgp;
  const { aversion } = tactics;
  const ruleFee = RULE_COST * amount;
  const changeFee = tactics.changeCost + tactics.changeShare * amount;

  flows.shift(present, -amount);
  let best = present;
  let least = (present === bgp ? 0 : ruleFee) + (present === kept ? 0 : changeFee);
  least += flows.cost(node, present, amount, Infinity, aversion) - LEAST_GAIN * amount;
  const { starts } = flows.trunks;
  // The turn before the first trunk is for BGP's exit when that is a fork, and so is no trunk.
  for (let trunk = starts[node]! - Number(bgp < 0); trunk < starts[node + 1]!; trunk++) {
    const exit = trunk < starts[node]! ? bgp : trunk;
    if (exit === present) continue;
    const fee = (exit === bgp ? 0 : ruleFee) + (exit === kept ? 0 : changeFee);
    if (fee >= least) continue;
    const cost = fee + flows.cost(node, exit, amount, least - fee, aversion);
    if (cost < least && (exit === bgp || permits.allows(node, exit))) {
      best = exit;
      least = cost;
    }
  }
  if (best === present) {
    flows.shift(present, amount);
    return false;
  }
  flows.reroute(node, best, amount);
  permits.update(node);
  return true;
}

/** Takes out each rule without which BGP's path would still have room. The loads must be the plan's. */
export function prune(search: Search, plan: Plan): void {
  // Taking one rule out can leave another idle.
  for (let removed = true; removed;) {
    removed = false;
    for (let index = 0; index < plan.length; index++) {
      if (plan[index]!.size > 0 && pruneCommodity(search, index, plan[index]!)) removed = true;
    }
  }
}

function pruneCommodity(
  { flows, permits, standing }: Search,
  index: number,
  rules: Map<number, number>,
): boolean {
  const before = rules.size;
  flows.open(flows.commodities[index]!, rules);
  permits.open(index, rules);
  flows.trace();
  for (const node of rules.keys()) {
    if (permits.isFixed(node)) continue;
    const trunk = flows.exit(node);
    const bgp = flows.bgpExit(node);
    const amount = flows.flow[node]!;
    const threshold = standing[index]!.get(node) === trunk ? CLEAR : NEAR_FULL;
    flows.shift(trunk, -amount);
    const isNeeded = amount >= 1 && flows.reaches(threshold, bgp, amount);
    flows.reroute(node, isNeeded ? trunk : bgp, amount);
    if (!isNeeded) permits.update(node);
  }
  return rules.size < before;
}
