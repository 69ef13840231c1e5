// The one-step error of each forecast on a series of traffic matrices, one matrix a line.
// Usage: npx tsx bench/forecast.ts MATRICES_FILE
import { printTable, warn } from "../cli/output.js";
import { forecastFrom, forecastsFrom, HISTORY_LENGTH } from "../src/engines/forecast.js";
import { normal, seededRandom } from "../src/engines/random.js";
import { readInput } from "../src/formats/input.js";
import { InvalidInput } from "../src/net/errors.js";

type Forecast = (history: number[]) => number;

const FORECASTS: Record<string, Forecast> = {
  "last value": (history) => history.at(-1) ?? 0,
  "moving average": (history) => forecastsFrom(history).average,
  "exponential smoother": (history) => forecastsFrom(history).smoothed,
  "the better of the two": (history) => forecastsFrom(history).better,
  "the better, with level shifts": forecastFrom,
};

/** One series for each pair of different nodes. */
async function readSeries(path: string): Promise<number[][]> {
  const { name, text } = await readInput(path);
  const lines = text.trim().split("\n");
  const matrices = lines.map((line) => line.trim().split(/\s+/).map(Number));
  const nodes = Math.round(Math.sqrt(matrices[0]?.length ?? 0));
  const bad = matrices.findIndex((row) => row.length !== nodes ** 2 || !row.every((n) => n >= 0));
  if (bad >= 0) throw new InvalidInput(`${name} line ${bad + 1} is not ${nodes} × ${nodes} rates`);
  if (matrices.length <= HISTORY_LENGTH)
    throw new InvalidInput(`${name} needs more than ${HISTORY_LENGTH} matrices`);
  return Array.from({ length: nodes ** 2 }, (_, cell) => cell)
    .filter((cell) => cell % (nodes + 1) !== 0)
    .map((cell) => matrices.map((matrix) => matrix[cell] ?? 0));
}

/** 2 Gbps with 5% noise, and with a `surge` above 1, that many times as much for half of the time. */
function synthetic(surge: number): number[][] {
  const random = seededRandom(1);
  const levelAt = (step: number) => (step % 40 < 20 ? 2e9 : 2e9 * surge);
  return [Array.from({ length: 20_000 }, (_, at) => levelAt(at) * (1 + 0.05 * normal(random)))];
}

/** Weighted absolute percentage error: Σ|forecast − rate| / Σ rate. */
function errorOf(forecast: Forecast, series: number[][]): string {
  let [error, total] = [0, 0];
  for (const rates of series) {
    rates.slice(HISTORY_LENGTH).forEach((rate, start) => {
      error += Math.abs(forecast(rates.slice(start, start + HISTORY_LENGTH)) - rate);
      total += rate;
    });
  }
  return `${((100 * error) / total).toFixed(1)}%`;
}

try {
  const path = process.argv[2];
  if (path === undefined) throw new InvalidInput("usage: tsx bench/forecast.ts MATRICES_FILE");
  const workloads = [await readSeries(path), synthetic(1), synthetic(10)];
  printTable(
    ["FORECAST", "FILE", "STEADY", "SURGES"],
    Object.entries(FORECASTS).map(([name, forecast]) => [
      name,
      ...workloads.map((series) => errorOf(forecast, series)),
    ]),
  );
} catch (error) {
  if (!(error instanceof InvalidInput)) throw error;
  warn(error.message);
  process.exitCode = 1;
}
