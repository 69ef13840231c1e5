import { InvalidArgumentError } from "commander";
import { InvalidInput } from "../src/net/errors.js";

/** Makes a parser from `net/` read an option. Commander adds the option's name to a complaint. */
export function parsedBy<T>(parse: (input: string) => T): (text: string) => T {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      throw error instanceof InvalidInput ? new InvalidArgumentError(error.message) : error;
    }
  };
}
