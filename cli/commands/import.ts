import { basename } from "node:path";
import { Command, Option } from "commander";
import type { CaidaClusterOptions } from "../../src/formats/caida-cluster.js";
import type { ClusterFile } from "../../src/formats/cluster-file.js";
import { parseChoice } from "../../src/net/choice.js";
import { ROUTING_MODELS } from "../../src/net/cluster-settings.js";
import { InvalidInput } from "../../src/net/errors.js";
import { parseLatencyMs, parseNumber } from "../../src/net/number.js";
import { parsePrefix } from "../../src/net/prefix.js";
import { parseRate } from "../../src/net/rate.js";
import { parseName } from "../../src/net/text.js";
import { type ApiOptions, connect, tokenOption, urlOption } from "../api-options.js";
import { parsedBy } from "../options.js";
import { printJson, printTable, warn } from "../output.js";

interface ImportOptions extends ApiOptions, Omit<CaidaClusterOptions, "name" | "latencyMs"> {
  name?: string;
  asns?: string;
  latency: number;
  lab?: boolean;
  json?: boolean;
}

const CAIDA_GROUP = "What a CAIDA file does not say:";

function caidaOption(
  flags: string,
  help: string,
  parse: (text: string) => unknown,
  fallback: string,
) {
  return new Option(flags, help).argParser(parsedBy(parse)).default(parse(fallback), fallback);
}

export function importCommand(): Command {
  const parseLength = (text: string) => parseNumber(text, { min: 0, max: 128, whole: true });
  const command = new Command("import")
    .description("make a cluster from a cluster file, or from a CAIDA file and a list of ASNs")
    .argument("<file>", "a cluster file, or with --asns a CAIDA file; - for standard input")
    .option("--asns <file>", "the ASes to take from a CAIDA file")
    .option("--name <name>", "the cluster's name", parsedBy(parseName))
    .option("--lab", "let the file speak for the members, and print a token for each")
    .addOption(urlOption())
    .addOption(tokenOption())
    .option("--json", "print one JSON document")
    .action(importFile);
  for (const option of [
    caidaOption(
      "--routing <model>",
      ROUTING_MODELS.join(" or "),
      (text) => parseChoice(text, ROUTING_MODELS),
      "valley-free",
    ),
    caidaOption("--capacity <rate>", "of each link", parseRate, "10Gbps"),
    caidaOption("--latency <ms>", "of each link", parseLatencyMs, "0"),
    caidaOption(
      "--prefix-pool <prefix>",
      "each AS gets one prefix from it, in ASN order",
      parsePrefix,
      "198.18.0.0/15",
    ),
    caidaOption("--prefix-length <bits>", "the length of those prefixes", parseLength, "24"),
    new Option("--no-detours", "in a lab, nobody accepts detours, where otherwise all do"),
  ]) {
    command.addOption(option.helpGroup(CAIDA_GROUP));
  }
  return command;
}

async function readCluster(path: string, options: ImportOptions): Promise<ClusterFile> {
  const { readInput } = await import("../../src/formats/input.js");
  const input = await readInput(path);
  if (options.asns === undefined) {
    if (/^\d+\|\d+\|-?\d/m.test(input.text)) {
      throw new InvalidInput(
        `${input.name} is a CAIDA file; say which of its ASes to take with --asns FILE`,
      );
    }
    const { parseClusterFile } = await import("../../src/formats/cluster-reader.js");
    const file = parseClusterFile(input);
    return { ...file, name: options.name ?? file.name };
  }
  const { parseAsnList } = await import("../../src/formats/asn-list.js");
  const { parseAsRelationships } = await import("../../src/formats/caida.js");
  const { clusterFromCaida } = await import("../../src/formats/caida-cluster.js");
  const asns = parseAsnList(await readInput(options.asns));
  return clusterFromCaida(parseAsRelationships(input), asns, {
    ...options,
    name: options.name ?? basename(input.name),
    latencyMs: options.latency,
    detours: options.detours && options.lab === true,
  });
}

async function importFile(path: string, options: ImportOptions, command: Command): Promise<void> {
  const idle = command.options.find(
    (option) =>
      option.helpGroupHeading === CAIDA_GROUP &&
      command.getOptionValueSource(option.attributeName()) === "cli",
  );
  if (idle && options.asns === undefined) {
    throw new InvalidInput(`${idle.long ?? idle.flags} goes only with a CAIDA file and --asns`);
  }
  const client = await connect(options);
  const file = await readCluster(path, options);
  const { importClusterFile } = await import("../../src/client/clusters.js");
  const { cluster, members, warnings } = await importClusterFile(client, file, options);

  for (const warning of warnings) warn(`warning: ${warning}`);
  if (options.json) {
    printJson({ cluster, members, links: file.links.length, warnings });
    return;
  }
  warn(
    `Imported ${members.length} members and ${file.links.length} links as cluster ${cluster.id}.`,
  );
  printTable(
    ["AS", "ORGANISATION", ...(options.lab ? ["TOKEN (SHOWN ONCE)"] : [])],
    members.map(({ asn, organisationId, token }) => [
      asn,
      organisationId,
      ...(token ? [token] : []),
    ]),
  );
}
