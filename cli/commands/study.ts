import { Command } from "commander";
import type { Study, StudyResult, Value } from "../../src/lab/study/study.js";
import { parseNumber } from "../../src/net/number.js";
import { parsedBy } from "../options.js";
import { printJson, printTable, printText, warn } from "../output.js";

const SEEDS = 20;
const QUICK_SEEDS = 1;

interface FrameOptions {
  seed: number;
  seeds?: number;
  quick?: boolean;
  out?: string;
  json?: boolean;
}

export function studyCommand(): Command {
  return new Command("study")
    .description("compare methods in a seeded simulation (offline)")
    .addCommand(
      framed(
        "steering",
        async () => (await import("../../src/lab/steering/study.js")).steeringStudy,
      )
        .description("compare BGP, backpressure, the planner and the optimum")
        .option("--caida <file>", "CAIDA AS relationships, for a cluster of real ASes")
        .option("--asns <file>", "the ASes of that cluster")
        .option("--abilene-links <file>", "Abilene's links, for a replay of its traffic")
        .option("--abilene-matrices <file>", "Abilene's traffic matrices"),
    )
    .addCommand(
      framed("market", async () => (await import("../../src/lab/market/study.js")).marketStudy)
        .description("compare the ways to negotiate a contract path, and their prices with BGP's")
        .option("--caida <file>", "CAIDA AS relationships, in place of a generated graph"),
    )
    .addCommand(
      framed(
        "virtual-peering",
        async () => (await import("../../src/lab/virtual-peering/study.js")).virtualPeeringStudy,
      )
        .description(
          "count the tunnels that balance multi-homed stubs, by the exact and genetic methods",
        )
        .option("--caida <file>", "CAIDA AS relationships, in place of a generated graph"),
    )
    .addCommand(
      framed(
        "trust",
        async () => (await import("../../src/lab/trust/study.js")).trustStudy,
      ).description("measure how surely and how soon audits catch liars, and spare honest members"),
    );
}

/** A study's command, with the options that all share. Any option added to it names a data file. */
function framed<File extends string>(name: string, load: () => Promise<Study<File>>): Command {
  const whole = (min: number, max: number) =>
    parsedBy((text) => parseNumber(text, { min, max, whole: true }));
  return new Command(name)
    .option("--seed <number>", "the first seed", whole(0, 1e9), 1)
    .option(
      "--seeds <count>",
      `how many seeds (default: ${SEEDS}, or ${QUICK_SEEDS} with --quick)`,
      whole(1, 1_000),
    )
    .option("--quick", "fewer and shorter runs")
    .option("--out <folder>", "write the JSON and the SVG plots there")
    .option("--json", "print one JSON document")
    .action(async (options: FrameOptions & Partial<Record<File, string>>) => {
      await runStudy(name, await load(), options, options);
    });
}

async function runStudy<File extends string>(
  name: string,
  study: Study<File>,
  { seed, quick = false, seeds = quick ? QUICK_SEEDS : SEEDS, out, json }: FrameOptions,
  files: Partial<Record<File, string>>,
): Promise<void> {
  const [{ openProgress }, { prepareFolder, writeStudy }] = await Promise.all([
    import("../progress.js"),
    import("../../src/lab/study/files.js"),
  ]);
  if (out !== undefined) await prepareFolder(out);
  const { show, close } = openProgress();
  const result = await study({ seed, seeds, quick, files, onProgress: show }).finally(close);

  const document = { study: name, seed, seeds, quick, ...result };
  if (json) printJson(document);
  else printResult(result);
  if (out === undefined) return;
  const written = await writeStudy(out, document);
  warn(`Wrote ${written.length} files to ${out}`);
}

function printResult({ tables, targets, notes }: StudyResult): void {
  for (const { title, columns, rows } of tables) {
    printText(`${title}\n`);
    printTable(
      columns.map(({ heading }) => heading),
      rows.map((row) => columns.map(({ key, digits }) => cellOf(row[key] ?? null, digits))),
    );
    printText("\n");
  }
  printTable(
    ["TARGET", "GOAL", "MEASURED", "RESULT"],
    targets.map(({ name, goal, measured, passed }) => [
      name,
      goal,
      measured,
      passed ? "pass" : "FAIL",
    ]),
  );
  printText(`\n${notes.map((note) => `${note}\n`).join("")}`);
}

function cellOf(value: Value, digits = 0): string {
  return typeof value === "number" ? value.toFixed(digits) : (value ?? "-");
}
