#!/usr/bin/env node
import { Command } from "commander";
import { PeerloomError } from "../src/net/errors.js";
import { packageVersion } from "../src/platform/package-files.js";
import { adminTokenCommand } from "./commands/admin-token.js";
import { auditCommand } from "./commands/audit.js";
import { balanceCommand } from "./commands/balance.js";
import { demoCommand } from "./commands/demo.js";
import { exportCommand } from "./commands/export.js";
import { exportCaseCommand } from "./commands/export-case.js";
import { importCommand } from "./commands/import.js";
import { importOriginsCommand } from "./commands/import-origins.js";
import { quoteCommand } from "./commands/quote.js";
import { routesCommand } from "./commands/routes.js";
import { serveCommand } from "./commands/serve.js";
import { steerCommand } from "./commands/steer.js";
import { studyCommand } from "./commands/study.js";
import { uploadFlowsCommand } from "./commands/upload-flows.js";
import { verifyCaseCommand } from "./commands/verify-case.js";
import { workerCommand } from "./commands/worker.js";
import { warn } from "./output.js";

const program = new Command("peerloom")
  .description("Cooperative traffic engineering for Autonomous Systems")
  .version(packageVersion())
  .commandsGroup("Running the platform:")
  .addCommand(demoCommand())
  .addCommand(serveCommand())
  .addCommand(workerCommand())
  .addCommand(adminTokenCommand())
  .commandsGroup("Talking to an installation:")
  .addCommand(importCommand())
  .addCommand(exportCommand())
  .addCommand(uploadFlowsCommand())
  .addCommand(importOriginsCommand())
  .addCommand(exportCaseCommand())
  .commandsGroup("Offline, on your own files:")
  .addCommand(routesCommand())
  .addCommand(steerCommand())
  .addCommand(quoteCommand())
  .addCommand(balanceCommand())
  .addCommand(auditCommand())
  .addCommand(verifyCaseCommand())
  .addCommand(studyCommand());

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof PeerloomError)) throw error;
  warn(`error: ${error.message}`);
  process.exitCode = 1;
}
