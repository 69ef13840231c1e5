import { InvalidInput, quote } from "./errors.js";

/** Reads one of a few lower-case words, in whatever case it was typed. */
export function parseChoice<Choice extends string>(
  input: unknown,
  choices: readonly Choice[],
): Choice {
  const word = typeof input === "string" ? input.trim().toLowerCase() : undefined;
  const choice = choices.find((each) => each === word);
  if (choice !== undefined) return choice;
  throw new InvalidInput(`${quote(input)} is not one of ${choices.join(", ")}`);
}

/** Reads a boolean, or the words for one that YAML 1.1 and spreadsheets write. */
export function parseBoolean(input: unknown): boolean {
  if (typeof input === "boolean") return input;
  if (typeof input === "string" && /^(true|yes|on)$/i.test(input.trim())) return true;
  if (typeof input === "string" && /^(false|no|off)$/i.test(input.trim())) return false;
  throw new InvalidInput(`${quote(input)} is not true or false`);
}
