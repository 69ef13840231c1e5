import { invalid, InvalidInput } from "../net/errors.js";
import type { FlowColumn } from "./flow-columns.js";
import { type Row, TableRefused } from "./table.js";
import { type TimeOptions, timeReader } from "./table-times.js";

/** A month of five-minute intervals is 8,928. */
const MAX_INTERVALS = 10_000;
/** Times that are closer than this are those of single flows, not of intervals. */
const SHORTEST_IMPLIED_MS = 60_000;

export interface IntervalOptions extends TimeOptions {
  /** The length of an interval in seconds, or `all` to make the whole file one. */
  interval?: number | "all";
}

export interface FlowInterval {
  startsAt: Date | null;
  seconds: number | null;
}

/** Sorts rows into intervals. Each gets a slot, numbered in the order in which they are first met. */
export interface IntervalSorter {
  slots(): number;
  /** Adds a row's bytes to the slots that it falls in. */
  add(row: Row<FlowColumn>, bytes: number, sums: number[]): void;
  /** In the order of time. One without any row is unknown, not idle, and is left out. */
  finish(name: string): (FlowInterval & { slot: number })[];
}

export function intervalSorter(options: IntervalOptions): IntervalSorter {
  const { interval } = options;
  const lengthMs = typeof interval === "number" ? interval * 1000 : undefined;
  const [readStart, readEnd] = [timeReader(options), timeReader(options)];
  const slots = new Map<number | null, number>();
  const stamps = new Set<number>();
  let [earliest, latest] = [Infinity, -Infinity];

  function addTo(sums: number[], start: number | null, bytes: number): void {
    let slot = slots.get(start);
    if (slot === undefined) {
      if (slots.size > 0 && (start === null || slots.has(null))) {
        throw new TableRefused(
          "some rows have a time and some have none; give --interval all to sum them",
        );
      }
      if (slots.size === MAX_INTERVALS) {
        throw new TableRefused(
          `there are more than ${MAX_INTERVALS} intervals; give a longer --interval`,
        );
      }
      slots.set(start, (slot = slots.size));
    }
    while (sums.length <= slot) sums.push(0);
    sums[slot] = (sums[slot] ?? 0) + bytes;
  }

  /** A flow is taken to run at a steady rate. */
  function spread(sums: number[], start: number, end: number, bytes: number, length: number): void {
    let left = bytes;
    let from = start - (start % length);
    for (; from + length < end; from += length) {
      const share = Math.min(
        left,
        Math.round((bytes * (from + length - Math.max(from, start))) / (end - start)),
      );
      addTo(sums, from, share);
      left -= share;
    }
    addTo(sums, from, left);
  }

  /** The step between the stamps: null if there is but one, and NaN if they have no steady step. */
  function stepOfStamps(): number | null {
    const times = [...stamps].sort((a, b) => a - b);
    const gaps = times.slice(1).map((time, index) => time - (times[index] ?? NaN));
    if (gaps.length === 0) return null;
    const step = Math.min(...gaps);
    return step >= SHORTEST_IMPLIED_MS && gaps.every((gap) => gap % step === 0) ? step : NaN;
  }

  return {
    slots: () => slots.size,
    add(row, bytes, sums) {
      const isStamped = row.heading("time") !== undefined;
      const column = isStamped ? "time" : "start";
      const start = row.has(column) ? row.read(column, readStart) : null;
      if (start === null) {
        addTo(sums, null, bytes);
        return;
      }
      const end = (!isStamped && row.has("end") ? row.read("end", readEnd) : null) ?? start;
      if (end < start && lengthMs !== undefined)
        throw new InvalidInput("the flow ends before it starts");
      earliest = Math.min(earliest, start);
      latest = Math.max(latest, end);
      if (isStamped && stamps.size <= MAX_INTERVALS) stamps.add(start);
      if (lengthMs !== undefined) spread(sums, start, end, bytes, lengthMs);
      else addTo(sums, isStamped && interval === undefined ? start : null, bytes);
    },
    finish(name) {
      const step = stepOfStamps();
      if (slots.has(null)) {
        const span = latest - earliest + (step || 0);
        const seconds = lengthMs ? lengthMs / 1000 : span > 0 ? Math.ceil(span / 1000) : null;
        return [{ slot: 0, startsAt: earliest < Infinity ? new Date(earliest) : null, seconds }];
      }
      if (lengthMs === undefined && Number.isNaN(step)) {
        throw invalid(
          name,
          "its times are not the starts of equal intervals of a minute or more; give --interval, such as 5min, or --interval all",
        );
      }
      if (lengthMs && step && lengthMs > step && lengthMs % step !== 0) {
        throw invalid(
          name,
          `its intervals are ${step / 1000}s long, so --interval must be a multiple of that`,
        );
      }
      const length = lengthMs ?? step;
      return [...slots]
        .sort(([a], [b]) => Number(a) - Number(b))
        .map(([start, slot]) => ({
          slot,
          startsAt: new Date(Number(start)),
          seconds: length && length / 1000,
        }));
    },
  };
}
