import type { Asn } from "../../net/asn.js";
import { obtain } from "../../net/grouping.js";
import type { Nesting, Prefix } from "../../net/prefix.js";
import { type ForwardingOf, reachable } from "./forwarding.js";
import type { Detour } from "./input.js";

/**
 * Members refuse rules, install them late and remove them late, so it is not enough that the rules
 * of one round fit together. The guard keeps, for every address, the graph of all BGP next hops and
 * all rules that a router may hold free of cycles. Any subset of those rules is then free of loops.
 */
export interface LoopGuard {
  wouldLoop(detour: Detour): boolean;
  add(detour: Detour): void;
}

export function createLoopGuard(
  forwardingOf: ForwardingOf,
  nesting: Nesting,
  live: Detour[],
): LoopGuard {
  const detours = new Map<Prefix, Map<Asn, Asn[]>>();

  function add({ asn, prefix, via }: Detour): void {
    const ofPrefix = obtain(detours, prefix, () => new Map());
    obtain(ofPrefix, asn, () => []).push(via);
  }

  /** A router without a route for the prefix falls back on the nearest one that covers it. */
  function bgpNextHops(asn: Asn, prefix: Prefix): Asn[] {
    for (const covering of nesting.outward(prefix)) {
      const bgp = forwardingOf(covering);
      const nextHops = bgp.nextHops(asn);
      if (nextHops.length > 0 || bgp.origin === asn) return nextHops;
    }
    return [];
  }

  /** A rule catches the addresses of its own prefix, and may catch those of any inside it. */
  function loopsWithin(prefix: Prefix, detour: Detour): boolean {
    const rules = nesting.outward(prefix).flatMap((covering) => detours.get(covering) ?? []);
    const onward = reachable(detour.via, (asn) => [
      ...bgpNextHops(asn, prefix),
      ...rules.flatMap((ofPrefix) => ofPrefix.get(asn) ?? []),
    ]);
    return (
      onward.has(detour.asn) || nesting.children(prefix).some((inner) => loopsWithin(inner, detour))
    );
  }

  live.forEach(add);
  return { wouldLoop: (detour) => loopsWithin(detour.prefix, detour), add };
}
