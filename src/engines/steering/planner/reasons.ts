import type { Asn } from "../../../net/asn.js";
import type { Detour } from "../input.js";
import { FIRST_FORK } from "./commodities.js";
import type { Flows, Plan } from "./flows.js";
import { NEAR_FULL } from "./search.js";

/**
 * Why the planner wants a rule, given all its other rules. It holds only what the owner could measure
 * for itself: its own links, and its own traffic from end to end.
 */
export interface Relief {
  /** The traffic that the rule moves, in bits a second. */
  movedRate: number;
  /** How much more is delivered with the rule, to two digits. It is zero if it only makes room. */
  gainRate: number;
  /** The owner's own link that it relieves. Null if the congestion is further along BGP's path. */
  link: { neighbour: Asn; utilisationWithout: number; utilisationWith: number } | null;
}

export type ReliefRule = Detour & { relief: Relief };

function toTwoDigits(value: number): number {
  if (value < 1) return 0;
  let unit = 1;
  while (value >= 100 * unit) unit *= 10;
  return Math.round(value / unit) * unit;
}

const toPermille = (share: number) => Math.round(share * 1000) / 1000;

/** Each rule of a plan with its reason. The loads must be the plan's. */
export function explainPlan(flows: Flows, plan: Plan): ReliefRule[] {
  const { asns, head } = flows.trunks;
  const explained: ReliefRule[] = [];
  plan.forEach((rules, index) => {
    if (rules.size === 0) return;
    const commodity = flows.commodities[index]!;
    flows.open(commodity, rules);
    flows.trace();
    rules.forEach((trunk, node) => {
      const relief = reliefBy(flows, node, trunk);
      explained.push({
        asn: asns[node]!,
        prefix: commodity.prefix,
        via: asns[head[trunk]!]!,
        relief,
      });
    });
  });
  return explained;
}

function reliefBy(flows: Flows, node: number, trunk: number): Relief {
  const { asns, head } = flows.trunks;
  const amount = flows.flow[node]!;
  const bgp = flows.bgpExit(node);
  flows.shift(trunk, -amount);
  const lossWithout = flows.cost(node, bgp, amount, Infinity, 0);
  const gain = Math.min(amount, lossWithout - flows.cost(node, trunk, amount, Infinity, 0));
  const own = bgp <= FIRST_FORK ? flows.branches(bgp) : [bgp];
  const share = amount / own.length;
  const full = own.find((exit) => exit >= 0 && flows.utilisation(exit, share) >= NEAR_FULL);
  const without = full === undefined ? 0 : flows.utilisation(full, share);
  flows.shift(trunk, amount);

  const link =
    full === undefined
      ? null
      : {
          neighbour: asns[head[full]!]!,
          utilisationWithout: toPermille(without),
          utilisationWith: toPermille(flows.utilisation(full)),
        };
  return { movedRate: Math.round(amount), gainRate: toTwoDigits(gain), link };
}
