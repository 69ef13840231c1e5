import type { Asn } from "../../net/asn.js";
import type { Prefix } from "../../net/prefix.js";
import { partsOf } from "./detour-rates.js";
import type { Detour, SteeringInput } from "./input.js";
import { SWEEPS } from "./planner/choose-plan.js";
import { modelOf } from "./planner/model.js";
import { openRound } from "./round.js";

/** All the links from one AS to a neighbour. Rates are in bits a second. */
export interface TrunkLoad {
  from: Asn;
  to: Asn;
  capacity: number;
  /** What wants to cross, background included. It is above the capacity where traffic is lost. */
  load: number;
}

/** What the reported rates lead to in a steady state. Rates are in bits a second. */
export interface Outlook {
  offered: number;
  delivered: number;
  trunks: TrunkLoad[];
  /**
   * The rules that the figures leave out: no rate is reported for their prefix, or it is only part of
   * a reported one, so that nobody knows how much they move.
   */
  unmodelled: Detour[];
}

/** Predicts the loads under any rules that the loop guard has passed. With none, they are BGP's. */
export function outlookOf(input: SteeringInput): (rules: Detour[]) => Outlook {
  const round = openRound(input);
  const model = modelOf(round);
  const { flows } = model;
  const { asns, tail, head, capacity, background } = flows.trunks;
  const offered = flows.commodities.reduce(
    (sum, { rates }) => rates.reduce((a, b) => a + b, sum),
    0,
  );

  /** The prefixes with rates that a rule on this one moves whole: those that share its routes. */
  function caughtBy(prefix: Prefix): Prefix[] {
    if (model.indexOf.has(prefix)) return [prefix];
    const { announced, reportedFor } = round.bgpOf(prefix);
    return partsOf(prefix, round.nesting).filter((part) => {
      const routes = round.bgpOf(part);
      const isAlike = routes.announced === announced && routes.reportedFor === reportedFor;
      return isAlike && model.indexOf.has(part);
    });
  }

  const depthOf = ({ prefix }: Detour) => round.nesting.outward(prefix).length;
  return (rules) => {
    // The longest match wins, so it comes last.
    const moves = rules
      .toSorted((a, b) => depthOf(a) - depthOf(b))
      .flatMap(({ asn, prefix, via }) =>
        caughtBy(prefix).map((part) => ({ asn, prefix: part, via })),
      );
    return {
      offered,
      delivered: Math.round(flows.settle(model.planOf(moves), SWEEPS)),
      trunks: Array.from(capacity, (all, trunk) => ({
        from: asns[tail[trunk]!]!,
        to: asns[head[trunk]!]!,
        capacity: all,
        load: Math.round(background[trunk]! + flows.load[trunk]!),
      })),
      unmodelled: rules.filter(({ prefix }) => caughtBy(prefix).length === 0),
    };
  };
}
