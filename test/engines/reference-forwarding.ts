import type { Detour, SteeringInput } from "../../src/engines/steering/input.js";
import type { Asn } from "../../src/net/asn.js";
import { overlaps, type Prefix } from "../../src/net/prefix.js";
import { convergeBgp } from "./reference-bgp.js";

export type NextHops = (asn: Asn) => Asn[];

const lengthOf = (prefix: Prefix) => Number(prefix.split("/")[1]);

export const covers = (outer: Prefix, inner: Prefix) =>
  outer === inner || (lengthOf(outer) < lengthOf(inner) && overlaps(outer, inner));

export function bgpFor(input: SteeringInput, prefix: Prefix) {
  const origin = input.networks.find(({ prefixes }) => prefixes.includes(prefix));
  return origin && convergeBgp(input.adjacencies, input.routing, origin.asn);
}

/** Where BGP sends an address of this prefix: the longest match, reported or else converged. */
export function longestMatch(input: SteeringInput, address: Prefix): NextHops {
  const known = [
    ...input.networks.flatMap((n) => n.prefixes),
    ...input.reports.map((r) => r.prefix),
  ];
  const tables = [...new Set(known)]
    .filter((prefix) => covers(prefix, address))
    .sort((a, b) => lengthOf(b) - lengthOf(a))
    .map((prefix) => ({ prefix, model: bgpFor(input, prefix) }));
  return (asn) => {
    for (const { prefix, model } of tables) {
      const stated = input.reports.find((r) => r.asn === asn && r.prefix === prefix)?.asPaths;
      if (stated?.length) return stated.flatMap((path) => path.slice(0, 1));
      const route = model?.get(asn);
      if (route && (!stated || route.path.length === 0)) return route.path.slice(0, 1);
    }
    return [];
  };
}

/**
 * Every way that traffic can take from an AS if any subset of the rules is installed, since a subset
 * gives each AS on the way one of these choices. A way ends where it arrives, or would go round.
 */
export function waysFrom(asn: Asn, bgp: NextHops, rules: Detour[], trail: Asn[] = []): Asn[][] {
  const choices = new Set([...bgp(asn), ...rules.filter((r) => r.asn === asn).map((r) => r.via)]);
  if (choices.size === 0 || trail.includes(asn)) return [[...trail, asn]];
  return [...choices].flatMap((next) => waysFrom(next, bgp, rules, [...trail, asn]));
}

/** The rules that are part of a loop for some address, under some subset of them all. */
export function rulesOnLoops<Rule extends Detour>(input: SteeringInput, rules: Rule[]): Rule[] {
  const addresses = new Set([...input.reports, ...rules].map(({ prefix }) => prefix));
  return [...addresses].flatMap((address) => {
    const catching = rules.filter(({ prefix }) => covers(prefix, address));
    if (catching.length === 0) return [];
    const bgp = longestMatch(input, address);
    return catching.filter(({ asn, via }) =>
      waysFrom(via, bgp, catching).some((way) => way.includes(asn)),
    );
  });
}
