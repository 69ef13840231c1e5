import { Readable } from "node:stream";
import { expect, it } from "vitest";
import { seededRandom } from "../../src/engines/random.js";
import { readEvidence } from "../../src/formats/evidence.js";
import { reportOn } from "../../src/formats/evidence-report.js";

const HEADER = "time,subject,witness,kind,promised,measured";

async function read(rows: string[], header = HEADER) {
  const input = {
    name: "e.csv",
    chunks: Readable.from([header, ...rows].map((row) => `${row}\n`)),
    warnings: [],
  };
  return { ...(await readEvidence(input, { timeZone: "UTC" })), warnings: input.warnings };
}

const report = async (rows: string[], period?: number) => reportOn(await read(rows), period);
const times = <Item>(count: number, make: (index: number) => Item | Item[]) =>
  Array.from({ length: count }).flatMap((_, index) => make(index));

it.each([
  ["volume,100,98.123", 100, 98.123],
  ["Volume,2 Gbps,1500 Mbit/s", 2e9, 1.5e9],
  ["volume,2G,1900000000", 2e9, 1.9e9],
  ["volume,1 GB,0", 1e9, 0],
  ["latency,0.02 s,2.5e1", 20, 25],
  ["latency,20ms,500 µs", 20, 0.5],
  ["loss,0.5%,0.02", 0.005, 0.02],
  ['loss,"0,5 %",2%', 0.005, 0.02],
])("reads %s", async (cells, promised, measured) => {
  expect((await read([`1,AS4277815416,2,${cells}`])).rows).toMatchObject([
    { subject: 4277815416, promised, measured },
  ]);
});

it.each([
  ["1,1,2,jitter,1,1", 'line 2, column "kind": "jitter" is not one of volume, latency, loss'],
  ["1,1,2,latency,5 Gbps,1", 'line 2, column "promised": "5 Gbps" is not a latency'],
  ["1,1,2,loss,1%,-1%", 'line 2, column "measured": "-1" is not a loss'],
  ["1,1,2,volume,10 Gbps,9.5", 'line 2: only one of "10 Gbps" and "9.5" has a unit'],
  ["1,1,2,loss,1%,2", 'line 2: only one of "1%" and "2" has a unit'],
  ["1,1,2,volume,8 Gbps,1 GB", "one is in bits and one in bytes"],
  ["1,1,2,loss,0,0\n2027-01-31,1,2,loss,0,0", 'line 3, column "time": "2027-01-31" is a date'],
  ["", "it has no evidence"],
])("refuses %s", async (row, message) => {
  await expect(read([row])).rejects.toThrow(message);
});

it("reads 1.020 between semicolons as 1020, and does not guess between tabs", async () => {
  const between = (mark: string) =>
    read(["1,1,2,volume,950,1.020".replaceAll(",", mark)], HEADER.replaceAll(",", mark));
  expect((await between(";")).rows).toMatchObject([{ measured: 1020 }]);
  await expect(between("\t")).rejects.toThrow("--decimal");
});

it("leaves out a subject's word about itself, and rows with no measurement", async () => {
  const evidence = await read([
    ...times(9, (time) => `${time},1,1,volume,9,9`),
    "1,1,2,loss,0,",
    "2,1,2,loss,0,N/A",
  ]);
  expect(reportOn(evidence).verdicts).toMatchObject([
    { asn: 1, verdict: "unknown", confidence: 0 },
  ]);
  expect(evidence.warnings).toEqual([
    "e.csv: left out 2 rows with no measurement",
    "e.csv: left out 9 rows in which an AS is its own witness",
  ]);
});

it("warns of latencies that look like seconds", async () => {
  expect((await read(["1,1,2,latency,0.02,0.06"])).warnings).toEqual([
    expect.stringContaining("below 1 ms"),
  ]);
});

it("calls a suspect whoever was one at any time, in whatever order the rows come", async () => {
  const rows = times(80, (time) =>
    [2, 3].map((witness) => `${time},1,${witness},volume,100,${time < 9 ? 40 : 100}`),
  );
  const { verdicts } = await report(rows.reverse());
  expect(verdicts).toMatchObject([{ verdict: "suspect", suspectAt: 4, score: 1 }]);
  expect(verdicts[0].summary).toContain("was no longer one at the end");
});

it.each([
  ["skewed clocks", 0, 1],
  ["a third of the rows missing", 0.33, 1],
  ["bursts of rows", 0.1, 6],
])("finds five-minute periods despite an outage and %s", async (_, missing, burst) => {
  const random = seededRandom(1);
  const rows = times(60, (round) =>
    [2, 3, 4].flatMap((witness) => {
      const start = 1.8e9 + 300 * (round < 30 ? round : round + 1_000) + 10 * (witness - 3);
      return random() < missing
        ? []
        : times(burst, () => `${(start + 6 * random()).toFixed(1)},1,${witness},loss,0,0`);
    }),
  );
  expect((await report(rows)).period).toBe(300);
});

it("gives no speed to a witness that floods the file, unless the period is made that short", async () => {
  const steady = times(10, (round) =>
    [2, 3].map((witness) => `${100 * round},1,${witness},volume,9,9`),
  );
  const rows = [...steady, ...times(200, (time) => `${time},1,4,volume,9,0`)];
  expect(await report(rows)).toMatchObject({ period: 100, verdicts: [{ verdict: "trusted" }] });
  expect(await report(rows, 10)).toMatchObject({ period: 10, verdicts: [{ verdict: "disputed" }] });
});

it("keeps rows on both sides of a round time in one period", async () => {
  const rows = times(4, (round) =>
    [298, 302].map((time) => `${time + 300 * round},1,2,volume,9,0`),
  );
  expect((await report(rows, 300)).verdicts).toMatchObject([{ verdict: "unknown" }]);
});
