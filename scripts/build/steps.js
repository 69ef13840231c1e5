import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, existsSync } from "node:fs";
import { join } from "node:path";

const BIN = "dist/cli/main.js";

/** @type {import("./incremental.js").Step[]} */
export const STEPS = [
  {
    name: "database-client",
    inputs: ["prisma/schema"],
    outputs: ["src/platform/database/generated"],
    run(draft) {
      // The schema names its output relative to itself, so a copy generates into the draft.
      const schema = join(draft, "prisma/schema");
      cpSync("prisma/schema", schema, { recursive: true });
      runTool("prisma", ["generate", "--schema", schema], {
        // Generating never runs the native engine, but downloads it unless this names some file.
        PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
        CHECKPOINT_DISABLE: "1",
      });
    },
  },
  {
    name: "api-client",
    inputs: ["schema.graphql", "src/client/operations"],
    outputs: ["src/client/generated"],
    async run(draft) {
      const { generateOperations } = await import("./api-client.js");
      await generateOperations(join(draft, "src/client/generated/operations.ts"));
    },
  },
  {
    name: "server",
    inputs: ["tsconfig.json", "tsconfig.build.json", "cli", "jobs", "src"],
    outputs: ["dist/cli", "dist/jobs", "dist/src"],
    run(draft) {
      runTool("tsc", ["--project", "tsconfig.build.json", "--outDir", join(draft, "dist")]);
      if (existsSync(join(draft, BIN))) chmodSync(join(draft, BIN), 0o755);
    },
  },
  {
    name: "graphiql",
    inputs: ["console/graphiql", "examples/operations"],
    outputs: ["dist/graphiql"],
    run(draft) {
      runTool("vite", ["build", "console/graphiql", "--outDir", join(draft, "dist/graphiql")], {
        NODE_ENV: "production",
      });
    },
  },
  {
    name: "login",
    inputs: ["console/login"],
    outputs: ["dist/login"],
    run(draft) {
      runTool("vite", ["build", "console/login", "--outDir", join(draft, "dist/login")], {
        NODE_ENV: "production",
      });
    },
  },
];

/**
 * Runs one of the installed tools, and shows its output only if it fails.
 * @param {string} tool
 * @param {string[]} args
 * @param {NodeJS.ProcessEnv} [env]
 */
function runTool(tool, args, env) {
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [join("node_modules/.bin", tool), ...args],
    { env: { ...process.env, ...env }, encoding: "utf8" },
  );
  if (status !== 0) throw new Error(`${tool} reported:\n${stdout}${stderr}`);
}
