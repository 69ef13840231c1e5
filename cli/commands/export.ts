import { Command } from "commander";
import { type ApiOptions, connect, tokenOption, urlOption } from "../api-options.js";
import { printText, warn } from "../output.js";

export function exportCommand(): Command {
  return new Command("export")
    .description("print as much of a cluster as you may see, as a cluster file in YAML")
    .argument("[cluster]", "its name or id; needed only if you can see several")
    .addOption(urlOption())
    .addOption(tokenOption())
    .option("--json", "print it in JSON")
    .action(exportFile);
}

async function exportFile(wanted: string | undefined, options: ApiOptions & { json?: boolean }) {
  const client = await connect(options);
  const { exportClusterFile, findCluster } = await import("../../src/client/clusters.js");
  const { formatClusterFile } = await import("../../src/formats/cluster-writer.js");
  const { file, warnings } = await exportClusterFile(client, await findCluster(client, wanted));
  for (const warning of warnings) warn(`warning: ${warning}`);
  printText(formatClusterFile(file, options.json ? "json" : "yaml"));
}
