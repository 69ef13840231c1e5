import { closest, distance } from "fastest-levenshtein";
import { InvalidInput, quote } from "../net/errors.js";
import { type FieldPath, Numeral } from "./document.js";

export interface Fault {
  path: FieldPath;
  message: string;
}

/** Reads one value of a document. It gives undefined only after adding to `faults`. */
export type Reader<T> = (value: unknown, path: FieldPath, faults: Fault[]) => T | undefined;

/** The fields of one record. Null, which is also YAML's empty value, counts as absent. */
export interface Fields {
  required<T>(key: string, read: Reader<T>): T | undefined;
  optional<T, Default>(key: string, read: Reader<T>, fallback: Default): T | Default;
}

/** Keys for the writer's own notes, which any record may have. */
const NOTE_KEY = /^(description|comment|notes?|\$schema|x-.*)$/;

function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

function describe(value: unknown): string {
  if (Array.isArray(value)) return "a list";
  if (value instanceof Numeral) return value.text;
  return typeof value === "object" && value !== null ? "a set of fields" : quote(value);
}

/** Adapts a parser from `net/`. It is given a `Numeral` as the text that was typed. */
export function scalar<T>(parse: (input: unknown, isNumeral: boolean) => T): Reader<T> {
  return (value, path, faults) => {
    try {
      if (value instanceof Numeral) return parse(value.text, true);
      if (typeof value !== "object" || value === null) return parse(value, false);
      faults.push({ path, message: `expected a single value, but found ${describe(value)}` });
    } catch (error) {
      if (!(error instanceof InvalidInput)) throw error;
      faults.push({ path, message: error.message });
    }
    return undefined;
  };
}

/** A list keeps a gap for each bad item, so that positions stay those of the file. */
export function sparseList<T>(read: Reader<T>): Reader<(T | undefined)[]> {
  return (value, path, faults) => {
    if (Array.isArray(value)) return value.map((item, at) => read(item, [...path, at], faults));
    faults.push({ path, message: `expected a list, but found ${describe(value)}` });
    return undefined;
  };
}

export function list<T>(read: Reader<T>): Reader<T[]> {
  const readSparse = sparseList(read);
  return (value, path, faults) => {
    const items = readSparse(value, path, faults);
    return items?.every((item) => item !== undefined) ? items : undefined;
  };
}

/** `build` must ask for every field that it knows; any other key is refused. */
export function record<T>(build: (fields: Fields) => T | undefined): Reader<T> {
  return (value, path, faults) => {
    if (!isRecord(value)) {
      faults.push({ path, message: `expected a set of fields, but found ${describe(value)}` });
      return undefined;
    }
    const known: string[] = [];
    const optional: Fields["optional"] = (key, read, fallback) => {
      known.push(key);
      const given = value[key] ?? null;
      return (given === null ? undefined : read(given, [...path, key], faults)) ?? fallback;
    };
    const required: Fields["required"] = (key, read) => {
      if ((value[key] ?? null) === null) {
        faults.push({ path: [...path, key], message: "this field is required" });
      }
      return optional(key, read, undefined);
    };
    const built = build({ required, optional });
    for (const key of Object.keys(value)) {
      if (known.includes(key) || NOTE_KEY.test(key)) continue;
      faults.push({ path: [...path, key], message: `unknown field; ${suggest(key, known)}` });
    }
    return built;
  };
}

function suggest(key: string, known: string[]): string {
  const typed = key.slice(0, 60).toLowerCase().replace(/[-_ ]/g, "");
  const extended = known.find((each) => typed.length > 3 && each.toLowerCase().startsWith(typed));
  const nearest = closest(typed, known);
  const isNear = distance(typed, nearest.toLowerCase()) <= Math.min(2, nearest.length - 1);
  const meant = extended ?? (isNear ? nearest : undefined);
  return meant ? `did you mean "${meant}"?` : `the fields here are ${known.join(", ")}`;
}
