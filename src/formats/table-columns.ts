import { InvalidInput, quote } from "../net/errors.js";

/** Text is trimmed. Only JSON gives numbers. */
export type Cell = string | number;

export const MAX_ROW_LENGTH = 2 ** 16;
const MAX_COLUMNS = 1_000;

/** What a reader wants from a table. */
export interface TableShape<Column extends string> {
  /** The headings that each column may have, the preferred first. Case and punctuation are ignored. */
  columns: Record<Column, readonly string[]>;
  required: readonly NoInfer<Column>[];
  /** How to get the missing columns, for a file with these headings. */
  advise?: (headings: string[]) => string;
  /** For a line that is no row, how many lines to pass over, itself included. Otherwise 0. */
  asideLines?: (line: string) => number;
  /** What to make of a JSON record that lacks a required column. The default is to refuse it. */
  incomplete?: (headings: string[]) => "read" | "skip" | "refuse";
}

/** What the user says where a file does not. */
export interface TableOptions {
  /** The heading of a column, by its name in the shape. An empty one leaves the column unread. */
  headings?: ReadonlyMap<string, string>;
  decimal?: "point" | "comma";
}

/** Where a header has the columns that are wanted. */
export interface Layout<Column extends string> {
  headings: string[];
  /** The places of the wanted columns among the headings, in rising order. */
  indexes: number[];
  /** `slot` is a place in `indexes`, and `key` the heading as `keyOf` gives it. */
  found: Map<Column, { slot: number; heading: string; key: string }>;
  missing: Column[];
  /** The decimal mark that usually goes with the file's separator, if one does. */
  usualMark?: "." | ",";
}

/** Takes a table's rows from a syntax. `cells` follows the layout's `indexes`. */
export interface RowSink<Column extends string> {
  /** Gives what is wrong with the row, if anything is. */
  offer(layout: Layout<Column>, cells: readonly unknown[], line: number): InvalidInput | undefined;
  /** Notes a fault, and reads on. */
  refuse(error: InvalidInput): void;
}

/** Takes a text piece by piece. */
export interface TableParser {
  push(chunk: string): void;
  end(): void;
}

export function keyOf(heading: string): string {
  return heading.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

export function layoutOf<Column extends string>(
  headings: string[],
  shape: TableShape<Column>,
  options: TableOptions,
): Layout<Column> {
  if (headings.length > MAX_COLUMNS) {
    throw new InvalidInput(`it has more than ${MAX_COLUMNS} columns`);
  }
  const keys = headings.map(keyOf);
  const places: { column: Column; index: number; key: string }[] = [];
  const required = new Set(shape.required);
  for (const column in shape.columns) {
    const chosen = options.headings?.get(column);
    if (chosen) required.add(column);
    const names = chosen === undefined ? shape.columns[column] : [chosen];
    const key = names.map(keyOf).find((name) => name !== "" && keys.includes(name));
    if (key !== undefined) places.push({ column, index: keys.indexOf(key), key });
  }
  const missing = [...required].filter((column) => !places.some((each) => each.column === column));
  const twice = places.find(({ index, key }) => keys.lastIndexOf(key) !== index);
  if (twice && missing.length === 0) {
    const both = `columns ${twice.index + 1} and ${keys.lastIndexOf(twice.key) + 1}`;
    throw new InvalidInput(`${both} are both called ${quote(headings[twice.index])}; rename one`);
  }
  const indexes = [...new Set(places.map(({ index }) => index))].sort((a, b) => a - b);
  const found = new Map(
    places.map(({ column, index, key }) => [
      column,
      { slot: indexes.indexOf(index), heading: headings[index]?.trim() ?? key, key },
    ]),
  );
  return { headings, indexes, found, missing };
}

export function describeMissing<Column extends string>(
  { headings, missing }: Layout<Column>,
  shape: TableShape<Column>,
  options: TableOptions,
): string {
  const names = missing.map((column) => {
    const chosen = options.headings?.get(column);
    return chosen ? quote(chosen) : column;
  });
  const advice = shape.advise?.(headings.map(keyOf));
  const lack = `there is no column for ${names.join(" or ")} among ${quote(headings.join(", "))}`;
  return advice ? `${lack}; ${advice}` : lack;
}
