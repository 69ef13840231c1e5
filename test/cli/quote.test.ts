import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { parseDuration, parseLatency, parseLoss } from "../../cli/quantities.js";
import { runCli } from "../support/cli.js";

const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
const MARKET = read("examples/market.yaml");
const INQUIRY = ["--from", "64500", "--to", "AS64505", "--rate", "2Gbps", "--duration", "1h"];
const [COAST, RIDGE, NORTH] = [
  { path: [64500, 64502, 64503, 64505], price: "0.80", latencyMs: 35, loss: 0.001 },
  { path: [64500, 64502, 64504, 64505], price: "1.70", latencyMs: 20, loss: 0 },
  // 1.20 × (1 + (2 / 4)²) × 2 Gbps × 1 hour
  { path: [64500, 64501, 64505], price: "3.00", latencyMs: 9, loss: 0 },
];

async function quote(stdin: string, options = "") {
  const args = ["quote", "-", "--json", ...INQUIRY, ...options.split(" ").filter(Boolean)];
  const { code, stdout, stderr } = await runCli(args, { stdin });
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  const result: unknown = JSON.parse(stdout);
  return result;
}

it("prints the table in the manual, and loads no server, database or queue code", async () => {
  const env = { NODE_DEBUG: "esm" };
  const { stdout, stderr } = await runCli(["quote", "examples/market.yaml", ...INQUIRY], { env });
  expect(read("docs/cli.md")).toContain(`--duration 1h\n${stdout}\`\`\``);
  expect(stderr).toContain("engines/market/negotiate.js");
  expect(stderr).not.toMatch(/node_modules\/(@apollo|@prisma|bullmq|express|graphql|pg)\//);
});

it.each([
  ["", [COAST, RIDGE, NORTH]],
  ["--max-latency 20ms --budget 1.70", [RIDGE]],
  ["--max-loss 0.09% --quotes 1", [RIDGE]],
  ["--duration 30min", [{ price: "0.40" }, { price: "1.50" }]],
])("quotes within the bounds %j", async (options, quotes) => {
  expect(await quote(MARKET, options)).toMatchObject({ quotes, reason: null, proven: true });
});

it("leaves out a link that is down, and a direction that is too small", async () => {
  const file = MARKET.replace("latencyMs: 8 }", "downAt: [64503] }").replace(
    "a: 64500, b: 64501,",
    "a: 64501, b: 64500, reverseCapacity: 1 Gbps,",
  );
  expect(await quote(file)).toMatchObject({ quotes: [RIDGE] });
});

it("says what to relax when there is no path", async () => {
  expect(await quote(MARKET, "--max-latency 20 --budget 0.85")).toMatchObject({
    quotes: [],
    reason: expect.stringContaining("a budget of 1.70, a latency of 35 ms"),
    relaxations: [
      { bound: "budget", to: "1.70" },
      { bound: "maxLatencyMs", to: 35 },
      { bound: "rate", to: 1_000_001_111 },
      { bound: "durationSeconds", to: 1020 },
    ],
  });
});

it.each([
  // East is two hops from West, so locality sends the flood only through North.
  ["pvcr", [NORTH]],
  ["guided", [COAST, RIDGE, NORTH]],
])("finds paths by %s, and counts messages", async (method, quotes) => {
  expect(await quote(MARKET, `--method ${method}`)).toMatchObject({
    quotes,
    messages: expect.any(Number),
    proven: false,
  });
});

it("suggests the exact method when a flood stops short of a path", async () => {
  expect(await quote(MARKET, "--method pvcr --dttl 1")).toMatchObject({
    quotes: [],
    reason: expect.stringContaining("ask again with the exact method"),
    relaxations: [],
    proven: false,
  });
});

it.each([
  ["--to 64999", "AS64999, given as --to, is not among its members"],
  ["--to 64500", "--from and --to are both AS64500"],
  ["--rate 2", 'give a unit, as in "10 Gbps"'],
  ["--bttl 8", "only with --method pvcr"],
])("refuses %s", async (options, complaint) => {
  const result = await runCli(["quote", "examples/market.yaml", ...INQUIRY, ...options.split(" ")]);
  expect(result).toEqual({ code: 1, stdout: "", stderr: expect.stringContaining(complaint) });
});

it("reads quantities exactly, and guesses no unit of duration", () => {
  const durations = ["90s", "1.1h", "1h30m", "2 days", "366d"];
  expect(durations.map(parseDuration)).toEqual([90, 3960, 5400, 172_800, 31_622_400]);
  expect(["30ms", "30", "0.03s", "700us"].map(parseLatency)).toEqual([30, 30, 30, 0.7]);
  expect(["0.007", "0.7%", "7e-3"].map(parseLoss)).toEqual([0.007, 0.007, 0.007]);
  for (const text of ["", "60", "1M", "1h30", "0s", "0.5s", "-1h", "367d"]) {
    expect(() => parseDuration(text)).toThrow("is not a duration");
  }
  expect(() => parseLatency("30m")).toThrow("is not a latency");
  expect(() => parseLoss("5")).toThrow("is not a share");
});
