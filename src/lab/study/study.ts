/** A study gives the same result for the same options. It reads its data files, and writes nothing. */
export type Study<File extends string = never> = (
  options: StudyOptions<File>,
) => Promise<StudyResult>;

export interface StudyOptions<File extends string = never> {
  /** Runs use the seeds from `seed` to `seed + seeds - 1`. */
  seed: number;
  seeds: number;
  /** Fewer and shorter runs, to see that the study works. */
  quick: boolean;
  /** The paths of the data files that the user gave. */
  files: Partial<Record<File, string>>;
  onProgress: (progress: Progress) => void;
}

export interface Progress {
  stage: string;
  /** Steps of the whole study. */
  done: number;
  total: number;
}

export interface StudyResult {
  tables: Table[];
  plots: Plot[];
  targets: Target[];
  /** What a reader of the figures must know, such as a part that was left out. */
  notes: string[];
}

/** Null means that the measure does not apply. */
export type Value = string | number | null;

export interface Column<Key extends string = string> {
  key: Key;
  heading: string;
  /** The decimals to print. JSON keeps more. */
  digits?: number;
}

export interface Table {
  id: string;
  title: string;
  columns: Column[];
  rows: Record<string, Value>[];
}

export type Plot = SeriesPlot | HeatMaps;

export interface SeriesPlot {
  /** Names its file. */
  id: string;
  title: string;
  kind: "lines" | "scatter";
  x: Axis;
  y: Axis;
  series: Series[];
}

/** A table of heat maps, on one scale of colour. */
export interface HeatMaps extends Pick<SeriesPlot, "id" | "title"> {
  kind: "heat-maps";
  /** What the colour stands for. */
  label: string;
  /** `row` and `column` name a map's place in the table. Its values go row by row from the top. */
  maps: { row: string; column: string; values: number[][] }[];
}

export interface Axis {
  label: string;
  log?: boolean;
}

export interface Series {
  name: string;
  points: [x: number, y: number][];
  /** A baseline or a bound, which is drawn as a dashed line. */
  isReference?: boolean;
}

export interface Target {
  name: string;
  goal: string;
  measured: string;
  passed: boolean;
}

/** A table of the rows' values in these columns. The compiler checks that the rows have them. */
export function tableOf<Key extends string>(
  heading: Pick<Table, "id" | "title">,
  columns: Column<Key>[],
  rows: Record<NoInfer<Key>, Value>[],
): Table {
  const tidy = (value: Value) => (typeof value === "number" ? significant(value) : value);
  return {
    ...heading,
    columns,
    rows: rows.map((row) => Object.fromEntries(columns.map(({ key }) => [key, tidy(row[key])]))),
  };
}

/** Drops the digits that are only rounding noise. */
export function significant(value: number): number {
  return Number(value.toFixed(9));
}

export function seedsOf({ seed, seeds }: Pick<StudyOptions, "seed" | "seeds">): number[] {
  return Array.from({ length: seeds }, (_, index) => seed + index);
}
