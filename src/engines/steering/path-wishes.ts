import type { Asn } from "../../net/asn.js";
import { type Forwarding, reachable } from "./forwarding.js";
import { type Detour, pairKey, type SteeringInput } from "./input.js";

export type PathObjection = "too-long" | "against-preference";

/**
 * Checks the rules for one prefix together, because a rule further along can lengthen a path or lead
 * it through a shunned AS. Each check holds for the worst subset of them. Undefined if no member has
 * such a wish.
 */
export function pathWishesOf({ networks, links, maxStretch }: SteeringInput) {
  const shunned = new Map(
    networks.filter((n) => n.neverVia.length > 0).map((n) => [n.asn, n.neverVia]),
  );
  if (shunned.size === 0 && maxStretch === null) return undefined;
  const latencies = new Map<string, number>();
  for (const { from, to, latencyMs } of links) {
    const pair = pairKey(from, to);
    latencies.set(pair, Math.max(latencyMs, latencies.get(pair) ?? 0));
  }
  const latency = (from: Asn, to: Asn) => latencies.get(pairKey(from, to)) ?? 0;

  function slowestFrom(nextHops: (asn: Asn) => Asn[]): (asn: Asn) => number {
    const known = new Map<Asn, number>();
    return function slowest(asn): number {
      const total = known.get(asn);
      if (total !== undefined) return total;
      // A loop, which the guard refuses anyway, counts as endless.
      known.set(asn, Infinity);
      const worst = Math.max(0, ...nextHops(asn).map((next) => latency(asn, next) + slowest(next)));
      known.set(asn, worst);
      return worst;
    };
  }

  return (rules: Detour[], bgp: Forwarding): PathObjection | undefined => {
    const vias = new Map(rules.map(({ asn, via }) => [asn, [via]]));
    const nextHops = (asn: Asn) => [...bgp.nextHops(asn), ...(vias.get(asn) ?? [])];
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
