import type { Asn } from "../../net/asn.js";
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
}

/** Predicts the loads under any rules that the loop guard has passed. With none, they are BGP's. */
export function outlookOf(input: SteeringInput): (rules: Detour[]) => Outlook {
  const model = modelOf(openRound(input));
  const { flows } = model;
  const { asns, tail, head, capacity, background } = flows.trunks;
  const offered = flows.commodities.reduce(
    (sum, { rates }) => rates.reduce((a, b) => a + b, sum),
    0,
  );
  return (rules) => ({
    offered,
    delivered: Math.round(flows.settle(model.planOf(rules), SWEEPS)),
    trunks: Array.from(capacity, (all, trunk) => ({
      from: asns[tail[trunk]!]!,
      to: asns[head[trunk]!]!,
      capacity: all,
      load: Math.round(background[trunk]! + flows.load[trunk]!),
    })),
  });
}
