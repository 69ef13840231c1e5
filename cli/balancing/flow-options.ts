import { type Command, Option } from "commander";
import { parseEncoding } from "../../src/formats/encoding.js";
import { FLOW_COLUMNS } from "../../src/formats/flow-columns.js";
import type { FlowOptions, InboundTraffic } from "../../src/formats/flows.js";
import { ASN_NOTATIONS } from "../../src/formats/table-numbers.js";
import { DATE_ORDERS, parseTimeZone } from "../../src/formats/table-times.js";
import { parseChoice } from "../../src/net/choice.js";
import { InvalidInput } from "../../src/net/errors.js";
import { parseNumber } from "../../src/net/number.js";
import { parseName } from "../../src/net/text.js";
import { parsedBy } from "../options.js";
import { warn } from "../output.js";
import { parseDuration } from "../quantities.js";
import { listOption, type Named, namedOption, repeatable, splitList } from "./list-options.js";

export interface FlowFlags extends Omit<FlowOptions, "links" | "headings" | "timeZone"> {
  link?: Named<string[]>;
  column?: Named<string>;
  timeZone?: string;
  encoding?: string;
}

function addLink(text: string, links: Named<string[]> = new Map()): Named<string[]> {
  const equals = text.indexOf("=");
  if (equals < 0) {
    for (const name of splitList(text)) links.set(parseName(name), links.get(name) ?? []);
    return links;
  }
  const name = parseName(text.slice(0, equals).trim().normalize());
  const interfaces = splitList(text.slice(equals + 1));
  if (interfaces.some((each) => each.includes("="))) {
    throw new InvalidInput("give each link its own --link, as in --link north=2,3 --link south=4");
  }
  return links.set(name, [...(links.get(name) ?? []), ...interfaces]);
}

function parseSampling(text: string): number {
  return parseNumber(text.replace(/^1[:/]/, ""), { min: 1, max: 1e9, whole: true });
}

function parseHeading(heading: string, column: string): string {
  if (!FLOW_COLUMNS.includes(column)) {
    throw new InvalidInput(
      `write COLUMN=HEADING, where COLUMN is one of ${FLOW_COLUMNS.join(", ")}`,
    );
  }
  return heading;
}

function choiceOption(flags: string, help: string, choices: readonly string[]): Option {
  return new Option(flags, `${help}: ${choices.join(" or ")}`).argParser(
    parsedBy((text) => parseChoice(text, choices)),
  );
}

/** Adds the argument and the flags of a command that reads a flows file. */
export function takingFlows(command: Command): Command {
  const groups = {
    "Links, sampling and time:": [
      repeatable(
        "--link <name[=interfaces]>",
        "name a link's interfaces (north=2,3@192.0.2.1), or add an idle link",
        addLink,
      ),
      listOption("--ignore <interfaces>", "leave out their traffic", parseName),
      new Option("--ignore-others", "leave out every interface that --link does not name"),
      namedOption(
        "--sampling <[name=]rate>",
        "one packet in how many, for all or by link, interface or exporter",
        parseSampling,
      ),
      new Option(
        "--interval <time>",
        "the length of an interval, such as 5min; all sums the whole file",
      ).argParser(parsedBy((text) => (text === "all" ? text : parseDuration(text)))),
      new Option("--time-zone <zone>", "of times that have none, such as Europe/Paris").argParser(
        parsedBy(parseTimeZone),
      ),
    ],
    "Where the file is ambiguous:": [
      namedOption("--column <column=heading>", "such as bytes=Volume", parseHeading),
      choiceOption("--decimal <mark>", "the decimal mark", ["point", "comma"]),
      choiceOption("--date-order <order>", "of 01/02/2027", DATE_ORDERS),
      choiceOption("--asn-notation <notation>", "of 3.320", ASN_NOTATIONS),
      new Option("--encoding <name>", "if neither Unicode nor Windows-1252").argParser(
        parsedBy(parseEncoding),
      ),
    ],
  };
  for (const [group, options] of Object.entries(groups)) {
    for (const option of options) command.addOption(option.helpGroup(group));
  }
  return command.argument(
    "<flows-file>",
    "a table of source_as, link and bytes, or nfdump's or pmacct's output; - for standard input",
  );
}

/** Prints the reader's warnings. `defaultZone` is null where a guess at the zone would do harm. */
export async function loadFlows(
  path: string,
  flags: FlowFlags,
  defaultZone: string | null,
): Promise<InboundTraffic & { name: string }> {
  const [{ streamInput }, { readFlows }] = await Promise.all([
    import("../../src/formats/input.js"),
    import("../../src/formats/flows.js"),
  ]);
  if (flags.ignoreOthers && !flags.link)
    throw new InvalidInput("--ignore-others goes only with --link");
  const input = streamInput(path, flags.encoding);
  const traffic = await readFlows(input, {
    ...flags,
    links: flags.link,
    headings: flags.column,
    timeZone: flags.timeZone ?? defaultZone,
  });
  for (const warning of input.warnings) warn(`warning: ${warning}`);
  return { ...traffic, name: input.name };
}
