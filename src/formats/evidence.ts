import { type Measure, MEASURES } from "../engines/audit/input.js";
import type { Asn } from "../net/asn.js";
import { parseChoice } from "../net/choice.js";
import { invalid, InvalidInput, quote } from "../net/errors.js";
import { figureReader } from "./evidence-figures.js";
import type { InputStream } from "./input.js";
import { readTable, type Row, TableRefused } from "./table.js";
import type { Cell, TableOptions } from "./table-columns.js";
import { type AsnNotation, parseAsnCell, type Units } from "./table-numbers.js";
import { type TimeOptions, timeReader } from "./table-times.js";

const MAX_EVIDENCE_ROWS = 2_000_000;

const COLUMNS = {
  time: ["time", "timestamp", "period", "round", "date"],
  subject: ["subject", "subject_as", "subject_asn"],
  witness: ["witness", "witness_as", "witness_asn"],
  kind: ["kind", "measure"],
  promised: ["promised"],
  measured: ["measured"],
};
const SHAPE = {
  columns: COLUMNS,
  required: ["time", "subject", "witness", "kind", "promised", "measured"],
  advise: () => "name the columns time, subject, witness, kind, promised and measured",
} as const;

const NOT_MEASURED = /^(-|n\/?a|nan|null|none)$/i;
const DATE = /\d[-/:]\d|[a-df-z]|^\d+\. ?\d+\. ?\d{4}/i;
/** A smaller number is no count of seconds since 1970 that a meter could have given. */
const EARLIEST_EPOCH = 6e8;
const COUNT: Units = {
  description: "a time such as 2027-01-31T12:00:00Z, or a number such as 17",
  sizeOf: (unit) => (unit === "" ? 1 : undefined),
  max: 1e19,
};

export interface EvidenceOptions extends TableOptions, TimeOptions {
  asnNotation?: AsnNotation;
}

export interface EvidenceRow {
  /** Seconds since 1970 if the file is dated, and otherwise its own number. */
  time: number;
  subject: Asn;
  witness: Asn;
  kind: Measure;
  promised: number;
  measured: number;
}

export interface Evidence {
  isDated: boolean;
  /** All that are named as one, in rising order, even if none of their rows counts. */
  subjects: Asn[];
  rows: EvidenceRow[];
}

/** The start of a text, and all of the text. */
async function peek(chunks: AsyncIterable<string>) {
  const iterator = chunks[Symbol.asyncIterator]();
  let start = "";
  while (start.length < 4_096) {
    const next = await iterator.next();
    if (next.done) break;
    start += next.value;
  }
  async function* all() {
    yield start;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { start, chunks: all() };
}

/** Measurements have fractions, so 12.345 is not in doubt where commas can only part the cells. */
function evidentDecimal(start: string): "point" | undefined {
  return /[;\t|]|"[\d.'\s]+,\d/.test(start) || !/\p{L}"?\s*,\s*"?\p{L}/u.test(start)
    ? undefined
    : "point";
}

/** Reads a table of promises beside measurements. Rows that say nothing are left out, with a warning. */
export async function readEvidence(
  input: InputStream,
  options: EvidenceOptions,
): Promise<Evidence> {
  const { name } = input;
  const { start, chunks } = await peek(input.chunks);
  const decimal = options.decimal ?? evidentDecimal(start);
  const figures = figureReader(name, decimal);
  const readDate = timeReader(options);
  const readAsn = (cell: Cell) => parseAsnCell(cell, options.asnNotation);
  const [subjects, rows] = [new Set<Asn>(), new Array<EvidenceRow>()];
  const leftOut = { "with no measurement": 0, "in which an AS is its own witness": 0 };
  let count = 0;
  let isDated: boolean | undefined;

  function readTime(row: Row<"time">): number {
    const number = DATE.test(row.read("time", String)) ? undefined : row.number("time", COUNT);
    return row.read("time", (cell) => {
      const isPlain = number !== undefined && number < EARLIEST_EPOCH;
      const time = isPlain ? number : readDate(number ?? cell);
      if (time === null) throw new InvalidInput(`${quote(cell)} stands for an unknown time`);
      isDated ??= !isPlain;
      if (isDated === isPlain) {
        throw new InvalidInput(
          `${quote(cell)} is ${isPlain ? "a plain number" : "a date"}, and the first row's time is not`,
        );
      }
      return isPlain ? time : time / 1000;
    });
  }

  await readTable({ name, chunks }, SHAPE, { ...options, decimal }, (row) => {
    if (++count > MAX_EVIDENCE_ROWS)
      throw new TableRefused(`there are more than ${MAX_EVIDENCE_ROWS} rows`);
    const time = readTime(row);
    const [subject, witness] = [row.read("subject", readAsn), row.read("witness", readAsn)];
    const kind = row.read("kind", (cell) => parseChoice(cell, MEASURES));
    subjects.add(subject);
    if (!row.has("measured") || NOT_MEASURED.test(row.read("measured", String))) {
      leftOut["with no measurement"]++;
      return;
    }
    const { promised, measured } = figures.read(row, kind);
    if (subject === witness) leftOut["in which an AS is its own witness"]++;
    else rows.push({ time, subject, witness, kind, promised, measured });
  });
  figures.finish();
  if (isDated === undefined) throw invalid(name, "it has no evidence");

  for (const [why, left] of Object.entries(leftOut)) {
    if (left > 0)
      input.warnings.push(`${name}: left out ${left} ${left === 1 ? "row" : "rows"} ${why}`);
  }
  const latencies = rows.filter(({ kind }) => kind === "latency");
  if (latencies.length > 0 && latencies.every(({ promised }) => promised < 1)) {
    input.warnings.push(
      `${name}: every promised latency is below 1 ms, and counts as 1 ms; write seconds as in "0.02 s"`,
    );
  }
  return { isDated, subjects: [...subjects].sort((a, b) => a - b), rows };
}
