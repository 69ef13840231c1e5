import type { Asn } from "../../net/asn.js";
import { obtain } from "../../net/grouping.js";
import { type Forwarding, reachable } from "./forwarding.js";
import type { Detour, SteeringInput } from "./input.js";

export type PathObjection = "too-long" | "against-preference";

/**
 * Checks the rules that catch one prefix together, because a rule further along can lengthen a path or lead
 * it through a shunned AS. Each check holds for the worst subset of them. Undefined if no member has
 * such a wish.
 */
export function pathWishesOf({ networks, links, maxStretch }: SteeringInput) {
  const shunned = new Map(
    networks.filter((n) => n.neverVia.length > 0).map((n) => [n.asn, n.neverVia]),
  );
  if (shunned.size === 0 && maxStretch === null) return undefined;
  const latencies = new Map<Asn, Map<Asn, number>>();
  const latency = (from: Asn, to: Asn) => latencies.get(from)?.get(to) ?? 0;
  for (const { from, to, latencyMs } of links)
    obtain(latencies, from, () => new Map()).set(to, Math.max(latencyMs, latency(from, to)));

  /** Depth first, with its own stack because a path can be longer than the call stack is deep. */
  function slowestFrom(nextHops: (asn: Asn) => Asn[]): (asn: Asn) => number {
    const known = new Map<Asn, number>();
    const slowest = (asn: Asn) => known.get(asn) ?? Infinity;
    return (start) => {
      const stack = known.has(start) ? [] : [start];
      for (let asn = stack.at(-1); asn !== undefined; asn = stack.at(-1)) {
        // A loop, which the guard refuses anyway, counts as endless.
        known.set(asn, Infinity);
        const onward = nextHops(asn);
        const unseen = onward.find((next) => !known.has(next));
        if (unseen !== undefined) {
          stack.push(unseen);
          continue;
        }
        let worst = 0;
        for (const next of onward) worst = Math.max(worst, latency(asn, next) + slowest(next));
        known.set(asn, worst);
        stack.pop();
      }
      return slowest(start);
    };
  }

  return (rules: Detour[], bgp: Forwarding): PathObjection | undefined => {
    if (maxStretch === null && !rules.some(({ asn }) => shunned.has(asn))) return undefined;
    const ruled = new Map<Asn, Asn[]>();
    const nextHops = (asn: Asn) => ruled.get(asn) ?? bgp.nextHops(asn);
    for (const { asn, via } of rules) ruled.set(asn, [...nextHops(asn), via]);
    for (const { asn, via } of rules) {
      const avoided = shunned.get(asn);
      const onward = avoided && reachable(via, nextHops);
      if (avoided?.some((each) => onward?.has(each))) return "against-preference";
    }
    if (maxStretch === null) return undefined;
    // An AS without a rule stretches no more than its next hop does, so the owners are enough.
    const [steered, plain] = [slowestFrom(nextHops), slowestFrom((asn) => bgp.nextHops(asn))];
    const isTooLong = ({ asn, via }: Detour) =>
      latency(asn, via) + steered(via) > maxStretch * plain(asn) + 1e-9;
    return rules.some(isTooLong) ? "too-long" : undefined;
  };
}
