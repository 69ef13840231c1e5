import type { Prefix } from "../../../net/prefix.js";
import type { Detour } from "../input.js";
import type { Round } from "../round.js";
import { commoditiesOf } from "./commodities.js";
import { Flows, type Plan } from "./flows.js";
import { trunksOf } from "./trunks.js";

/** A round's traffic, with the ways from rules to the planner's numbers and back. */
export interface Model {
  flows: Flows;
  /** Each commodity's place in a plan. */
  indexOf: Map<Prefix, number>;
  /** Leaves out the rules for prefixes that have no rates, and those without a link. */
  planOf(rules: Detour[]): Plan;
  /** One commodity's rules, in the order of their owners. */
  detoursOf: (prefix: Prefix, rules: Map<number, number>) => Detour[];
}

export function modelOf(round: Round): Model {
  const trunks = trunksOf(round.input);
  const { asns, nodeOf, head } = trunks;
  const commodities = commoditiesOf(round, trunks);
  const indexOf = new Map<Prefix, number>(commodities.map(({ prefix }, index) => [prefix, index]));
  return {
    flows: new Flows(trunks, commodities),
    indexOf,
    planOf(rules) {
      const plan: Plan = commodities.map(() => new Map<number, number>());
      for (const { asn, prefix, via } of rules) {
        const index = indexOf.get(prefix);
        const node = nodeOf.get(asn);
        if (index === undefined || node === undefined) continue;
        const trunk = trunks.toward(node, via);
        if (trunk !== undefined) plan[index]!.set(node, trunk);
      }
      return plan;
    },
    detoursOf: (prefix, rules) =>
      [...rules.keys()]
        .sort((a, b) => a - b)
        .map((node) => ({ asn: asns[node]!, prefix, via: asns[head[rules.get(node)!]!]! })),
  };
}
