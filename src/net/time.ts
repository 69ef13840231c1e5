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
