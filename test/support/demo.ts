import { z } from "zod";
import { packagePath } from "../../src/platform/package-files.js";
import { environmentWithoutSettings, startProgram } from "./program.js";
import { temporaryFolder } from "./scratch.js";

const Ready = z.object({
  url: z.url(),
  adminToken: z.string(),
  members: z.array(z.object({ asn: z.number(), token: z.string() })),
});

/** Runs `peerloom demo` for the current test, on a free port and a new data folder. */
export async function startDemo(bin = packagePath("dist/cli/main.js")) {
  const dataDir = await temporaryFolder();
  const program = await startProgram(
    bin,
    ["demo", "--json", "--port", "0", "--data-dir", dataDir],
    {
      cwd: dataDir,
      env: environmentWithoutSettings(),
    },
  );
  return { ...Ready.parse(JSON.parse(program.firstLine)), stop: program.stop };
}
