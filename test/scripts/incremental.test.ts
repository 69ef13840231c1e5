import { mkdirSync, readdirSync, rmSync, cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { runIfStale } from "../../scripts/build/incremental.js";
import { temporaryFolder } from "../support/scratch.js";

test("a build step runs only when its inputs or outputs changed, and leaves no stale file", async () => {
  const before = process.cwd();
  process.chdir(await temporaryFolder());
  onTestFinished(() => process.chdir(before));
  let runs = 0;
  function run(draft: string) {
    runs++;
    cpSync("in", join(draft, "out"), { recursive: true });
  }
  async function build() {
    await runIfStale({ name: "copy", inputs: ["in"], outputs: ["out"], run });
    return { runs, files: readdirSync("out") };
  }
  mkdirSync("in");
  for (const name of ["a", "b"]) writeFileSync(join("in", name), name);

  expect(await build()).toEqual({ runs: 1, files: ["a", "b"] });
  expect(await build()).toEqual({ runs: 1, files: ["a", "b"] });
  rmSync("in/b");
  expect(await build()).toEqual({ runs: 2, files: ["a"] });
  rmSync("out", { recursive: true });
  expect(await build()).toEqual({ runs: 3, files: ["a"] });
});
