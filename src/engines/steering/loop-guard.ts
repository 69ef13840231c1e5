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
  /** Every neighbour to which an AS may send this prefix, by BGP or by any rule. */
  nextHops(asn: Asn, prefix: Prefix): Asn[];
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

  /**
   * A router without a route for the prefix falls back on the nearest one that covers it. Another
   * member's word is not enough to be sure that it has one.
   */
  function bgpNextHops(asn: Asn, prefix: Prefix): Asn[] {
    const nextHops: Asn[] = [];
    for (const covering of nesting.outward(prefix)) {
      const bgp = forwardingOf(covering);
      nextHops.push(...bgp.nextHops(asn));
      const own = bgp.reportedPaths(asn);
      const hasRoute = own ? own.length > 0 : bgp.model?.from(asn) !== undefined;
      if (hasRoute || (bgp.origin === asn && bgp.announced === covering)) break;
    }
    return nextHops;
  }

  function nextHops(asn: Asn, prefix: Prefix): Asn[] {
    const all = bgpNextHops(asn, prefix);
    for (const covering of nesting.outward(prefix)) {
      const ruled = detours.get(covering)?.get(asn);
      if (ruled) all.push(...ruled);
    }
    return all;
  }

  /** A rule catches the addresses of its own prefix, and may catch those of any inside it. */
  function loopsWithin(prefix: Prefix, detour: Detour): boolean {
    return (
      reachable(detour.via, (asn) => nextHops(asn, prefix)).has(detour.asn) ||
      nesting.children(prefix).some((inner) => loopsWithin(inner, detour))
    );
  }

  live.forEach(add);
  return { wouldLoop: (detour) => loopsWithin(detour.prefix, detour), add, nextHops };
}
