import { Command } from "commander";
import { parseEncoding } from "../../src/formats/encoding.js";
import type { EvidenceOptions } from "../../src/formats/evidence.js";
import type { EvidenceReport } from "../../src/formats/evidence-report.js";
import { ASN_NOTATIONS } from "../../src/formats/table-numbers.js";
import { DATE_ORDERS, parseTimeZone } from "../../src/formats/table-times.js";
import { parseChoice } from "../../src/net/choice.js";
import { parseNumber } from "../../src/net/number.js";
import { parsedBy } from "../options.js";
import { printJson, printTable, printText, warn } from "../output.js";
import { parseDuration } from "../quantities.js";

interface AuditOptions extends EvidenceOptions {
  period?: number;
  encoding?: string;
  json?: boolean;
}

const oneOf = (choices: readonly string[]) => parsedBy((text) => parseChoice(text, choices));

function parsePeriod(text: string): number {
  return /[a-z]\s*$/i.test(text)
    ? parseDuration(text)
    : parseNumber(text, { min: 0.001, max: 1e9 });
}

export function auditCommand(): Command {
  return new Command("audit")
    .description("compare what members promised with what their witnesses measured (offline)")
    .argument(
      "<evidence-file>",
      "a table of time, subject, witness, kind, promised and measured; - for standard input",
    )
    .option(
      "--period <length>",
      "within which a witness's rows count as one, such as 5min, or a number (default: how often witnesses measure)",
      parsedBy(parsePeriod),
    )
    .option("--json", "print one JSON document")
    .optionsGroup("Where the file is ambiguous:")
    .option("--time-zone <zone>", "of times that have none", parsedBy(parseTimeZone), "UTC")
    .option("--decimal <mark>", "the decimal mark: point or comma", oneOf(["point", "comma"]))
    .option("--date-order <order>", "of 01/02/2027: dmy or mdy", oneOf(DATE_ORDERS))
    .option("--asn-notation <notation>", "of 3.320: asplain or asdot", oneOf(ASN_NOTATIONS))
    .option("--encoding <name>", "if neither Unicode nor Windows-1252", parsedBy(parseEncoding))
    .action(auditFile);
}

async function auditFile(path: string, options: AuditOptions): Promise<void> {
  const [{ streamInput }, { readEvidence }, { reportOn }] = await Promise.all([
    import("../../src/formats/input.js"),
    import("../../src/formats/evidence.js"),
    import("../../src/formats/evidence-report.js"),
  ]);
  const input = streamInput(path, options.encoding);
  const evidence = await readEvidence(input, options);
  for (const warning of input.warnings) warn(`warning: ${warning}`);
  const report = reportOn(evidence, options.period);
  if (options.json) printJson(report);
  else showReport(report, evidence.isDated);
}

function showReport({ period, verdicts }: EvidenceReport, isDated: boolean): void {
  printTable(
    ["AS", "VERDICT", "SCORE", "CONFIDENCE"],
    verdicts.map(({ asn, verdict, score, confidence }) => [
      asn,
      verdict,
      score.toFixed(2),
      confidence.toFixed(2),
    ]),
  );
  for (const { asn, verdict, score, summary } of verdicts) {
    const isAccused = verdict === "suspect" || verdict === "disputed";
    if (isAccused || score < 0.8) printText(`\nAS${asn}\n  ${summary.replaceAll(". ", ".\n  ")}\n`);
  }
  if (period !== null)
    printText(`\nOne period is ${period}${isDated ? " s" : " in the file's time"}.\n`);
}
