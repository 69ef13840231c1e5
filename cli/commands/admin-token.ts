import { Command } from "commander";
import { parseName } from "../../src/net/text.js";
import { parsedBy } from "../options.js";
import { printJson, printText } from "../output.js";
import { dataDirOption, type ServerOptions } from "../server-options.js";

export function adminTokenCommand(): Command {
  return new Command("admin-token")
    .description("print a new token for the installation's admin, straight from its database")
    .addOption(dataDirOption())
    .option("--name <name>", "what the token is for", parsedBy(parseName), "Issued on the server")
    .option("--json", "print one JSON document")
    .action(printAdminToken);
}

async function printAdminToken(flags: ServerOptions & { name: string }): Promise<void> {
  const { newAdminToken, withInstallation } = await import("../installation.js");
  await withInstallation({ flags, name: "server", embedded: "join" }, async ({ runtime }) => {
    const token = await newAdminToken(runtime, flags.name);
    if (flags.json) printJson({ token });
    else printText(`${token}\n`);
  });
}
