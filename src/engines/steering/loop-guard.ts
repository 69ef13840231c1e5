import type { Asn } from "../../net/asn.js";
import type { Nesting, Prefix } from "../../net/prefix.js";
import type { Forwarding, ForwardingOf } from "./forwarding.js";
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

/** BGP's routes and the rules for one prefix, and the same for the nearest prefix that covers it. */
interface Layer {
  prefix: Prefix;
  bgp: Forwarding;
  vias: Map<Asn, Asn[]>;
  covering: Layer | undefined;
}

export function createLoopGuard(
  forwardingOf: ForwardingOf,
  nesting: Nesting,
  live: Detour[],
): LoopGuard {
  const layers = new Map<Prefix, Layer>();
  let hasLiveRules = false;

  function createLayer(prefix: Prefix): Layer {
    const wider = nesting.outward(prefix)[1];
    const covering = wider && layerOf(wider);
    const layer = { prefix, bgp: forwardingOf(prefix), vias: new Map<Asn, Asn[]>(), covering };
    layers.set(prefix, layer);
    return layer;
  }

  /** The live rules are read at the first question, since some guards are never asked one. */
  function layerOf(prefix: Prefix): Layer {
    if (!hasLiveRules) {
      hasLiveRules = true;
      live.forEach(add);
    }
    return layers.get(prefix) ?? createLayer(prefix);
  }

  function add({ asn, prefix, via }: Detour): void {
    const { vias } = layerOf(prefix);
    const known = vias.get(asn);
    if (!known) vias.set(asn, [via]);
    else if (!known.includes(via)) known.push(via);
  }

  const lastVisits = new Map<Asn, number>();
  const pending: Asn[] = [];
  let visit = 0;

  function leadsTo(from: Asn, goal: Asn, layer: Layer): boolean {
    let isFound = false;
    visit++;
    for (let asn: Asn | undefined = from; asn !== undefined; asn = pending.pop()) {
      isFound ||= asn === goal;
      if (isFound || lastVisits.get(asn) === visit) continue;
      lastVisits.set(asn, visit);
      appendNextHops(pending, asn, layer);
    }
    return isFound;
  }

  /** A rule catches the addresses of its own prefix, and may catch those of any inside it. */
  function loopsWithin(prefix: Prefix, detour: Detour): boolean {
    if (leadsTo(detour.via, detour.asn, layerOf(prefix))) return true;
    for (const inner of nesting.children(prefix)) if (loopsWithin(inner, detour)) return true;
    return false;
  }

  return {
    wouldLoop: (detour) => loopsWithin(detour.prefix, detour),
    add,
    nextHops: (asn, prefix) => appendNextHops([], asn, layerOf(prefix)),
  };
}

/** A router without a route for the prefix falls back on the nearest one that covers it. */
function appendNextHops(list: Asn[], asn: Asn, narrowest: Layer): Asn[] {
  let fallsBack = true;
  for (let layer: Layer | undefined = narrowest; layer; layer = layer.covering) {
    if (fallsBack) for (const next of layer.bgp.nextHops(asn)) list.push(next);
    fallsBack &&= layer.covering !== undefined && !hasRoute(asn, layer);
    const vias = layer.vias.get(asn);
    if (vias) for (const via of vias) list.push(via);
  }
  return list;
}

/** Another member's word is not enough to be sure that an AS has a route. */
function hasRoute(asn: Asn, { prefix, bgp }: Layer): boolean {
  if (bgp.origin === asn && bgp.announced === prefix) return true;
  const own = bgp.reportedPaths(asn);
  return own ? own.length > 0 : bgp.model?.from(asn) !== undefined;
}
