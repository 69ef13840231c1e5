import type { Asn } from "../../net/asn.js";
import { groupBy, obtain } from "../../net/grouping.js";
import type { Prefix } from "../../net/prefix.js";
import { type Detour, type DirectedLink, pairKey, slotKey, type SteeringInput } from "./input.js";
import { openRound } from "./round.js";

/** One AS's queue for one prefix. The rates are in bytes a second. */
interface Queue {
  asn: Asn;
  prefix: Prefix;
  backlogBytes: number;
  inflow: number;
  outflow: number;
}

/**
 * For how many seconds a round's decisions are acceptable: Definition 4 of "Backpressure on the
 * Backbone". With U a queue's backlog, and `in` and `out` the rates that may fill and drain it,
 * inequality 24 bounds the growth of ΣU² over a period T by αT² − 2βT, where α = Σ(out² + in²) and
 * β = ΣU(out − in). This is the T at which that reaches `driftLimit`, in bytes squared. It is
 * infinite if nothing flows.
 *
 * As in the paper, links run at their nominal capacity. A backlog without a rule drains over BGP's
 * next hops, and the queues that use one link share it evenly.
 */
export function longestSafePeriod(
  input: SteeringInput,
  rules: (Detour & { link: string | null })[],
  driftLimit: number,
): number {
  let [alpha, beta] = [0, 0];
  for (const { backlogBytes, inflow, outflow } of queuesOf(input, rules)) {
    alpha += outflow ** 2 + inflow ** 2;
    beta += backlogBytes * (outflow - inflow);
  }
  if (alpha === 0) return Infinity;
  const root = Math.sqrt(beta ** 2 + alpha * driftLimit);
  // Two forms of one root. Each avoids subtracting numbers that are nearly equal.
  return beta >= 0 ? (beta + root) / alpha : driftLimit / (root - beta);
}

function queuesOf(input: SteeringInput, rules: (Detour & { link: string | null })[]): Queue[] {
  const { bgpOf } = openRound(input);
  const queues = new Map<string, Queue>();
  const queueAt = (asn: Asn, prefix: Prefix) =>
    obtain(queues, slotKey({ asn, prefix }), () => {
      return { asn, prefix, backlogBytes: 0, inflow: 0, outflow: 0 };
    });
  const parallel = groupBy(input.links, ({ from, to }) => pairKey(from, to));
  const users = new Map<DirectedLink, Queue[]>();
  function drain({ asn, prefix, via }: Detour, only: string | null): void {
    for (const link of parallel.get(pairKey(asn, via)) ?? []) {
      if (only === null || only === link.id)
        obtain(users, link, () => []).push(queueAt(asn, prefix));
    }
  }

  const ruled = new Set(rules.map(slotKey));
  for (const rule of rules) drain(rule, rule.link);
  for (const { asn, prefix, backlogBytes, rate, forecast } of input.reports) {
    const queue = queueAt(asn, prefix);
    queue.backlogBytes = backlogBytes ?? 0;
    queue.inflow = (forecast ?? rate ?? 0) / 8;
    if (!backlogBytes || ruled.has(slotKey(queue))) continue;
    for (const via of bgpOf(prefix).nextHops(asn)) drain({ asn, prefix, via }, null);
  }
  for (const [{ to, capacity }, sharing] of users) {
    const share = capacity / 8 / sharing.length;
    for (const queue of sharing) {
      queue.outflow += share;
      queueAt(to, queue.prefix).inflow += share;
    }
  }
  // Traffic that has arrived waits in no queue.
  return [...queues.values()].filter(({ asn, prefix }) => bgpOf(prefix).hops(asn) > 0);
}
