// Installs the dependencies if need be, and builds whatever is stale. It starts with nothing but
// Node, and writes only to standard error, so that `npm start` can keep standard output for JSON.
// Arguments name the steps to run; none means all.
import { fileURLToPath } from "node:url";
import { ensureInstalled } from "./build/install.js";
import { runIfStale } from "./build/incremental.js";
import { STEPS } from "./build/steps.js";

const wanted = process.argv.slice(2);
process.chdir(fileURLToPath(new URL("..", import.meta.url)));
try {
  ensureInstalled();
  for (const step of STEPS) {
    if (wanted.length === 0 || wanted.includes(step.name)) await runIfStale(step);
  }
} catch (error) {
  console.error(`The build failed: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
