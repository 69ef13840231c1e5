import type { Measure } from "../engines/audit/input.js";
import { InvalidInput, quote } from "../net/errors.js";
import type { Row } from "./table.js";
import type { TableOptions } from "./table-columns.js";
import { BYTES, numberReader, type Units } from "./table-numbers.js";

type Column = "promised" | "measured";

const RATE = /^([kKmMgGtTpP]?)(?:bps|b\/s|[Bb]its?\/s(?:ec)?|[Bb]its?)$/;
const MILLISECONDS = new Map(
  Object.entries({ "": 1, ms: 1, s: 1e3, us: 1e-3, µs: 1e-3, μs: 1e-3 }),
);
const SHARES = new Map(Object.entries({ "": 1, "%": 0.01 }));
/** A bare volume this many times smaller than its partner has lost its unit. */
const IMPLAUSIBLE = 100;

function sizeOfRate(unit: string): number | undefined {
  const multiple = RATE.exec(unit)?.[1];
  return multiple === undefined
    ? undefined
    : 1000 ** " KMGTP".indexOf(multiple.toUpperCase() || " ");
}

const UNITS: Record<Measure, Units> = {
  volume: {
    description: "a volume such as 1500, 2.5 Gbps or 40 GB",
    sizeOf: (unit) => sizeOfRate(unit) ?? BYTES.sizeOf(unit),
    max: 1e20,
  },
  latency: {
    description: "a latency such as 12.5, 12.5 ms or 0.2 s",
    sizeOf: (unit) => MILLISECONDS.get(unit.toLowerCase()),
    max: 1e9,
  },
  loss: {
    description: "a loss such as 0.005 or 0.5%",
    sizeOf: (unit) => SHARES.get(unit),
    max: 100,
  },
};

interface Figure {
  text: string;
  unit: string;
  value: number;
}

/** Refuses a pair that would accuse or acquit only because of how it is written. */
function checkComparable(kind: Measure, figures: [Figure, Figure]): void {
  const both = figures.map(({ text }) => quote(text)).join(" and ");
  const units = figures.map(({ unit }) => unit);
  if (units.some((unit) => RATE.test(unit)) && units.some((unit) => /B$|yte|ctet/.test(unit))) {
    throw new InvalidInput(`${both} cannot be compared: one is in bits and one in bytes`);
  }
  const [bare, marked] = [figures.find(({ unit }) => !unit), figures.find(({ unit }) => unit)];
  if (!bare || !marked || bare.value === 0) return;
  if (
    kind === "volume" ? marked.value > IMPLAUSIBLE * bare.value : kind === "loss" && bare.value > 1
  ) {
    throw new InvalidInput(`only one of ${both} has a unit; give it for both`);
  }
}

/** Reads what one file's rows promised and measured. Latency comes in milliseconds, and loss as a share. */
export function figureReader(name: string, decimal: TableOptions["decimal"]) {
  // A table's own reader takes only letters as a unit, so the number before `%` or `Gbit/s` is read here.
  const amounts = numberReader(decimal);

  function read(row: Row<Column>, column: Column, units: Units): Figure {
    const text = row.read(column, String);
    const unit = /[\p{L}%/]*$/u.exec(text.slice(-16))?.[0] ?? "";
    const size = /[%/]/.test(unit) ? units.sizeOf(unit) : undefined;
    if (size === undefined) return { text, unit, value: row.number(column, units) };
    const amount = text.slice(0, -unit.length).trim();
    const value = row.read(column, () =>
      amounts.read(
        amount,
        { ...units, sizeOf: (rest) => (rest ? undefined : 1) },
        undefined,
        () => name,
      ),
    );
    return { text, unit, value: value * size };
  }

  return {
    read(row: Row<Column>, kind: Measure): Record<Column, number> {
      const [promised, measured] = [
        read(row, "promised", UNITS[kind]),
        read(row, "measured", UNITS[kind]),
      ];
      if (promised.unit !== measured.unit) checkComparable(kind, [promised, measured]);
      return { promised: promised.value, measured: measured.value };
    },
    finish: () => {
      amounts.finish();
    },
  };
}
