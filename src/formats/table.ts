import { invalid, InvalidInput, type Problem, quote } from "../net/errors.js";
import { MOST_BAD_LINES } from "./lines.js";
import {
  type Cell,
  type Layout,
  MAX_ROW_LENGTH,
  type RowSink,
  type TableOptions,
  type TableParser,
  type TableShape,
} from "./table-columns.js";
import { delimitedParser } from "./table-delimited.js";
import { jsonParser } from "./table-json.js";
import { type NumberReader, numberReader, type Units } from "./table-numbers.js";

type Chunks = AsyncIterable<string> | Iterable<string>;

/** It holds only while it is being visited. A complaint from `parse` gets the line and column. */
export interface Row<Column extends string> {
  /** The column's heading in this file, in lower case and without punctuation, if it has one. */
  heading(column: Column): string | undefined;
  /** Whether the file has the column, and this row a value in it. */
  has(column: Column): boolean;
  read<Value>(column: Column, parse: (cell: Cell) => Value): Value;
  /** A number that is not negative, however the file groups its digits. */
  number(column: Column, units: Units): number;
}

/** Thrown by a visitor to stop at once, where reading on could only repeat the complaint. */
export class TableRefused extends InvalidInput {}

/**
 * Visits each row of a table, then throws all that was refused. The table is delimited text, JSON
 * Lines or a JSON array of objects, whichever its content shows.
 */
export async function readTable<Column extends string>(
  { name, chunks }: { name: string; chunks: Chunks },
  shape: TableShape<Column>,
  options: TableOptions,
  visit: (row: Row<Column>) => void,
): Promise<void> {
  const problems: Problem[] = [];
  const numbers = numberReader(options.decimal);
  const offer = rowVisitor(name, numbers, visit);
  const sink: RowSink<Column> = {
    offer,
    refuse(error) {
      if (error instanceof TableRefused) throw error;
      problems.push(...error.problems);
      if (problems.length < MOST_BAD_LINES) return;
      problems.unshift({ place: name, message: `gave up after ${MOST_BAD_LINES} bad lines` });
      throw new InvalidInput([]);
    },
  };
  try {
    await parse(chunks, (isJson) =>
      (isJson ? jsonParser : delimitedParser)(name, shape, options, sink),
    );
    if (problems.length === 0) numbers.finish();
  } catch (error) {
    if (!(error instanceof InvalidInput)) throw error;
    problems.push(...error.problems);
  }
  if (problems.length > 0) throw new InvalidInput(problems);
}

async function parse(chunks: Chunks, open: (isJson: boolean) => TableParser): Promise<void> {
  let parser: TableParser | undefined;
  let start = "";
  function begin(): TableParser {
    // A title may start with a bracket too.
    const opened = open(/^\s*(\[\s*)?(\{\s*["}]|\]|\{\s*$)/.test(start));
    opened.push(start);
    return opened;
  }
  for await (const chunk of chunks) {
    if (parser) parser.push(chunk);
    else {
      start += chunk;
      if (/^(\s*\S){3}/.test(start) || start.length > MAX_ROW_LENGTH) parser = begin();
    }
  }
  (parser ?? begin()).end();
}

function rowVisitor<Column extends string>(
  name: string,
  numbers: NumberReader,
  visit: (row: Row<Column>) => void,
): RowSink<Column>["offer"] {
  let layout: Layout<Column>;
  let cells: readonly unknown[];
  let line: number;
  let reading: Column | undefined;

  function place(): string {
    const found = reading === undefined ? undefined : layout.found.get(reading);
    return `${name} line ${line}${found ? `, column ${quote(found.heading)}` : ""}`;
  }

  function valueOf(column: Column): unknown {
    const found = layout.found.get(column);
    const value = found ? cells[found.slot] : "";
    return typeof value === "string" ? value.trim() : (value ?? "");
  }

  function cellOf(column: Column): Cell {
    reading = column;
    const value = valueOf(column);
    if (value === "") throw new InvalidInput("it is empty");
    if (typeof value === "string" || typeof value === "number") return value;
    throw new InvalidInput(`${quote(value)} is neither text nor a number`);
  }

  const row: Row<Column> = {
    heading: (column) => layout.found.get(column)?.key,
    has: (column) => valueOf(column) !== "",
    read(column, parse) {
      const value = parse(cellOf(column));
      reading = undefined;
      return value;
    },
    number(column, units) {
      const value = numbers.read(cellOf(column), units, layout.usualMark, place);
      reading = undefined;
      return value;
    },
  };

  return (itsLayout, itsCells, itsLine) => {
    layout = itsLayout;
    cells = itsCells;
    line = itsLine;
    reading = undefined;
    try {
      visit(row);
      return undefined;
    } catch (error) {
      if (!(error instanceof InvalidInput)) throw error;
      const fault = invalid(place(), error.message);
      return error instanceof TableRefused ? new TableRefused(fault.problems) : fault;
    }
  };
}
