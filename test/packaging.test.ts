import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { cp, readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { packagePath } from "../src/platform/package-files.js";
import { startDemo } from "./support/demo.js";
import { environmentWithoutSettings } from "./support/program.js";
import { temporaryFolder } from "./support/scratch.js";

const CLUSTER_FILE = "examples/diamond.yaml";
const FIRST_RULE = "{ clusters(first: 1) { nodes { rules(first: 1) { nodes { prefix } } } } }";

/** Runs a command as from a user's shell, without what `npm test` or a git hook hands down. */
async function run(cwd: string, command: string, ...args: string[]): Promise<string> {
  const env = Object.fromEntries(
    Object.entries(environmentWithoutSettings()).filter(
      ([name]) => !/^(npm_config_(local_prefix|prefix)|GIT_(DIR|INDEX_FILE|WORK_TREE))$/.test(name),
    ),
  );
  return (await promisify(execFile)(command, args, { cwd, env })).stdout;
}

async function tarball(): Promise<string> {
  const folder = await temporaryFolder();
  await run(packagePath(), "npm", "pack", "--silent", "--pack-destination", folder);
  return join(folder, ...(await readdir(folder)));
}

/** A repository of the files as they are now, so that uncommitted changes are tested too. */
async function gitUrl(): Promise<string> {
  const folder = await temporaryFolder();
  const files = await run(packagePath(), "git", "ls-files", "-zco", "--exclude-standard");
  for (const file of files.split("\0").filter((name) => name && existsSync(packagePath(name)))) {
    await cp(packagePath(file), join(folder, file));
  }
  const settings = ["user.name=Test", "user.email=test@example.com", "commit.gpgsign=false"];
  await run(folder, "git", "init");
  await run(folder, "git", "add", ".");
  await run(folder, "git", ...settings.flatMap((each) => ["-c", each]), "commit", "-qm", "Test");
  return `git+${pathToFileURL(folder)}`;
}

test.each([
  ["npm pack", tarball],
  ["a git URL", gitUrl],
])("a copy installed from %s gives rules", { timeout: 600_000 }, async (_, source) => {
  const project = await temporaryFolder();
  await writeFile(join(project, "package.json"), "{}");
  await run(project, "npm", "install", "--prefer-offline", "--no-audit", await source());
  const bin = join(project, "node_modules/.bin/peerloom");

  const clusterFile = join("node_modules/peerloom", CLUSTER_FILE);
  const steered = JSON.parse(await run(project, bin, "steer", clusterFile, "--json"));
  expect(steered.rules[0]).toMatchObject({ asn: expect.any(Number), via: expect.any(Number) });

  const demo = await startDemo(bin);
  async function askForRule() {
    const response = await fetch(demo.url, {
      method: "POST",
      headers: { "content-type": "application/json", authorization: `Bearer ${demo.adminToken}` },
      body: JSON.stringify({ query: FIRST_RULE }),
    });
    return response.json();
  }
  await expect.poll(askForRule, { interval: 250 }).toEqual({
    data: { clusters: { nodes: [{ rules: { nodes: [{ prefix: expect.any(String) }] } }] } },
  });
  expect(await (await fetch(new URL("/graphiql/", demo.url))).text()).toContain("Peerloom API");
  expect(await demo.stop("SIGTERM")).toBe(0);
});
