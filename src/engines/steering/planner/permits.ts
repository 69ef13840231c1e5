import type { Asn } from "../../../net/asn.js";
import { groupBy, obtain } from "../../../net/grouping.js";
import type { Prefix } from "../../../net/prefix.js";
import type { Detour } from "../input.js";
import type { Gate, Round } from "../round.js";
import { ARRIVED, FIRST_FORK } from "./commodities.js";
import type { Flows, Plan } from "./flows.js";

/**
 * Keeps the search to the rules that the gate will admit. It answers for the open commodity, on
 * typed arrays where the gate would be too slow. The gate still has the last word on every rule.
 */
export interface Permits {
  /** Tells the limits about a whole plan, before a search changes it. */
  adopt(plan: Plan): void;
  open(index: number, rules: Map<number, number>): void;
  /** Whether the node's exit is backpressure's to choose. */
  isPinned(node: number): boolean;
  allows(node: number, trunk: number): boolean;
  /** Called after each change to the open commodity's rules. */
  update(): void;
}

/** `pinned` are the backlogs without a rate, which the planner neither moves nor adds to. */
export function createPermits(
  round: Round,
  gate: Gate,
  flows: Flows,
  pinned: Pick<Detour, "asn" | "prefix">[],
  others: Detour[],
): Permits {
  const { input, nesting, obstacleTo } = round;
  const { asns, nodeOf, head } = flows.trunks;
  const { guard, limits } = gate;

  // A neighbour that says nothing has an unknown load, not none.
  const isMeasured = new Uint8Array(asns.length);
  for (const asn of input.completeReporters) isMeasured[nodeOf.get(asn)!] = 1;
  for (const { asn, rate } of isMeasured.includes(0) ? input.reports : []) {
    if (rate !== null) isMeasured[nodeOf.get(asn)!] = 1;
  }

  const pinnedAt = new Map<Prefix, Set<Asn>>();
  for (const { asn, prefix } of pinned) obtain(pinnedAt, prefix, () => new Set()).add(asn);
  const heldRules = groupBy([...input.liveRules, ...others], ({ prefix }) => prefix);
  const heldEdges = new Map<Prefix, Map<number, number[]>>();

  let prefix: Prefix;
  let rules: Map<number, number>;
  let stuck: Set<Asn> | undefined;
  let held: Map<number, number[]> | undefined;

  const visitedIn = new Int32Array(asns.length);
  const stack = new Int32Array(asns.length);
  let [visit, height] = [0, 0];

  function push(node: number): void {
    if (visitedIn[node] === visit) return;
    visitedIn[node] = visit;
    stack[height++] = node;
  }

  function pushExit(exit: number): void {
    if (exit >= 0) push(head[exit]!);
    else if (exit <= FIRST_FORK) flows.branches(exit).forEach(pushExit);
  }

  /** The guard's question, for one prefix: over BGP, the rules that routers may hold, and the plan. */
  function leadsTo(from: number, goal: number): boolean {
    visit++;
    height = 0;
    push(from);
    while (height > 0 && visitedIn[goal] !== visit) {
      const node = stack[--height]!;
      pushExit(flows.bgpExit(node));
      pushExit(flows.exit(node));
      held?.get(node)?.forEach(push);
    }
    return visitedIn[goal] === visit;
  }

  function edgesOf(detours: Detour[]): Map<number, number[]> {
    const edges = new Map<number, number[]>();
    for (const { asn, via } of detours) {
      const [from, to] = [nodeOf.get(asn), nodeOf.get(via)];
      if (from !== undefined && to !== undefined) obtain(edges, from, () => []).push(to);
    }
    return edges;
  }

  const detoursOf = (of: Prefix, chosen: Map<number, number>): Detour[] =>
    [...chosen].map(([node, trunk]) => ({
      asn: asns[node]!,
      prefix: of,
      via: asns[head[trunk]!]!,
    }));

  return {
    adopt(plan) {
      if (!limits.exist) return;
      flows.commodities.forEach((each, index) => {
        limits.set(each.prefix, detoursOf(each.prefix, plan[index]!));
      });
    },
    open(index, chosen) {
      prefix = flows.commodities[index]!.prefix;
      rules = chosen;
      stuck = pinnedAt.get(prefix);
      const live = heldRules.get(prefix);
      held = live && obtain(heldEdges, prefix, () => edgesOf(live));
    },
    isPinned: (node) => stuck?.has(asns[node]!) ?? false,
    allows(node, trunk) {
      const next = head[trunk]!;
      const isKnown = isMeasured[next] === 1 && !stuck?.has(asns[next]!);
      if ((!isKnown && flows.bgpExit(next) !== ARRIVED) || leadsTo(next, node)) return false;
      const detour = { asn: asns[node]!, prefix, via: asns[next]! };
      if (obstacleTo(detour)) return false;
      const isTangled = nesting.outward(prefix).length > 1 || nesting.children(prefix).length > 0;
      if (isTangled && guard.wouldLoop(detour)) return false;
      return (
        !limits.exist ||
        !limits.objectionTo(prefix, detoursOf(prefix, new Map(rules).set(node, trunk)))
      );
    },
    update() {
      if (limits.exist) limits.set(prefix, detoursOf(prefix, rules));
    },
  };
}
