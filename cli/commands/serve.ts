import { Command } from "commander";
import { printJsonLine, printText, shellWord, warn } from "../output.js";
import { dataDirOption, hostOption, portOption, type ServerOptions } from "../server-options.js";
import { runUntilStopped } from "../signals.js";

interface ServeOptions extends ServerOptions {
  worker: boolean;
}

export function serveCommand(): Command {
  return new Command("serve")
    .description("run an installation: the API and, unless told otherwise, a worker")
    .addOption(portOption())
    .addOption(hostOption())
    .addOption(dataDirOption())
    .option("--no-worker", "leave the rounds to `peerloom worker`")
    .option("--json", "print one line of JSON when ready")
    .action((flags: ServeOptions) => runUntilStopped((stopped) => serve(flags, stopped)));
}

async function serve(flags: ServeOptions, stopped: () => Promise<void>): Promise<void> {
  const { asOperator, withInstallation } = await import("../installation.js");
  const { startApi } = await import("../../src/api/server.js");
  const { startWorker } = await import("../../jobs/worker.js");
  const { hasAdmin } = await import("../../src/modules/identity/service.js");

  await withInstallation(
    { flags, name: "server", embedded: "start" },
    async ({ config, runtime, parts }) => {
      const { url } = parts.add(await startApi(runtime, config));
      if (flags.worker) parts.add(await startWorker(runtime, config));
      if (!(await asOperator(runtime, hasAdmin))) {
        const folder =
          config.dataDir && !config.databaseUrl ? ` --data-dir ${shellWord(config.dataDir)}` : "";
        warn(
          "This installation has no admin yet. To become the first, run this on the same host, " +
            `with the same settings:\n\n  peerloom admin-token${folder}\n`,
        );
      }
      if (flags.json) printJsonLine({ url });
      else printText(`Peerloom is serving GraphQL at ${url}\n`);
      await stopped();
    },
  );
}
