import { InvalidInput, quote } from "./errors.js";

export const MAX_NAME_LENGTH = 200;
export const MAX_NOTE_LENGTH = 2_000;

/** Refuses what Postgres cannot store as typed: a NUL, or half of a surrogate pair. */
export function checkStorable(text: string): string {
  if (text.includes("\0")) throw new InvalidInput(`${quote(text)} contains a NUL character`);
  if (/\p{Surrogate}/u.test(text)) throw new InvalidInput(`${quote(text)} is not valid Unicode`);
  return text;
}

function checkText(input: unknown, maxLength: number): string {
  if (typeof input !== "string") throw new InvalidInput(`${quote(input)} is not text`);
  if (input.trim() === "") throw new InvalidInput("it must not be empty");
  if (input.length > maxLength) {
    throw new InvalidInput(`${quote(input)} is longer than ${maxLength} characters`);
  }
  return checkStorable(input);
}

/** A name is kept exactly as typed; whatever shows it must escape it. */
export function parseName(input: unknown): string {
  return checkText(input, MAX_NAME_LENGTH);
}

/** A sentence or two, such as a reason. */
export function parseNote(input: unknown): string {
  return checkText(input, MAX_NOTE_LENGTH);
}

/** Gives it in lower case. It checks only the shape: no mail is ever sent to it. */
export function parseEmail(input: unknown): string {
  const email = checkText(input, 254).trim().toLowerCase();
  if (/^[^\s@]+@[^\s@]+$/.test(email)) return email;
  throw new InvalidInput(`${quote(input)} is not an email address`);
}
