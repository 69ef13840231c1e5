import { defineConfig } from "vitest/config";

export default defineConfig({
  resolve: {
    // graphql ships twice, and refuses a schema made by its other copy. Use the one Node loads.
    alias: [{ find: /^graphql$/, replacement: "graphql/index.js" }],
  },
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    // Tests often wait for their servers, so this suits two cores. They share one Postgres's connections.
    maxWorkers: 3,
    // Loading and warming up the server anew for each file would take much of the run. So files
    // share their process, and a test must undo whatever it changes there.
    isolate: false,
    execArgv: ["--max-semi-space-size=64"],
    // These limits only end a test that hangs; no test measures time.
    testTimeout: 240_000,
    hookTimeout: 240_000,
    expect: { requireAssertions: true, poll: { timeout: 60_000 } },
  },
});
