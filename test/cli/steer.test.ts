import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { runCli } from "../support/cli.js";

const DIAMOND = readFileSync(new URL("../../examples/diamond.yaml", import.meta.url), "utf8");
const RATES = readFileSync(new URL("../../examples/rates.yaml", import.meta.url), "utf8");
const RULES = [{ asn: 64500, prefix: "192.0.2.0/24", via: 64502 }];

async function steer(stdin: string, ...options: string[]) {
  const { code, stdout, stderr } = await runCli(["steer", "-", "--json", ...options], { stdin });
  const result: unknown = JSON.parse(stdout);
  return { code, result, stderr };
}

it.each(["auto", "planner", "fbpr", "sbpr-stitch"])(
  "gives the example's rule by method %s",
  async (method) => {
    expect(await steer(DIAMOND, "--method", method)).toMatchObject({
      code: 0,
      result: { rules: RULES },
      stderr: "",
    });
  },
);

it("has no alarm level unless the file or the flag gives one, and the flag wins", async () => {
  const small = DIAMOND.replaceAll("000000 }", " }").replace("rate: 8 Gbps, ", "");
  expect((await steer(small)).result).toMatchObject({ rules: RULES });

  const withAlarm = `${small}alarmBacklogBytes: 10\n`;
  const silenced = await steer(withAlarm);
  expect(silenced).toMatchObject({ code: 0, result: { rules: [] } });
  expect(silenced.stderr).toContain("below the alarm level of 10 bytes");
  expect((await steer(withAlarm, "--alarm", "9")).result).toMatchObject({ rules: RULES });
});

it("says what kept each neighbour from taking a backlog", async () => {
  const { stderr } = await steer(DIAMOND.replace(", detours: true", ""), "--method", "fbpr");
  expect(stderr).toContain(
    "  AS64500, 192.0.2.0/24:\n    AS64501: already BGP's next hop\n    AS64502: no consent",
  );
});

it("gives a planner's reason, and the traffic before and after", async () => {
  const { result } = await steer(RATES);
  expect(result).toMatchObject({
    method: "auto",
    rules: [{ asn: 64500, prefix: "203.0.113.0/24", via: 64502, relief: { gainRate: 3e9 } }],
    offered: 14e9,
    deliveredBefore: 11e9,
    deliveredAfter: 14e9,
  });
  expect(result).toHaveProperty("links.0", {
    from: 64500,
    to: 64501,
    capacity: 10e9,
    loadBefore: 13e9,
    loadAfter: 8e9,
  });
});

it("prints the tables that the manual shows", async () => {
  const { stdout } = await runCli(["steer", "examples/rates.yaml"]);
  const manual = readFileSync(new URL("../../docs/steering.md", import.meta.url), "utf8");
  expect(manual).toContain(`$ peerloom steer examples/rates.yaml\n${stdout}\`\`\``);
});

it.each([
  ["maxRulesPerAs: 0", ["--max-rules", "1"], "AS64502: over the cap on rules"],
  ["maxStretch: 1.5", ["--max-stretch", "1.6"], "AS64502: over the cap on stretch"],
  ["steeringMethod: sbpr", ["--method", "planner"], "no report has a backlog"],
])("obeys %s in the file unless %j overrides it", async (setting, flag, reason) => {
  const file = `${RATES}${setting}\n`;
  expect((await steer(file)).stderr).toContain(reason);
  expect((await steer(file, ...flag)).result).toMatchObject({ rules: [{ via: 64502 }] });
});

it("says that no link is near full, or which is and why no detour helps", async () => {
  expect((await steer(RATES.replace("rate: 8 Gbps", "rate: 1 Gbps"))).stderr).toBe(
    "No rules: no link reaches 90%. The fullest is AS64500 to AS64501, at 60% of 10 Gbps.\n",
  );
  const { stderr } = await steer(RATES.replace("background: 2 Gbps", "background: 9 Gbps"));
  expect(stderr).toContain("AS64500 to AS64501, at 130% of 10 Gbps:\n    AS64500, 192.0.2.0/24:");
  expect(stderr).toContain("AS64502: too little room");
});

it("warns when backpressure would deliver less than BGP", async () => {
  const narrow = DIAMOND.replace("10 Gbps, latencyMs: 5", "1 Gbps");
  expect((await steer(narrow, "--method", "fbpr")).stderr).toContain("deliver less than BGP");
});

it("gives the longest safe period only for a drift limit", async () => {
  expect((await steer(DIAMOND)).result).not.toHaveProperty("safePeriodSeconds");
  const { result } = await steer(DIAMOND, "--drift-limit", "1e18");
  expect(result).toHaveProperty("safePeriodSeconds", expect.closeTo(0.407, 3));
});

it.each([
  ["--method", "ospf", "is not one of auto, planner"],
  ["--max-rules", "1.5", "is not a whole number"],
  ["--max-stretch", "0.5", "is not a number from 1"],
])("refuses %s %s", async (flag, value, cause) => {
  const { code, stderr } = await runCli(["steer", "examples/rates.yaml", flag, value]);
  expect(code).toBe(1);
  expect(stderr).toContain(cause);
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
