#!/usr/bin/env node
import { Command } from "commander";
import { PeerloomError } from "../src/net/errors.js";
import { packageVersion } from "../src/platform/package-files.js";
import { routesCommand } from "./commands/routes.js";
import { steerCommand } from "./commands/steer.js";

const program = new Command("peerloom")
  .description("Cooperative traffic engineering for Autonomous Systems")
  .version(packageVersion())
  .commandsGroup("Offline, on your own files:")
  .addCommand(routesCommand())
  .addCommand(steerCommand());

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof PeerloomError)) throw error;
  process.stderr.write(`error: ${error.message}\n`);
  process.exitCode = 1;
}
