import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { runCli } from "../support/cli.js";
import { refusalOf } from "../support/peerloom.js";

const EXAMPLE = "examples/flows.csv";
const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");

async function balance(line: string, stdin?: string | Uint8Array) {
  const { code, stdout, stderr } = await runCli(["balance", "--json", ...line.split(" ")], {
    stdin,
  });
  expect(code, stderr).toBe(0);
  return { ...JSON.parse(stdout), stderr };
}

it("prints the result in the manual, and loads no server, database or queue code", async () => {
  const { stdout, stderr } = await runCli(["balance", EXAMPLE], { env: { NODE_DEBUG: "esm" } });
  expect(read("docs/cli.md")).toContain(`$ peerloom balance ${EXAMPLE}\n${stdout}\`\`\``);
  expect(stderr).toContain("engines/balancing/balance.js");
  expect(stderr).not.toMatch(/node_modules\/(@apollo|@prisma|bullmq|express|graphql|pg)\//);
});

it("gives a move for each link that a tunnelled source leaves", async () => {
  const file = "source_as,link,bytes\n4277815416,1,30\n4277815416,2,20\n0,1,25\n0,2,25\n";
  expect(await balance("- --link idle --capacity 10G,idle=20G", gzipSync(file))).toMatchObject({
    imbalanceBefore: 2.2,
    imbalanceAfter: 1,
    lowerBound: 1,
    proven: true,
    unknownBytes: 50,
    moves: [
      { sourceAs: 4277815416, from: "1", to: "idle", bytes: 30 },
      { sourceAs: 4277815416, from: "2", to: "idle", bytes: 20 },
    ],
    tunnels: [{ sourceAs: 4277815416, link: "idle", bytes: 50, status: "new" }],
  });
});

it("moves only the willing, and names whom to ask", async () => {
  const report = await balance(`${EXAMPLE} --willing AS64500 --willing-file -`, "64502\n");
  expect(report.tunnels.map(({ sourceAs }) => sourceAs)).toEqual([64500, 64502]);
  expect(report).toMatchObject({ meetsTolerance: false, reason: expect.any(String) });
  expect(report.recruits[0].sourceAs).toBe(64496);
});

it("keeps the tunnels of an earlier run, and removes one whose source is not willing", async () => {
  const first = await balance(EXAMPLE);
  const again = await balance(`${EXAMPLE} --tunnels -`, JSON.stringify(first));
  expect(again.imbalanceBefore).toBe(first.imbalanceAfter);
  expect(again.tunnels).toEqual(first.tunnels.map((tunnel) => ({ ...tunnel, status: "kept" })));
  const table = await balance(
    `${EXAMPLE} --tunnels - --willing 64496`,
    "source_as;link\n64499;north\n",
  );
  expect(table.removedTunnels).toEqual([{ sourceAs: 64499, link: "north" }]);
});

it("gives pareto's front with its costs, and progress on standard error", async () => {
  const flags = "--method pareto --interval 1d --price 1,exchange=0 --latency 5ms,south=20ms";
  const { front, monthlyCostBefore, stderr } = await balance(`${EXAMPLE} ${flags} --steps 200000`);
  // 7,929 GB in a day on the two links that are paid for.
  expect(Number(monthlyCostBefore)).toBeCloseTo((7929e9 * 8) / 86_400 / 1e6, 4);
  expect(front.some(({ monthlyCost }) => Number(monthlyCost) < Number(monthlyCostBefore))).toBe(
    true,
  );
  expect(front.some(({ addedLatencyMs }) => addedLatencyMs !== 0)).toBe(true);
  expect(stderr).toMatch(/^generation \d+: imbalance/);
});

it.each([
  ["--capacity 10G,nort=1G", '"nort" is not among the links (exchange, north, south)'],
  ["--capacity north=1G", 'the link "exchange" has none'],
  ["--price 0.40", "give --interval"],
  ["--link a=north,b=south", "give each link its own --link"],
])("refuses %s", async (flags, message) => {
  expect(await refusalOf(["balance", EXAMPLE, ...flags.split(" ")])).toContain(message);
});
