import { Command } from "commander";
import { printJsonLine, printText } from "../output.js";
import { dataDirOption, type ServerOptions } from "../server-options.js";
import { runUntilStopped } from "../signals.js";

export function workerCommand(): Command {
  return new Command("worker")
    .description("run rounds only, for DATABASE_URL or for a `peerloom serve` on this host")
    .addOption(dataDirOption())
    .option("--json", "print one line of JSON when ready")
    .action((flags: ServerOptions) => runUntilStopped((stopped) => work(flags, stopped)));
}

async function work(flags: ServerOptions, stopped: () => Promise<void>): Promise<void> {
  const { withInstallation } = await import("../installation.js");
  const { startWorker } = await import("../../jobs/worker.js");

  await withInstallation(
    { flags, name: "server", embedded: "join" },
    async ({ config, runtime, parts }) => {
      const concurrency = config.workerConcurrency;
      parts.add(await startWorker(runtime, config));
      if (flags.json) printJsonLine({ concurrency });
      else printText(`The worker is running up to ${concurrency} rounds at a time.\n`);
      await stopped();
    },
  );
}
