import { availableParallelism, cpus, totalmem } from "node:os";
import { printTable, printText } from "../cli/output.js";
import type { Measurement } from "./measurement.js";

/** Prints the ratios and the hardware, and fails the process if a ratio misses its target. */
export function report(measurements: Measurement[]): void {
  const meetsTarget = ({ oursMs, baselineMs, target }: Measurement) =>
    baselineMs >= oursMs * (target ?? 0);
  printTable(
    ["WORK", "OURS", "BASELINE", "ITS TIME", "RATIO", "TARGET"],
    measurements.map((each) => [
      each.work,
      `${each.oursMs.toFixed(2)} ms`,
      each.baseline,
      `${each.baselineMs.toFixed(2)} ms`,
      (each.baselineMs / each.oursMs).toFixed(1),
      each.target === null ? "" : `${each.target} ${meetsTarget(each) ? "met" : "MISSED"}`,
    ]),
  );
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  const processor = `${cpus()[0]?.model ?? process.arch}, ${availableParallelism()} cores`;
  printText(`\n${processor}, ${memory}, Node ${process.version}\n`);
  if (!measurements.every(meetsTarget)) process.exitCode = 1;
}
