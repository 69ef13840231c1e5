import { expect, test } from "vitest";
import { MAX_BATCH_SIZE } from "../../src/modules/telemetry/validation.js";
import { EAST, EAST_PREFIX, importLab, NORTH, report, WEST } from "../support/clusters.js";
import { usePlatform } from "../support/platform.js";

const platform = usePlatform({ worker: false });

const secondsAgo = (seconds) => new Date(Date.now() - seconds * 1000).toISOString();
const backlog = (bytes) => `{ prefix: "${EAST_PREFIX}", backlogBytes: ${bytes} }`;

async function stored(caller, fields = "backlogBytes") {
  const { viewer } = await caller.query(
    `{ viewer { members { nodes { reports { nodes { ${fields} } } } } } }`,
  );
  return viewer.members.nodes[0].reports.nodes;
}

test("a report comes back exactly as it was sent", async () => {
  const west = (await importLab(platform)).member(WEST);
  await report(
    west,
    `{ prefix: "2001:DB8::/32", backlogBytes: 9007199254740991, rate: "1.5 Gbps", forecast: "2G", asPaths: [[4277815416, ${EAST}]] }`,
  );
  expect(await stored(west, "prefix backlogBytes rate forecast asPaths stale")).toEqual([
    {
      prefix: "2001:db8::/32",
      backlogBytes: 2 ** 53 - 1,
      rate: 1.5e9,
      forecast: 2e9,
      asPaths: [[4277815416, EAST]],
      stale: false,
    },
  ]);
});

test("a batch sent twice is stored once and raises one alarm", async () => {
  const west = (await importLab(platform)).member(WEST);
  const at = `observedAt: "${secondsAgo(1)}"`;
  expect(await report(west, backlog(5e6), at)).toEqual({
    stored: 1,
    ignored: 0,
    roundId: expect.any(String),
  });
  expect(await report(west, backlog(5e6), at)).toEqual({ stored: 0, ignored: 1, roundId: null });
  expect(await stored(west)).toHaveLength(1);
});

test("a late batch does not replace a newer one", async () => {
  const west = (await importLab(platform)).member(WEST);
  await report(west, backlog(2), `observedAt: "${secondsAgo(1)}"`);
  await report(west, backlog(1), `observedAt: "${secondsAgo(9)}"`);
  expect(await stored(west)).toEqual([{ backlogBytes: 2 }]);
});

test("a round starts at the alarm level, but not a byte below it, nor for a stale report", async () => {
  const west = (await importLab(platform)).member(WEST);
  expect((await report(west, backlog(9e9), `observedAt: "${secondsAgo(301)}"`)).roundId).toBeNull();
  expect(await stored(west, "stale")).toEqual([{ stale: true }]);
  expect((await report(west, backlog(999_999))).roundId).toBeNull();
  expect((await report(west, backlog(1_000_000))).roundId).not.toBeNull();
});

test("a bad batch lists all its faults, and none of it is stored", async () => {
  const west = (await importLab(platform)).member(WEST);
  const { problems } = await west.attempt(
    `submitReports(reports: [${backlog(1)}, ${backlog(2)}, { prefix: "10.0.0.0/8" },
      { prefix: "10.1.0.0/16", rate: "20 Tbps" }, { prefix: "10.2.0.0/16", asPaths: [[${WEST}, ${EAST}]] }])`,
    "",
  );
  expect(problems.map(({ place }) => place)).toEqual([
    "reports[1].prefix",
    "reports[2]",
    "reports[3].rate",
    "reports[4].asPaths",
  ]);
  expect(problems[2].message).toMatch(/check its unit/);
  expect(await stored(west)).toEqual([]);
});

test.each([
  ["2027-02-30T00:00:00Z", /not a real date/],
  ["2020-01-01T00:00:00", /with a zone/],
  ["2999-01-01T00:00:00Z", /in the future/],
])("the time %s is refused", async (time, reason) => {
  const west = (await importLab(platform)).member(WEST);
  const reply = await west.send(
    `mutation { submitReports(reports: [], observedAt: "${time}") { ... on Error { message } } }`,
  );
  expect((reply.errors?.[0] ?? reply.data.submitReports).message).toMatch(reason);
});

test("a batch may be as large as the limit, and no larger", async () => {
  const west = (await importLab(platform)).member(WEST);
  const send = async (length) => {
    const reports = Array.from({ length }, (_, index) => ({
      prefix: `10.${index >> 8}.${index & 255}.0/24`,
      rate: 1,
    }));
    const { submitReports } = await west.query(
      `mutation ($reports: [ReportInput!]!) {
        submitReports(reports: $reports) { ... on ReportReceipt { stored } ... on Error { message } } }`,
      { reports },
    );
    return submitReports;
  };
  expect(await send(MAX_BATCH_SIZE)).toEqual({ stored: MAX_BATCH_SIZE });
  expect((await send(MAX_BATCH_SIZE + 1)).message).toMatch(/at most 5000/);
});

test("a load can be reported only for the member's own link", async () => {
  const lab = await importLab(platform);
  const load = async (a, b) =>
    `linkLoads: [{ linkId: "${(await lab.agreement(a, b)).links.nodes[0].id}", rate: "3G" }]`;
  expect((await report(lab.member(WEST), "", await load(WEST, NORTH))).stored).toBe(1);
  const refused = await lab
    .member(WEST)
    .attempt(`submitReports(reports: [], ${await load(NORTH, EAST)})`, "");
  expect(refused.problems[0].place).toBe("linkLoads[0].linkId");
});
