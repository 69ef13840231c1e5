import type { Asn } from "../../../net/asn.js";
import { obtain } from "../../../net/grouping.js";
import type { Prefix } from "../../../net/prefix.js";
import { measuredIn } from "../division.js";
import { type Detour, overridesOf } from "../input.js";
import type { Gate, Round } from "../round.js";
import { allowancesOf, NO_LIMITS } from "./allowances.js";
import { ARRIVED } from "./commodities.js";
import type { Plan } from "./flows.js";
import type { Model } from "./model.js";
import { type Edges, reachOf } from "./reach.js";

/**
 * Keeps the search to the rules that the gate will admit. It answers for the open commodity, on
 * typed arrays where the gate would be too slow. The gate still has the last word on every rule.
 */
export interface Permits {
  /** Tells the limits about a whole plan, before a search changes it. */
  adopt(plan: Plan): void;
  open(index: number, rules: Map<number, number>): void;
  /** Whether the node's exit is backpressure's to choose, or the node may have no more rules. */
  isFixed(node: number): boolean;
  allows(node: number, trunk: number): boolean;
  /** Called after each change to a node's rule for the open commodity. */
  update(node: number): void;
}

/** `pinned` are the backlogs without a rate, which the planner neither moves nor adds to. */
export function createPermits(
  round: Round,
  { guard, limits }: Gate,
  model: Model,
  pinned: Pick<Detour, "asn" | "prefix">[],
  others: Detour[],
): Permits {
  const { input, nesting, obstacleTo } = round;
  const { flows, indexOf } = model;
  const { asns, nodeOf, head } = flows.trunks;
  const leadsTo = reachOf(flows);
  const allowances = limits.exist ? allowancesOf(round, model, limits, leadsTo, others) : NO_LIMITS;
  const measured = measuredIn(input);
  const isMeasured = asns.map((asn) => measured.has(asn));

  const pinnedAt = new Map<Prefix, Set<Asn>>();
  for (const { asn, prefix } of pinned) obtain(pinnedAt, prefix, () => new Set()).add(asn);

  // A new rule must make no loop with any rule or tunnel that a router may hold.
  const heldEdges = flows.commodities.map((): Edges | undefined => undefined);
  for (const { asn, prefix, via } of [...overridesOf(input), ...others]) {
    const index = indexOf.get(prefix);
    const from = nodeOf.get(asn);
    const to = nodeOf.get(via);
    if (index === undefined || from === undefined || to === undefined) continue;
    const edges = (heldEdges[index] ??= new Map<number, number[]>());
    edges.set(from, edges.get(from)?.concat(to) ?? [to]);
  }

  let prefix: Prefix;
  let stuck: Set<Asn> | undefined;
  let held: Edges | undefined;

  return {
    adopt(plan) {
      allowances.adopt(plan);
    },
    open(index, rules) {
      prefix = flows.commodities[index]!.prefix;
      stuck = pinnedAt.size > 0 ? pinnedAt.get(prefix) : undefined;
      held = heldEdges[index];
      allowances.open(prefix, rules);
    },
    isFixed: (node) => stuck?.has(asns[node]!) === true || allowances.isSpent(node),
    allows(node, trunk) {
      const next = head[trunk]!;
      const isKnown = isMeasured[next]! && !stuck?.has(asns[next]!);
      if ((!isKnown && flows.bgpExit(next) !== ARRIVED) || leadsTo(next, node, held)) return false;
      const detour = { asn: asns[node]!, prefix, via: asns[next]! };
      if (obstacleTo(detour)) return false;
      if (nesting.isOverlapped(prefix) && guard.wouldLoop(detour)) return false;
      return allowances.allows(node, trunk);
    },
    update(node) {
      allowances.update(node);
    },
  };
}
