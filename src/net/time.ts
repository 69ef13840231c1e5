import { z } from "zod";
import { InvalidInput, quote } from "./errors.js";

const rfc3339 = z.iso.datetime({ offset: true });

/** Reads an RFC 3339 time. `Date` alone would accept February 30th, and guess a missing zone. */
export function parseTime(input: unknown): Date {
  const parsed = rfc3339.safeParse(input);
  const time = parsed.success ? new Date(parsed.data) : undefined;
  if (time && time.getUTCFullYear() >= 1 && time.getUTCFullYear() <= 9999) return time;
  throw new InvalidInput(
    `${quote(input)} is not a real date and time with a zone, such as 2027-01-31T12:00:00Z`,
  );
}

export function secondsAfter(time: Date, seconds: number): Date {
  return new Date(time.getTime() + seconds * 1000);
}

/** A calendar month of UTC, such as 2027-01, from its start up to the next one's. */
export function parseMonth(input: string): { start: Date; end: Date } {
  const [, year, month] = /^([2-9]\d{3})-(0[1-9]|1[0-2])$/.exec(input) ?? [];
  if (!year) throw new InvalidInput(`${quote(input)} is not a month such as 2027-01`);
  return {
    start: new Date(Date.UTC(Number(year), Number(month) - 1)),
    end: new Date(Date.UTC(Number(year), Number(month))),
  };
}

export function monthOf(time: Date): string {
  return time.toISOString().slice(0, 7);
}
