import { steer } from "../../engines/steering/steer.js";
import { steeringInputOf } from "../../formats/cluster-steering.js";
import type { SteeringMethod } from "../../net/cluster-settings.js";
import { createFluidNetwork } from "../fluid-network.js";
import { buildOptimum, solveOptimum, type Solver } from "../optimum.js";
import { sum } from "../statistics.js";
import { createMembers } from "./members.js";
import { createMeter, type Measures } from "./meter.js";
import type { Scenario } from "./scenario.js";

export type Method = SteeringMethod | "bgp";

export interface Run extends Measures {
  /** For each measured round: the rules that it found in force, and how many it added, replaced or ended. */
  rounds: { rules: number; changes: number }[];
}

/** The optimum of changing traffic is solved at no more than so many moments. */
export const OPTIMUM_SAMPLES = 10;

/**
 * Starts on BGP. Before each later period the members report, the engine steers, and the members
 * answer; the rules then hold for the whole period.
 */
export function runClosedLoop(scenario: Scenario, method: Method): Run {
  const { cluster, traffic, periodSeconds, warmUpRounds, measuredRounds } = scenario;
  const stepSeconds = scenario.stepSeconds ?? periodSeconds;
  const input = steeringInputOf({ ...cluster, periodSeconds });
  const network = createFluidNetwork(cluster);
  const members = createMembers(scenario);
  const meter = createMeter(
    network,
    cluster.members.map(({ asn }) => asn),
  );
  const rounds: Run["rounds"] = [];

  for (let round = -warmUpRounds; round < measuredRounds; round++) {
    const start = round * periodSeconds;
    if (method !== "bgp" && round > -warmUpRounds) {
      const reports = members.report(traffic(start - stepSeconds), network);
      const [liveRules, refusals] = [members.rules(), members.refusals()];
      const changes = members.answer(steer({ ...input, method, reports, liveRules, refusals }));
      network.setRules(members.rules());
      if (round >= 0) rounds.push({ rules: liveRules.length, changes });
    }
    for (let time = start; time < start + periodSeconds; time += stepSeconds) {
      const demands = traffic(time);
      network.setTraffic(demands);
      if (round < 0) network.run(stepSeconds);
      else meter.run(demands, stepSeconds);
    }
  }
  return { ...meter.read(), rounds };
}

/** The share of the measured traffic that the optimum delivers, knowing the true rates. */
export function optimalShare(solver: Solver, scenario: Scenario): number {
  const { cluster, traffic, stepSeconds, periodSeconds, measuredRounds } = scenario;
  const seconds = periodSeconds * measuredRounds;
  const samples = stepSeconds === null ? 1 : Math.min(OPTIMUM_SAMPLES, seconds / stepSeconds);
  const moments = Array.from({ length: samples }, (_, index) =>
    traffic(((index + 0.5) * seconds) / samples),
  );
  const input = steeringInputOf(cluster);
  const delivered = sum(
    moments.map((demands) => solveOptimum(solver, buildOptimum(input, demands))),
  );
  const offered = sum(moments.flat().map(({ rate }) => rate));
  return offered === 0 ? 1 : Math.min(1, delivered / offered);
}
