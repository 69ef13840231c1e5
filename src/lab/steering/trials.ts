import { obtain } from "../../net/grouping.js";
import type { Solver } from "../optimum.js";
import { type Method, optimalShare, type Run, runClosedLoop } from "./closed-loop.js";
import type { Sweep } from "./sweeps.js";

export const METHODS = [
  "bgp",
  "sbpr-nhops",
  "sbpr-stitch",
  "fbpr-nhops",
  "fbpr-stitch",
  "auto",
] as const;

/** One scenario: a value of a sweep, and a seed. */
export interface Trial {
  sweep: Sweep;
  value: number;
  seed: number;
  bgp: Run;
  auto: Run;
  /** Absent where the trial only checks the default against BGP. */
  comparison?: Comparison;
}

export interface Comparison {
  optimalShare: number;
  runs: Map<Method, Run>;
}

/** Runs a sweep's values for one seed: BGP, the default and, given a solver, all the others. */
export function runTrials(sweep: Sweep, seed: number, solver: Solver | undefined): Trial[] {
  const optima = new Map<number | null, number>();
  return sweep.values.map((value) => {
    const scenario = sweep.scenario(value, seed);
    const runs = new Map<Method, Run>();
    const run = (method: Method) => obtain(runs, method, () => runClosedLoop(scenario, method));
    const trial = { sweep, value, seed, bgp: run("bgp"), auto: run("auto") };
    if (!solver) return trial;
    METHODS.forEach(run);
    const share = obtain(optima, sweep.hasOneOptimum ? null : value, () =>
      optimalShare(solver, scenario),
    );
    return { ...trial, comparison: { optimalShare: share, runs } };
  });
}
