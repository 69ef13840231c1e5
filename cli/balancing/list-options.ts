import { Option } from "commander";
import { InvalidInput, quote } from "../../src/net/errors.js";
import { parsedBy } from "../options.js";

/** Values by name. One that was given without a name is under "", and holds for the rest. */
export type Named<Value> = Map<string, Value>;

/** A flag that may be repeated. `add` gets what the earlier ones gave. */
export function repeatable<Value>(
  flags: string,
  help: string,
  add: (text: string, earlier: Value | undefined) => Value,
): Option {
  return new Option(flags, help).argParser((text, earlier: Value | undefined) =>
    parsedBy((input) => add(input, earlier))(text),
  );
}

/** Splits at commas. A backslash keeps one in a name. */
export function splitList(text: string): string[] {
  const items = text
    .split(/(?<!\\),/)
    .map((item) => item.replaceAll("\\,", ",").trim().normalize());
  if (items.includes("")) throw new InvalidInput(`${quote(text)} has an empty item`);
  return items;
}

export function listOption(flags: string, help: string, parse: (text: string) => unknown): Option {
  return repeatable<unknown[]>(flags, help, (text, earlier = []) => [
    ...earlier,
    ...splitList(text).map(parse),
  ]);
}

/** Takes `NAME=VALUE,NAME=VALUE`. */
export function namedOption(
  flags: string,
  help: string,
  parse: (text: string, name: string) => unknown,
): Option {
  return repeatable<Named<unknown>>(flags, help, (text, values = new Map<string, unknown>()) => {
    for (const item of splitList(text)) {
      const equals = item.lastIndexOf("=");
      const name = item.slice(0, Math.max(0, equals)).trim();
      if (values.has(name)) {
        throw new InvalidInput(
          name
            ? `${quote(name)} is given twice`
            : "only one value may be without a name; write NAME=VALUE",
        );
      }
      values.set(name, parse(item.slice(equals + 1).trim(), name));
    }
    return values;
  });
}
