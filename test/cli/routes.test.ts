import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { cliPath, runCli } from "../support/cli.js";

const TINY = ["routes", "examples/tiny.as-rel.txt"];
const STAR = Array.from({ length: 30_000 }, (_, n) => `1|${n + 2}|-1\n`).join("");

it("prints each other AS's route as JSON", async () => {
  const { code, stdout, stderr } = await runCli([...TINY, "--to", "AS64504", "--json"]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  expect(JSON.parse(stdout)).toMatchObject({
    routes: [
      { asn: 64500, nextHop: 64502, length: 2 },
      { asn: 64501, nextHop: 64500, length: 3 },
      { asn: 64502, nextHop: 64504, length: 1 },
      { asn: 64503, nextHop: 64502, length: 2 },
      { asn: 64505, nextHop: 64503, length: 3 },
      { asn: 64506, nextHop: 64505, length: 4 },
    ],
  });
});

it("shows one AS's whole path under the chosen model", async () => {
  const { stdout } = await runCli([
    ...TINY,
    "--to",
    "64505",
    "--from",
    "64500",
    "--routing",
    "shortest-path",
  ]);
  expect(stdout).toBe(
    "AS     NEXT HOP  LENGTH  AS PATH\n64500  64501     3       64501 64503 64505\n",
  );
});

it("names a provider cycle and carries on, from gzip on standard input", async () => {
  const stdin = gzipSync("1|2|-1\n2|3|-1\n3|1|-1\n");
  const { code, stdout, stderr } = await runCli(["routes", "-", "--to", "1", "--json"], { stdin });
  expect(code).toBe(0);
  expect(stderr).toContain("AS1 > AS2 > AS3 > AS1");
  expect(JSON.parse(stdout)).toHaveProperty("routes.length", 2);
});

it.each([
  [[...TINY, "--to", "7"], "tiny.as-rel.txt: AS7, given as --to, is in none of its rows"],
  [[...TINY, "--to", "1.65536"], "each asdot half ends at 65535"],
  [[...TINY, "--to", "64504", "--routing", "best"], "is not one of valley-free, shortest-path"],
  [["routes", "absent.txt", "--to", "1"], "absent.txt: there is no such file"],
])("refuses %j without a stack trace", async (args, complaint) => {
  const { code, stdout, stderr } = await runCli(args);
  expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
  expect(stderr).toContain(complaint);
  expect(stderr).not.toMatch(/^\s+at /m);
});

it("writes all of a large result to a pipe", async () => {
  const { stdout } = await runCli(["routes", "-", "--to", "1", "--json"], { stdin: STAR });
  expect(JSON.parse(stdout)).toHaveProperty("routes.length", 30_000);
});

it("ends quietly when its reader leaves early", async () => {
  const child = spawn(process.execPath, [cliPath, "routes", "-", "--to", "1"]);
  child.stdout.once("data", () => child.stdout.destroy());
  child.stdin.end(STAR);
  const [stderr] = await Promise.all([text(child.stderr), once(child, "close")]);
  expect({ code: child.exitCode, stderr }).toEqual({ code: 0, stderr: "" });
});
