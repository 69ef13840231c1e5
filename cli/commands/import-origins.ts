import { Command } from "commander";
import type { Client } from "../../src/client/client.js";
import type { OriginData } from "../../src/formats/roas-and-delegations.js";
import { type ApiOptions, connect, tokenOption, urlOption } from "../api-options.js";
import { printJson, printTable, warn } from "../output.js";

interface ImportOriginsOptions extends ApiOptions {
  force?: boolean;
  dryRun?: boolean;
  json?: boolean;
}

const STALE_AFTER_DAYS = 7;

export function importOriginsCommand(): Command {
  return new Command("import-origins")
    .description("load the ROAs and RIR delegations against which members' prefixes are checked")
    .argument(
      "<files...>",
      "Routinator's or rpki-client's CSV or JSON, and RIRs' extended delegations; - for standard input",
    )
    .option("--force", "take data that is older than what is loaded, or over a tenth smaller")
    .option("--dry-run", "only read the files, which needs no server")
    .addOption(urlOption())
    .addOption(tokenOption())
    .option("--json", "print one JSON document")
    .action(importFiles);
}

async function importFiles(paths: string[], options: ImportOriginsOptions): Promise<void> {
  const client = options.dryRun ? null : await connect(options);
  const { readOriginFiles } = await import("../../src/formats/roas-and-delegations.js");
  const data = await readOriginFiles(paths);
  const prefixes = client && (await upload(client, data, options));
  for (const { source, generatedAt } of data) {
    const days = generatedAt ? Math.floor((Date.now() - generatedAt.getTime()) / 86_400_000) : 0;
    if (days > STALE_AFTER_DAYS) warn(`warning: the ${source} data is ${days} days old`);
  }

  const sets = data.map(({ source, entries, generatedAt }) => ({
    source,
    entries: entries.length,
    generatedAt: generatedAt?.toISOString() ?? null,
  }));
  if (options.json) {
    printJson({ sets, prefixes });
    return;
  }
  printTable(
    ["SOURCE", "ENTRIES", "GENERATED"],
    sets.map(({ source, entries, generatedAt }) => [
      source,
      `${entries} ${source === "RPKI" ? "ROA" : "holder"}${entries === 1 ? "" : "s"}`,
      generatedAt ?? "unknown",
    ]),
  );
  warn(
    prefixes
      ? `Loaded. Registered prefixes that changed: ${prefixes.authorised} authorised, ${prefixes.pending} pending, ${prefixes.suspended} suspended.`
      : "Dry run: nothing was loaded.",
  );
}

async function upload(client: Client, data: OriginData[], { force }: ImportOriginsOptions) {
  const { importOrigins } = await import("../../src/client/origins.js");
  const { openProgress } = await import("../progress.js");
  const progress = openProgress();
  try {
    return await importOrigins(client, data, { force, onProgress: progress.show });
  } finally {
    progress.close();
  }
}
