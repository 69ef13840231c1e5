import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { runCli } from "../support/cli.js";

const DIAMOND = readFileSync(new URL("../../examples/diamond.yaml", import.meta.url), "utf8");
const RULES = [{ asn: 64500, prefix: "192.0.2.0/24", via: 64502 }];

async function steer(stdin: string, ...options: string[]) {
  const { code, stdout, stderr } = await runCli(["steer", "-", "--json", ...options], { stdin });
  const result: unknown = JSON.parse(stdout);
  return { code, result, stderr };
}

it.each(["auto", "fbpr", "fbpr-nhops"])("gives the example's rule by method %s", async (method) => {
  expect(await steer(DIAMOND, "--method", method)).toMatchObject({
    code: 0,
    result: { rules: RULES },
    stderr: "",
  });
});

it("has no alarm level unless the file or the flag gives one, and the flag wins", async () => {
  const small = DIAMOND.replaceAll("000000 }", " }");
  expect((await steer(small)).result).toMatchObject({ rules: RULES });

  const withAlarm = `${small}alarmBacklogBytes: 10\n`;
  const silenced = await steer(withAlarm);
  expect(silenced).toMatchObject({ code: 0, result: { rules: [] } });
  expect(silenced.stderr).toContain("below the alarm level of 10 bytes");
  expect((await steer(withAlarm, "--alarm", "9")).result).toMatchObject({ rules: RULES });
});

it("says what kept each neighbour from taking a backlog", async () => {
  const { stderr } = await steer(DIAMOND.replace(", detours: true", ""));
  expect(stderr).toContain(
    "  AS64500, 192.0.2.0/24:\n    AS64501: already BGP's next hop\n    AS64502: no consent",
  );
});

it("keeps control characters in a name off the terminal", async () => {
  const stdin = DIAMOND.replace("detours: true", String.raw`detours: true, name: "\e[2J\nx"`);
  const { stdout } = await runCli(["steer", "-"], { stdin });
  expect(stdout).toContain(String.raw`64500-64502 \u001b[2J\nx`);
});

it("refuses a bad file by line, field, value and cause", async () => {
  const stdin = DIAMOND.replace("5 Gbps", "5 GB/s");
  const { code, stdout, stderr } = await runCli(["steer", "-"], { stdin });
  expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
  expect(stderr).toContain('standard input line 15, links[2].capacity: "5 GB/s" is in bytes');
});

it("loads no server, database or queue code", async () => {
  const env = { NODE_DEBUG: "esm" };
  const { stderr } = await runCli(["steer", "examples/diamond.yaml"], { env });
  expect(stderr).toContain("engines/steering/steer.js");
  expect(stderr).not.toMatch(/node_modules\/(@apollo|@prisma|bullmq|express|graphql|pg)\//);
});
