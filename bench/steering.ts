import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { z } from "zod";
import { printTable, printText } from "../cli/output.js";
import { seededRandom } from "../src/engines/random.js";
import type { SteeringInput } from "../src/engines/steering/input.js";
import { generateCluster, PAPER_SHAPE } from "../src/lab/generated-cluster.js";
import { buildOptimum, loadSolver, solveOptimum, type Solver } from "../src/lab/optimum.js";
import { type Demand, gravityTraffic } from "../src/lab/traffic.js";
import { steer } from "./compiled-steer.js";
import { type Measurement, median } from "./measurement.js";
import { report } from "./report.js";
import { inputOf, LARGE_CASES, withLiveRules, withNoise } from "./steering-cases.js";

const SEEDS = 20;
const TARGET = 20;
const MOST_MS = 2000;
const MOST_MB = 1000;
/** For ten times the reports. */
const MOST_GROWTH = 12;

interface Instance {
  input: SteeringInput;
  demands: Demand[];
}

function timeMs(work: () => unknown): number {
  const start = performance.now();
  work();
  return performance.now() - start;
}

function paperInstances(loadGbps: number): Record<"no rules" | "live rules", Instance>[] {
  return Array.from({ length: SEEDS }, (_, index) => {
    const random = seededRandom(index + 1);
    const cluster = generateCluster(PAPER_SHAPE, random);
    const demands = gravityTraffic(cluster, loadGbps * 1e9);
    const input = inputOf(cluster, demands);
    const noisy = withNoise(demands, random);
    const live = withLiveRules(inputOf(cluster, noisy), steer(input));
    return { "no rules": { input, demands }, "live rules": { input: live, demands: noisy } };
  });
}

/** `solve` also reads the problem's text and gives back the flows. `run` is the algorithm alone. */
function race(solver: Solver, { input, demands }: Instance) {
  const problem = buildOptimum(input, demands) ?? "";
  const solveMs = timeMs(() => solveOptimum(solver, problem));
  const runMs = solver.withModel({ format: "lp", data: problem }, (model) => {
    model.options.set("output_flag", false);
    return timeMs(() => model.run());
  });
  return { solveMs, runMs, oursMs: median([1, 2, 3].map(() => timeMs(() => steer(input)))) };
}

/** A whole round on the paper's shape, against the linear programme. They take turns on each seed. */
export async function measureSteering(): Promise<Measurement[]> {
  const solver = await loadSolver();
  return [2000, 3000].flatMap((loadGbps) => {
    const seeds = paperInstances(loadGbps);
    return (["no rules", "live rules"] as const).flatMap((start) => {
      const instances = seeds.map((seed) => seed[start]);
      for (const warmUp of instances) race(solver, warmUp);
      const races = instances.map((instance) => race(solver, instance));
      const work = `steering 25 ASes, ${loadGbps} Gbps, ${start}`;
      const oursMs = median(races.map((each) => each.oursMs));
      const solveMs = median(races.map((each) => each.solveMs));
      const runMs = median(races.map((each) => each.runMs));
      return [
        { work, oursMs, baseline: "highs solve()", baselineMs: solveMs, target: TARGET },
        { work, oursMs, baseline: "highs run() alone", baselineMs: runMs, target: null },
      ];
    });
  });
}

const largeResult = z.object({
  firstMs: z.number(),
  liveMs: z.number(),
  peakMb: z.number(),
  rules: z.number(),
  shares: z.array(z.number()),
});

function runLargeCase(index: number) {
  const child = fileURLToPath(new URL("steering-large.ts", import.meta.url));
  const output = execFileSync(process.execPath, [...process.execArgv, child, String(index)]);
  return largeResult.parse(JSON.parse(output.toString()));
}

/** Prints the rounds for 1,000 ASes, and fails the process if one misses a target. */
export function reportLargeRounds(withVariants: boolean): void {
  const results = LARGE_CASES.flatMap((large, index) =>
    large.isTarget || withVariants ? [{ ...large, ...runLargeCase(index) }] : [],
  );
  const verdict = (isMet: boolean) => {
    if (!isMet) process.exitCode = 1;
    return isMet ? "met" : "MISSED";
  };
  printTable(
    ["1,000 ASES", "PAIRS", "BGP", "STEERED", "RULES", "NO RULES", "LIVE RULES", "PEAK", "TARGET"],
    results.map(({ name, pairs, shares, rules, firstMs, liveMs, peakMb, isTarget }) => [
      name,
      pairs,
      ...[shares[0], shares[1]].map((share) => (share ? `${(100 * share).toFixed(1)}%` : "")),
      rules,
      `${firstMs.toFixed(0)} ms`,
      `${liveMs.toFixed(0)} ms`,
      `${peakMb.toFixed(0)} MB`,
      isTarget ? verdict(Math.max(firstMs, liveMs) < MOST_MS && peakMb < MOST_MB) : "",
    ]),
  );
  for (const few of results) {
    const many = results.find(({ name, pairs }) => name === few.name && pairs === 10 * few.pairs);
    if (!many) continue;
    const growth = Math.max(many.firstMs / few.firstMs, many.liveMs / few.liveMs);
    const judged = `${MOST_GROWTH} ${verdict(growth <= MOST_GROWTH)}`;
    printText(
      `Ten times the reports, ${few.name}: ${growth.toFixed(1)} times the time (${judged})\n`,
    );
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  report(await measureSteering());
  reportLargeRounds(process.argv.includes("--variants"));
}
