import type { Detour, SteeringInput } from "../../engines/steering/input.js";
import { steer } from "../../engines/steering/steer.js";
import { steeringInputOf } from "../../formats/cluster-steering.js";
import type { SteeringMethod } from "../../net/cluster-settings.js";
import { createFluidNetwork, type FluidNetwork } from "../fluid-network.js";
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

/** What stands between the members and the engine, such as a lie or an audit. */
export interface Intermediary {
  /** Gives what the engine is to believe in a round. */
  present(input: SteeringInput): SteeringInput;
  /** Sees the network after each step, with the rules that were in force. */
  observe(network: FluidNetwork, rules: Detour[], time: number): void;
}

/** The optimum of changing traffic is solved at no more than so many moments. */
export const OPTIMUM_SAMPLES = 10;

/**
 * Starts on BGP. Before each later period the members report, the engine steers, and the members
 * answer; the rules then hold for the whole period.
 */
export function runClosedLoop(
  scenario: Scenario,
  method: Method,
  intermediary?: Intermediary,
): Run {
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
      const truth = { ...input, method, reports, liveRules, refusals };
      const changes = members.answer(steer(intermediary?.present(truth) ?? truth));
      network.setRules(members.rules());
      if (round >= 0) rounds.push({ rules: liveRules.length, changes });
    }
    for (let time = start; time < start + periodSeconds; time += stepSeconds) {
      const demands = traffic(time);
      network.setTraffic(demands);
      if (round < 0) network.run(stepSeconds);
      else meter.run(demands, stepSeconds);
      intermediary?.observe(network, members.rules(), time);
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
