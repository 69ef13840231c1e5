// The exact method's time on a large market, and beside HiGHS on a smaller one, to keep the run short.
// By itself: npm run build && npx tsx bench/market.ts
import { fileURLToPath } from "node:url";
import { printTable, printText } from "../cli/output.js";
import type { MarketInput } from "../src/engines/market/input.js";
import { loadSolver } from "../src/lab/optimum.js";
import { type MarketCase, marketCases } from "./market-cases.js";
import { negotiate } from "./market-compiled.js";
import { programmeOf } from "./market-milp.js";
import { type Measurement, median } from "./measurement.js";
import { report } from "./report.js";

const LIMIT_MS = 50;
/** The programme does not round each hop's price to a millionth. */
const PRICE_TOLERANCE = 1e-5;

export async function measureMarket(): Promise<Measurement[]> {
  return [...measureLarge(), await measureBesideSolver()];
}

function timed<Result>(work: () => Result) {
  const [usage, start] = [process.cpuUsage(), performance.now()];
  const result = work();
  const ms = performance.now() - start;
  const { user, system } = process.cpuUsage(usage);
  return { result, ms, cpuMs: (user + system) / 1000 };
}

function percentile95(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(0.95 * values.length) - 1] ?? NaN;
}

function answer({ input, possible }: MarketCase, mostQuotes: MarketInput["mostQuotes"]) {
  const run = timed(() => negotiate({ ...input, mostQuotes }));
  const { proven, quotes } = run.result;
  if (!proven || quotes.length > 0 !== possible) {
    throw new Error(`a wrong or unproven answer to ${JSON.stringify(input.inquiry)}`);
  }
  return { ...run, possible };
}

function measureLarge(): Measurement[] {
  const cases = marketCases(1_000, 100_000, 200);
  const series = [1, 5].map((quotes) => ({ quotes, runs: cases.map((c) => answer(c, quotes)) }));
  printTable(
    ["MOST QUOTES", "INQUIRIES", "MEDIAN", "95TH", "WORST", "MEDIAN CPU", "95TH CPU"],
    series.flatMap(({ quotes, runs }) =>
      Object.entries({ all: runs, "no path": runs.filter((run) => !run.possible) }).map(
        ([kind, some]) => {
          const [wall, cpu] = [some.map(({ ms }) => ms), some.map(({ cpuMs }) => cpuMs)];
          const times = [
            median(wall),
            percentile95(wall),
            Math.max(...wall),
            median(cpu),
            percentile95(cpu),
          ];
          return [quotes, `${some.length} (${kind})`, ...times.map((ms) => `${ms.toFixed(1)} ms`)];
        },
      ),
    ),
  );
  printText("\n");
  return series.map(({ quotes, runs }) => ({
    work: `95th-percentile inquiry, 100,000 offers, up to ${quotes} quoted`,
    baseline: "the limit",
    oursMs: percentile95(runs.map(({ ms }) => ms)),
    baselineMs: LIMIT_MS,
    target: 1,
  }));
}

async function measureBesideSolver(): Promise<Measurement> {
  const solver = await loadSolver();
  const runs = marketCases(100, 5_000, 20).map((each) => {
    const ours = answer(each, 1);
    const programme = programmeOf(each.input);
    const theirs = timed(() => solver.solve(programme, { output_flag: false, mip_rel_gap: 0 }));
    const { Status, ObjectiveValue } = theirs.result;
    const price = ours.result.quotes[0]?.price;
    const agrees =
      price === undefined
        ? Status === "Infeasible"
        : Status === "Optimal" && Math.abs(ObjectiveValue - Number(price)) <= PRICE_TOLERANCE;
    if (!agrees) {
      throw new Error(`HiGHS says ${Status}, ${ObjectiveValue}; we say ${price ?? "no path"}`);
    }
    return { oursMs: ours.ms, baselineMs: theirs.ms };
  });
  return {
    work: "95th-percentile inquiry, 5,000 offers, up to 1 quoted",
    baseline: "HiGHS",
    oursMs: percentile95(runs.map(({ oursMs }) => oursMs)),
    baselineMs: percentile95(runs.map(({ baselineMs }) => baselineMs)),
    target: 20,
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) report(await measureMarket());
