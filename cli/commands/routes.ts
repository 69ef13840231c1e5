import { Command } from "commander";
import { type Asn, parseAsn } from "../../src/net/asn.js";
import { parseRoutingModel, type RoutingModel } from "../../src/net/cluster-settings.js";
import { invalid } from "../../src/net/errors.js";
import { parsedBy } from "../options.js";
import { printJson, printTable, warn } from "../output.js";

const MOST_CYCLES_NAMED = 10;

interface RoutesOptions {
  to: Asn;
  from?: Asn;
  routing: RoutingModel;
  json?: boolean;
}

export function routesCommand(): Command {
  return new Command("routes")
    .description("show the route that BGP gives each AS toward one destination (offline)")
    .argument("<as-rel-file>", "CAIDA AS relationships: plain, gzip or bzip2; - for standard input")
    .requiredOption("--to <asn>", "the destination AS", parsedBy(parseAsn))
    .option("--from <asn>", "show only this AS's route, with its AS path", parsedBy(parseAsn))
    .option(
      "--routing <model>",
      "valley-free or shortest-path",
      parsedBy(parseRoutingModel),
      "valley-free",
    )
    .option("--json", "print one JSON document")
    .action(showRoutes);
}

async function showRoutes(path: string, { to, from, routing, json }: RoutesOptions): Promise<void> {
  const [{ readInput }, { parseAsRelationships }, { buildTopology }, engine, cycles] =
    await Promise.all([
      import("../../src/formats/input.js"),
      import("../../src/formats/caida.js"),
      import("../../src/engines/routing/topology.js"),
      import("../../src/engines/routing/routes.js"),
      import("../../src/engines/routing/provider-cycles.js"),
    ]);
  const input = await readInput(path);
  const topology = buildTopology(parseAsRelationships(input));
  for (const [option, asn] of Object.entries({ to, from })) {
    if (asn === undefined || topology.nodeOf.has(asn)) continue;
    throw invalid(input.name, `AS${asn}, given as --${option}, is in none of its rows`);
  }
  if (routing === "valley-free") {
    warnOfCycles(input.name, cycles.findProviderCycles(topology, MOST_CYCLES_NAMED + 1));
  }

  const table = engine.computeRoutes(topology, routing, to);
  const routes = table.all().filter(({ asn }) => from === undefined || asn === from);
  const asPath = from === undefined ? undefined : engine.asPathOf(table, from);
  if (routes.length === 0 && from !== to) {
    warn(`${from === undefined ? "No AS has a" : `AS${from} has no`} ${routing} route to AS${to}.`);
  }
  if (json) {
    printJson({ to, routing, routes: asPath ? routes.map((r) => ({ ...r, asPath })) : routes });
    return;
  }
  const hasClasses = routing === "valley-free";
  printTable(
    ["AS", "NEXT HOP", "LENGTH", ...(hasClasses ? ["CLASS"] : []), ...(asPath ? ["AS PATH"] : [])],
    routes.map(({ asn, nextHop, length, learntFrom }) => [
      asn,
      nextHop,
      length,
      ...(learntFrom ? [learntFrom] : []),
      ...(asPath ? [asPath.join(" ")] : []),
    ]),
  );
}

function warnOfCycles(name: string, cycles: Asn[][]): void {
  for (const cycle of cycles.slice(0, MOST_CYCLES_NAMED)) {
    const ring = [...cycle, ...cycle.slice(0, 1)].map((asn) => `AS${asn}`).join(" > ");
    warn(`warning: ${name}: provider cycle, each the provider of the next: ${ring}`);
  }
  if (cycles.length > MOST_CYCLES_NAMED) warn(`warning: ${name}: it has more provider cycles`);
}
