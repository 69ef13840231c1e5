import type { Detour, SteeringInput } from "../../src/engines/steering/input.js";
import type { Asn } from "../../src/net/asn.js";
import { longestMatch } from "./reference-forwarding.js";

export interface Fluid {
  delivered: number;
  /** By `from>to`, with background. */
  loads: Map<string, number>;
}

/**
 * The steady state in which equal next hops share traffic evenly, and a full link gives what its
 * background leaves to every flow in proportion. The prefixes must not overlap.
 */
export function fluidOf(input: SteeringInput): (rules: Detour[]) => Fluid {
  const pairs = [...new Set(input.links.map(({ from, to }) => `${from}>${to}`))];
  const total = (field: "capacity" | "background") =>
    pairs.map((pair) =>
      input.links.reduce((sum, l) => sum + (`${l.from}>${l.to}` === pair ? l[field] : 0), 0),
    );
  const [capacity, background] = [total("capacity"), total("background")];
  const demands = input.reports.map((each) => ({ ...each, bgp: longestMatch(input, each.prefix) }));

  return (rules) => {
    const flows = demands.flatMap(({ asn: source, prefix, rate, forecast, bgp }) => {
      function follow(asn: Asn, amount: number, hops: number[]): [number, number[]][] {
        const rule = rules.find((each) => each.asn === asn && each.prefix === prefix);
        const onward = rule ? [rule.via] : bgp(asn);
        if (onward.length === 0) return [[amount, hops]];
        return onward.flatMap((next) =>
          follow(next, amount / onward.length, [...hops, pairs.indexOf(`${asn}>${next}`)]),
        );
      }
      return follow(source, forecast ?? rate ?? 0, []);
    });

    let shares = pairs.map(() => 1);
    for (;;) {
      const offered = pairs.map(() => 0);
      let delivered = 0;
      for (const [amount, hops] of flows) {
        delivered += hops.reduce((left, hop) => {
          offered[hop] = (offered[hop] ?? 0) + left;
          return left * (shares[hop] ?? 1);
        }, amount);
      }
      const before = shares;
      const room = (hop: number) => (capacity[hop] ?? 0) - (background[hop] ?? 0);
      shares = offered.map((load, hop) => (load > room(hop) ? room(hop) / load : 1));
      if (shares.some((share, hop) => Math.abs(share - (before[hop] ?? 1)) > 1e-9)) continue;
      const loadOf = (hop: number) => (offered[hop] ?? 0) + (background[hop] ?? 0);
      return { delivered, loads: new Map(pairs.map((pair, hop) => [pair, loadOf(hop)])) };
    }
  };
}
