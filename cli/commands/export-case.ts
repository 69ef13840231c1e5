import { Command } from "commander";
import { type ApiOptions, connect, tokenOption, urlOption } from "../api-options.js";
import { printJson, warn } from "../output.js";

export function exportCaseCommand(): Command {
  return new Command("export-case")
    .description("print a trust case, with its evidence and its stretch of the hash chain")
    .argument("<id>", "the case")
    .addOption(urlOption())
    .addOption(tokenOption())
    .option("--json", "it is always JSON")
    .action(exportCase);
}

async function exportCase(id: string, options: ApiOptions): Promise<void> {
  const client = await connect(options);
  const { accepted } = await import("../../src/client/client.js");
  const { ExportCaseDocument } = await import("../../src/client/generated/operations.js");
  const { document, hash } = accepted(
    (await client.request(ExportCaseDocument, { id })).exportCase,
  );
  printJson(document);
  warn(`Its hash is ${hash}`);
}
