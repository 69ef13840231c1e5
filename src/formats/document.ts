import { quote } from "../net/errors.js";

/** The keys and list positions that lead to a value. */
export type FieldPath = readonly (string | number)[];

/** A parsed JSON or YAML text that still knows where its values were. */
export interface SourceDocument {
  value: unknown;
  /** The line of the value, or of the nearest thing around it if it is missing. */
  lineOf(path: FieldPath): number;
}

/** An unquoted number that would not print as it was typed, such as `1.10`, or has a fraction. */
export class Numeral {
  constructor(readonly text: string) {}
}

/** Far deeper than any format here goes, and far short of overflowing a parser's stack. */
export const MAX_DEPTH = 32;

/** As in `links[3].capacity`. */
export function formatPath(path: FieldPath): string {
  const steps = path.map((step) =>
    typeof step === "string" && /^\w{1,60}$/.test(step) ? `.${step}` : `[${quote(step)}]`,
  );
  return steps.join("").replace(/^\./, "");
}
