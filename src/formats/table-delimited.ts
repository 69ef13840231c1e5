import { at, invalid, type InvalidInput, quote } from "../net/errors.js";
import { SPREADSHEET_ERROR } from "./lines.js";
import {
  describeMissing,
  type Layout,
  layoutOf,
  MAX_ROW_LENGTH,
  type RowSink,
  type TableOptions,
  type TableParser,
  type TableShape,
} from "./table-columns.js";

/** A space stands for any run of them, as in aligned columns. */
const SEPARATORS = [",", ";", "\t", "|", " "];
const USUAL_MARKS: Record<string, "." | ","> = { ",": ".", ";": "," };
const MAX_TITLE_LINES = 100;
const MAX_LINES_IN_A_ROW = 100;
const EMPTY_ROW = /^[\s,;|"]*$/;

interface Header<Column extends string> {
  text: string;
  separator: string;
  layout: Layout<Column>;
  /** How many columns there are, up to the last that has a heading. */
  width: number;
  /** Picks the wanted cells from a row without quotes, several times as fast as splitting it. */
  plainRow: RegExp | undefined;
  firstRowWidth?: number;
}

/** Splits a row as RFC 4180 says. Gives nothing if it ends inside quotes. */
function splitCells(row: string, separator: string): string[] | undefined {
  if (separator === " ") return row.trim().split(/\s+/);
  const cells: string[] = [];
  for (let start = 0; start <= row.length;) {
    while (row[start] === " ") start++;
    let quoted = "";
    while (row[start] === '"') {
      const close = row.indexOf('"', start + 1);
      if (close < 0) return undefined;
      quoted += row.slice(start + 1, row[close + 1] === '"' ? close + 1 : close);
      start = close + 1;
    }
    const next = row.indexOf(separator, start);
    const end = next < 0 ? row.length : next;
    cells.push(quoted + row.slice(start, end));
    start = end + 1;
  }
  return cells;
}

function plainRowOf(indexes: number[], width: number, separator: string): RegExp | undefined {
  if (separator === " ") return undefined;
  const cell = `[^"${separator}]*`;
  const cells = Array.from({ length: width }, (_, index) =>
    indexes.includes(index) ? `(${cell})` : cell,
  );
  return new RegExp(`^${cells.join(`[${separator}]`)}$`);
}

/** Reads CSV and its kin. The header is the first line that has the required columns. */
export function delimitedParser<Column extends string>(
  name: string,
  shape: TableShape<Column>,
  options: TableOptions,
  sink: RowSink<Column>,
): TableParser {
  let header: Header<Column> | undefined;
  let nearest: { layout: Layout<Column>; line: number } | undefined;
  let separators = SEPARATORS;
  let unclosed: { text: string; line: number } | undefined;
  let [rest, lines, titleLines, linesToSkip] = ["", 0, 0, 0];
  const place = (line: number) => `${name} line ${line}`;

  function headerOf(text: string, line: number): Header<Column> | undefined {
    for (const separator of separators) {
      const headings = splitCells(text, separator) ?? [];
      const layout = at(place(line), () => layoutOf(headings, shape, options));
      if (layout.found.size > (nearest?.layout.found.size ?? -1)) nearest = { layout, line };
      if (layout.missing.length > 0) continue;
      layout.usualMark = USUAL_MARKS[separator];
      const width = headings.findLastIndex((heading) => heading.trim() !== "") + 1;
      return {
        text,
        separator,
        layout,
        width,
        plainRow: plainRowOf(layout.indexes, width, separator),
      };
    }
    return undefined;
  }

  function noHeader(): InvalidInput {
    if (!nearest) return invalid(name, "it is empty");
    return invalid(place(nearest.line), describeMissing(nearest.layout, shape, options));
  }

  function readTitle(text: string, line: number): void {
    const hint = /^"?sep=([,;\t|])/i.exec(text)?.[1];
    if (hint) separators = [hint, ...SEPARATORS];
    else if (!EMPTY_ROW.test(text)) header = headerOf(text, line);
    if (!header && !text.startsWith("#") && ++titleLines > MAX_TITLE_LINES) throw noHeader();
  }

  /** A separator inside a value shifts the cells after it, so spare ones must be plainly harmless. */
  function fits(cells: string[], own: Header<Column>): boolean {
    if (cells.length < own.width || cells.slice(own.width).join("").trim() !== "") return false;
    own.firstRowWidth ??= cells.length;
    const usualWidths = [own.width, own.layout.headings.length, own.firstRowWidth];
    return usualWidths.includes(cells.length) || own.layout.indexes.includes(own.width - 1);
  }

  function readRow(text: string, line: number, own: Header<Column>): InvalidInput | undefined {
    const plain = own.plainRow?.exec(text);
    if (plain) {
      own.firstRowWidth ??= own.width;
      return sink.offer(own.layout, plain.slice(1), line);
    }
    const cells = splitCells(text, own.separator);
    if (!cells) unclosed = { text, line };
    else if (fits(cells, own))
      return sink.offer(
        own.layout,
        own.layout.indexes.map((index) => cells[index]),
        line,
      );
    else {
      const advice =
        cells.length > own.width
          ? `; put a value that holds ${quote(own.separator)} in quotes`
          : "";
      return invalid(
        place(line),
        `${quote(text)} does not fit the header's ${own.width} columns, as it has ${cells.length}${advice}`,
      );
    }
    return undefined;
  }

  function readLine(next: string): void {
    lines++;
    const [text, line] = unclosed ? [`${unclosed.text}\n${next}`, unclosed.line] : [next, lines];
    if (lines - line >= MAX_LINES_IN_A_ROW) throw neverClosed(line);
    if (text.length > MAX_ROW_LENGTH) throw tooLong(line);
    unclosed = undefined;
    if (!header) {
      readTitle(text, line);
      return;
    }
    if (text === "" || text === header.text || text.startsWith("# ") || EMPTY_ROW.test(text))
      return;
    if (linesToSkip === 0) linesToSkip = shape.asideLines?.(text) ?? 0;
    if (linesToSkip > 0) {
      linesToSkip--;
      return;
    }
    const fault = readRow(text, line, header);
    if (!fault) return;
    const isComment =
      text.startsWith("#") && !text.includes(header.separator) && !SPREADSHEET_ERROR.test(text);
    // Files that were joined may each have their own order of columns.
    const another = headerOf(text, line);
    if (another) header = another;
    else if (!isComment) sink.refuse(fault);
  }

  const neverClosed = (line: number) => invalid(place(line), "a quotation mark is never closed");
  const tooLong = (line: number) =>
    invalid(place(line), `the row is longer than ${MAX_ROW_LENGTH} characters`);

  return {
    push(chunk) {
      let start = 0;
      for (let end = chunk.indexOf("\n"); end >= 0; end = chunk.indexOf("\n", start)) {
        readLine(rest + chunk.slice(start, end));
        [rest, start] = ["", end + 1];
      }
      rest += chunk.slice(start);
      if (rest.length > MAX_ROW_LENGTH) throw tooLong(lines + 1);
    },
    end() {
      readLine(rest);
      if (unclosed) throw neverClosed(unclosed.line);
      if (!header) throw noHeader();
    },
  };
}
