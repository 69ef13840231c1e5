import type { Budget } from "./budget.js";
import { checkInput } from "./check.js";
import { genetic, GENETIC_STEPS } from "./evolution/genetic.js";
import { pareto, PARETO_STEPS } from "./evolution/pareto.js";
import { exact, EXACT_STEPS } from "./exact/exact.js";
import { floorOf } from "./exact/floor.js";
import { recruitsFor } from "./exact/recruits.js";
import type {
  BalancingInput,
  BalancingMethod,
  BalancingProgress,
  BalancingResult,
} from "./input.js";
import type { Answer, Report } from "./method.js";
import { planOf, tidy } from "./plan.js";
import { imbalanceAt, meetsGoal, type Problem, problemOf } from "./problem.js";
import { reasonFor } from "./reason.js";

interface Method {
  search: (problem: Problem, budget: Budget, report?: Report) => Answer;
  steps: number;
}

const METHODS: Record<BalancingMethod, Method> = {
  exact: { search: exact, steps: EXACT_STEPS },
  genetic: { search: genetic, steps: GENETIC_STEPS },
  pareto: { search: pareto, steps: PARETO_STEPS },
};

/** Chooses tunnels that spread a network's inbound traffic over its links as their capacities do. */
export function balance(
  input: BalancingInput,
  onProgress?: (progress: BalancingProgress) => void,
): BalancingResult {
  checkInput(input);
  const problem = problemOf(input);
  const method = METHODS[input.method];
  const steps = input.steps ?? method.steps;
  let generation = 0;
  const report: Report = (imbalance, tunnels) =>
    onProgress?.({ generation: generation++, imbalance: tidy(imbalance), tunnels });

  const answer = method.search(problem, { steps }, report);
  const first = answer.plans[0]!;
  const plans = answer.plans.map((places) => planOf(problem, places));
  const meetsTolerance = meetsGoal(problem, imbalanceAt(problem, first));
  const floor = meetsTolerance ? undefined : floorOf(problem);
  const isImpossible =
    floor !== undefined && (answer.lowerBound === Infinity || !meetsGoal(problem, floor.imbalance));
  return {
    before: planOf(problem, problem.current),
    plans,
    meetsTolerance,
    lowerBound: isImpossible ? 0 : answer.lowerBound,
    proven: meetsTolerance ? plans[0]!.tunnels.length === answer.lowerBound : isImpossible,
    reason: floor ? reasonFor(problem, floor, isImpossible) : null,
    recruits: floor ? recruitsFor(problem, first, { steps: Math.min(steps, EXACT_STEPS) / 2 }) : [],
    busyIntervals: problem.busy,
  };
}
