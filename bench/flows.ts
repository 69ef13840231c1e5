import { execFileSync } from "node:child_process";
import { mkdtemp, open, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { z } from "zod";
import { printTable, printText } from "../cli/output.js";
import { FLOW_FORMATS, type FlowFormat, syntheticFlows } from "./flows-cases.js";
import { type Measurement, median } from "./measurement.js";
import { report } from "./report.js";

const ROWS = 1_000_000;
const RUNS = 3;
const TARGET = { ms: 5_000, mb: 300 };

const Run = z.object({
  oursMs: z.number(),
  cpuMs: z.number(),
  baselineMs: z.number(),
  peakMb: z.number(),
  bytes: z.number(),
});

/** Gives the sum of the bytes that it wrote. */
async function writeFlows(path: string, format: FlowFormat): Promise<number> {
  const file = await open(path, "w");
  let [text, total] = [format.header, 0];
  for (const flow of syntheticFlows(ROWS)) {
    text += `${format.row(flow)}\n`;
    total += flow.bytes;
    if (text.length < 2 ** 20) continue;
    await file.write(text);
    text = "";
  }
  await file.write(text);
  await file.close();
  return total;
}

function readInChild(path: string): z.infer<typeof Run> {
  const script = fileURLToPath(new URL("flows-read.ts", import.meta.url));
  const output = execFileSync(process.execPath, ["--import", "tsx", script, path], {
    encoding: "utf8",
  });
  return Run.parse(JSON.parse(output));
}

/** Reading a million flows, against counting the same file's lines. It prints the peak memory. */
export async function measureFlows(): Promise<Measurement[]> {
  const folder = await mkdtemp(join(tmpdir(), "peerloom-bench-"));
  const path = join(folder, "flows");
  const measurements: Measurement[] = [];
  const rows: string[][] = [];
  try {
    for (const format of FLOW_FORMATS) {
      const total = await writeFlows(path, format);
      const runs = Array.from({ length: RUNS }, () => readInChild(path));
      if (runs.some(({ bytes }) => bytes !== total)) throw new Error(`${format.name} was misread`);
      const oursMs = median(runs.map((run) => run.oursMs));
      const baselineMs = median(runs.map((run) => run.baselineMs));
      const peakMb = Math.max(...runs.map((run) => run.peakMb));
      const isMet = oursMs < TARGET.ms && peakMb < TARGET.mb;
      if (!isMet) process.exitCode = 1;
      const work = `a million flows, ${format.name}`;
      measurements.push({
        work,
        baseline: "readline's line count",
        oursMs,
        baselineMs,
        target: null,
      });
      rows.push([
        work,
        `${Math.round((await stat(path)).size / 1e6)} MB`,
        `${(oursMs / 1000).toFixed(2)} s`,
        `${(median(runs.map((run) => run.cpuMs)) / 1000).toFixed(2)} s`,
        (oursMs / baselineMs).toFixed(1),
        `${Math.round(peakMb)} MB`,
        `${TARGET.ms / 1000} s and ${TARGET.mb} MB ${isMet ? "met" : "MISSED"}`,
      ]);
    }
  } finally {
    await rm(folder, { recursive: true });
  }
  printTable(["WORK", "FILE", "TIME", "CPU", "LINE COUNTS", "PEAK MEMORY", "TARGET"], rows);
  printText("\n");
  return measurements;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) report(await measureFlows());
