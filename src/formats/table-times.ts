import { InvalidInput, quote } from "../net/errors.js";
import { obtain } from "../net/grouping.js";
import type { Cell } from "./table-columns.js";

export const DATE_ORDERS = ["dmy", "mdy"] as const;

export interface TimeOptions {
  /** Of the times that have none. Null refuses them. */
  timeZone: string | null;
  dateOrder?: (typeof DATE_ORDERS)[number];
}

const [MINUTE, DAY] = [60_000, 86_400_000];
const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const CLOCK =
  /[T\s](\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*([ap]m)?\s*(?:(Z|UTC|GMT)?(?:([+-])(\d\d):?(\d\d)?)?)$/i;
/** Collectors write a time near zero for one that they do not know. */
const EARLIEST = Date.UTC(1971, 0);
const LATEST = Date.UTC(2200, 0);
const MAX_REMEMBERED = 10_000;

export function parseTimeZone(name: string): string {
  try {
    return new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions().timeZone;
  } catch {
    throw new InvalidInput(`${quote(name)} is not a time zone such as UTC or Europe/Paris`);
  }
}

/** The start of a day as if it were in UTC, or NaN. */
function parseDate(text: string, order: TimeOptions["dateOrder"]): number {
  const words = text
    .replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i, "")
    .split(/[-/.,\s]+/)
    .filter(Boolean);
  if (words.length !== 3) return NaN;
  const named = words.map((word) => MONTHS.indexOf(word.slice(0, 3).toLowerCase()) + 1);
  const [first = NaN, second = NaN, third = NaN] = words.map(
    (word, index) => named[index] || Number(word),
  );
  let [year, month, day] = [first, second, third];
  if (first <= 31) {
    if (third < 1000) return NaN;
    const shown =
      named[0] || second > 12
        ? "mdy"
        : named[1] || first > 12 || first === second
          ? "dmy"
          : undefined;
    const chosen = named.some(Boolean)
      ? shown
      : (order ?? shown ?? (text.includes(".") ? "dmy" : undefined));
    if (!chosen) {
      throw new InvalidInput(
        `${quote(text)} could have its day or its month first; give --date-order dmy or mdy`,
      );
    }
    [year, month, day] = chosen === "dmy" ? [third, second, first] : [third, first, second];
  }
  const date = new Date(Date.UTC(year, month - 1, day));
  const isReal =
    date.getUTCFullYear() === year && date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return isReal ? date.getTime() : NaN;
}

/** Turns what a zone's clocks show into UTC. A time that they show twice is taken as the first. */
function zoneReader(timeZone: string): (local: number) => number {
  if (timeZone === "UTC") return (local) => local;
  const format = new Intl.DateTimeFormat("sv", {
    timeZone,
    dateStyle: "short",
    timeStyle: "medium",
  });
  const offsetAt = (time: number) => Date.parse(`${format.format(time).replace(" ", "T")}Z`) - time;
  const offsets = new Map<number, number>();
  return (local) => {
    const quarter = local - (local % (15 * MINUTE));
    const offset = obtain(offsets, quarter, () => {
      const before = offsetAt(quarter - DAY);
      return offsetAt(quarter - before) === before ? before : offsetAt(quarter + DAY);
    });
    return local - offset;
  };
}

/** Seconds, milliseconds, microseconds or nanoseconds since 1970, told apart by their size. */
function fromEpoch(count: number): number {
  if (count === 0) return 0;
  return (
    [1e3, 1, 1e-3, 1e-6]
      .map((scale) => Math.round(count * scale))
      .find((time) => time >= 6e11 && time < LATEST) ?? NaN
  );
}

/** Makes a reader of one file's times, which gives milliseconds since 1970, or null for "unknown". */
export function timeReader({ timeZone, dateOrder }: TimeOptions): (cell: Cell) => number | null {
  const dates = new Map<string, number>();
  const toUtc = timeZone === null ? undefined : zoneReader(timeZone);

  function readText(text: string): number {
    if (text.startsWith("0000-00-00")) return 0;
    const clock = CLOCK.exec(text);
    if (dates.size > MAX_REMEMBERED) dates.clear();
    const date = text.slice(0, clock?.index);
    const midnight = obtain(dates, date, () => parseDate(date, dateOrder));
    const [hour, minute, second] = [
      Number(clock?.[1] ?? 0),
      Number(clock?.[2] ?? 0),
      Number(clock?.[3] ?? 0),
    ];
    const half = clock?.[5]?.toLowerCase();
    if (hour > (half ? 12 : 23) || minute > 59 || second > 60) return NaN;
    const hours = half ? (hour % 12) + (half === "pm" ? 12 : 0) : hour;
    const fraction = clock?.[4] ? Math.round(Number(`.${clock[4]}`) * 1000) : 0;
    const local = midnight + (hours * 60 + minute) * MINUTE + second * 1000 + fraction;
    if (clock?.[7]) {
      const offset = (Number(clock[8]) * 60 + Number(clock[9] ?? 0)) * MINUTE;
      return offset > DAY ? NaN : local - (clock[7] === "+" ? offset : -offset);
    }
    if (clock?.[6] || !(local >= EARLIEST && local < LATEST)) return local;
    if (toUtc) return toUtc(local);
    throw new InvalidInput(
      `${quote(text)} has no time zone; give --time-zone, such as UTC or Europe/Paris`,
    );
  }

  let last: { cell: Cell; time: number | null } | undefined;
  return (cell) => {
    if (last?.cell === cell) return last.time;
    const isCount = typeof cell === "number" || /^\d+(\.\d+)?$/.test(cell);
    const time = isCount ? fromEpoch(Number(cell)) : cell.length > 64 ? NaN : readText(cell);
    if (!(time >= -DAY && time < LATEST)) {
      throw new InvalidInput(
        `${quote(cell)} is not a time such as 2027-01-31T12:00:00Z, or seconds since 1970`,
      );
    }
    last = { cell, time: time < EARLIEST ? null : time };
    return last.time;
  };
}
