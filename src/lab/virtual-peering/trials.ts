import { balance } from "../../engines/balancing/balance.js";
import type { BalancingInput, BalancingResult } from "../../engines/balancing/input.js";

/** The paper's "within 1%" lets the fuller of two links carry 50.9%. */
export const PAPER_TOLERANCE_ON_TWO = 0.018;

export interface Outcome {
  tunnels: number;
  met: boolean;
  proven: boolean;
}

export interface Comparison {
  exact: Outcome;
  /** Only for a sample. */
  genetic?: Outcome;
}

/** One stub, with one draw of traffic. */
export interface Trial extends Comparison {
  providers: number;
  imbalanceBefore: number;
  /** At the paper's tolerance. It states one only for two links, so the others have ours. */
  asInPaper: Comparison;
}

export function runTrial(input: BalancingInput, withGenetic: boolean): Trial {
  const providers = input.links.length;
  const { imbalanceBefore, ...ours } = compare(input, withGenetic);
  const asInPaper =
    providers === 2 ? compare({ ...input, tolerance: PAPER_TOLERANCE_ON_TWO }, withGenetic) : ours;
  return { providers, imbalanceBefore, ...ours, asInPaper };
}

function compare(input: BalancingInput, withGenetic: boolean) {
  const exact = balance({ ...input, method: "exact" });
  return {
    imbalanceBefore: exact.before.imbalance,
    exact: outcomeOf(exact),
    genetic: withGenetic ? outcomeOf(balance({ ...input, method: "genetic" })) : undefined,
  };
}

function outcomeOf({ plans, meetsTolerance, proven }: BalancingResult): Outcome {
  return { tunnels: plans[0]?.tunnels.length ?? 0, met: meetsTolerance, proven };
}
