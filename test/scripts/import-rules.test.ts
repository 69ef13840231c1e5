import { spawnSync } from "node:child_process";
import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/platform/package-files.js";
import { temporaryFolder } from "../support/scratch.js";

/** Checks a small project in which each `a > b` says that the file a imports b. */
async function check(imports: string[]) {
  const cwd = await temporaryFolder();
  for (const [from = "", to = ""] of imports.map((line) => line.split(" > "))) {
    const builtIn = to.startsWith("node:");
    for (const file of builtIn ? [from] : [from, to]) {
      await mkdir(dirname(join(cwd, file)), { recursive: true });
      await writeFile(join(cwd, `${file}.ts`), "", { flag: "a" });
    }
    const specifier = builtIn ? to : `./${relative(dirname(from), to)}.js`;
    await writeFile(join(cwd, `${from}.ts`), `import "${specifier}";\n`, { flag: "a" });
  }
  const args = ["--config", packagePath(".dependency-cruiser.js"), "."];
  return spawnSync(packagePath("node_modules/.bin/depcruise"), args, { cwd, encoding: "utf8" });
}

test("imports that point down the layout pass", async () => {
  const { status, stdout } = await check([
    "cli/commands/serve > src/api/a",
    "cli/commands/steer > src/engines/a",
    "src/api/a > src/modules/x/a",
    "src/modules/x/a > src/modules/x/inner/a",
    "src/modules/x/inner/a > src/modules/x/b",
    "src/modules/x/a > src/modules/y/a",
    "src/modules/y/a > src/engines/a",
    "src/engines/a > src/net/a",
  ]);
  expect(status, stdout).toBe(0);
});

test("each kind of forbidden import fails the check", async () => {
  const faults = {
    "imports-point-down": ["src/platform/a > src/modules/z/a"],
    "every-file-is-in-a-layer": ["cli/main > src/misc/a"],
    "engines-are-pure": ["src/engines/a > node:fs"],
    "clients-use-the-public-api": ["console/a > src/platform/b"],
    "offline-commands-reach-no-server-code": ["cli/commands/steer > cli/a", "cli/a > jobs/a"],
    "no-cycles": ["src/net/a > src/net/b", "src/net/b > src/net/a"],
    "no-cycles-between-modules": [
      "src/modules/x/a > src/modules/y/a",
      "src/modules/y/b > src/modules/x/b",
    ],
  };
  const { status, stdout } = await check(Object.values(faults).flat());
  expect(status).not.toBe(0);
  for (const rule of Object.keys(faults)) expect(stdout).toMatch(new RegExp(`${rule}(?!-)`));
});
