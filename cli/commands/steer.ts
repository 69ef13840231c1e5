import { Command } from "commander";
import { parseBytes } from "../../src/net/bytes.js";
import {
  DEFAULT_SETTINGS,
  parseRuleCap,
  parseSteeringMethod,
  parseStretch,
  STEERING_METHODS,
  type SteeringMethod,
} from "../../src/net/cluster-settings.js";
import { parseNumber } from "../../src/net/number.js";
import { parsedBy } from "../options.js";

interface SteerOptions {
  method?: SteeringMethod;
  alarm?: number;
  maxRules?: number;
  maxStretch?: number;
  driftLimit?: number;
  json?: boolean;
}

export function steerCommand(): Command {
  return new Command("steer")
    .description("propose rules for a cluster file, and show the loads before and after (offline)")
    .argument("<cluster-file>", "JSON or YAML; - for standard input")
    .option(
      "--method <method>",
      `${STEERING_METHODS.join(", ")} (default: the file's steeringMethod, or auto)`,
      parsedBy(parseSteeringMethod),
    )
    .option(
      "--alarm <bytes>",
      "leave smaller backlogs alone (default: the file's alarmBacklogBytes, or 0)",
      parsedBy(parseBytes),
    )
    .option(
      "--max-rules <count>",
      "the most rules for each AS (default: the file's maxRulesPerAs, or no cap)",
      parsedBy(parseRuleCap),
    )
    .option(
      "--max-stretch <factor>",
      "the most latency, as a multiple of BGP's (default: the file's maxStretch, or no cap)",
      parsedBy(parseStretch),
    )
    .option(
      "--drift-limit <bytes-squared>",
      "also give the longest period in which the sum of squared backlogs grows by at most this",
      parsedBy((text) => parseNumber(text, { min: 0, max: 1e40 })),
    )
    .option("--json", "print one JSON document")
    .action(steerFile);
}

async function steerFile(path: string, options: SteerOptions): Promise<void> {
  const [{ readInput }, { parseClusterFile }, { steeringInputOf }, { showRound }] =
    await Promise.all([
      import("../../src/formats/input.js"),
      import("../../src/formats/cluster-reader.js"),
      import("../../src/formats/cluster-steering.js"),
      import("../steering/show-round.js"),
    ]);
  const defaults = { ...DEFAULT_SETTINGS, alarmBacklogBytes: 0 };
  const file = parseClusterFile(await readInput(path), defaults);
  const input = steeringInputOf({
    ...file,
    steeringMethod: options.method ?? file.steeringMethod,
    alarmBacklogBytes: options.alarm ?? file.alarmBacklogBytes,
    maxRulesPerAs: options.maxRules ?? file.maxRulesPerAs,
    maxStretch: options.maxStretch ?? file.maxStretch,
  });
  showRound(input, options);
}
