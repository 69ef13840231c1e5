import { expect, it } from "vitest";
import { batchesOf, LIMITS } from "../../cli/balancing/upload.js";
import {
  FRESH_SECONDS,
  INTERVALS_KEPT,
  MAX_FLOWS,
} from "../../src/modules/virtual-peering/inbound.js";
import { diamond, importLab, NORTH, SOUTH, WEST } from "../support/clusters.js";
import { refusalOf, succeed } from "../support/peerloom.js";
import { usePlatform } from "../support/platform.js";

const platform = usePlatform({ worker: false });
const HOUR = 3_600_000;
const hoursAgo = (hours) => new Date((Math.floor(Date.now() / HOUR) - hours) * HOUR).toISOString();
const timed = (...rows) => ["time,source_as,link,bytes", ...rows.map(String)].join("\n");

async function west() {
  const links = diamond().links.map((link) =>
    link.a === WEST && link.b === NORTH ? { ...link, name: "Uplink" } : link,
  );
  const lab = await importLab(platform, diamond({ links }));
  return { PEERLOOM_URL: platform.url, PEERLOOM_TOKEN: lab.member(WEST).token };
}

async function upload(settings, file, ...flags) {
  const { stdout, stderr } = await succeed(
    ["upload-flows", "-", "--json", ...flags],
    settings,
    file,
  );
  return { ...JSON.parse(stdout), stderr };
}

it("sends each fresh interval, finding links by name, neighbour or id", async () => {
  const settings = await west();
  const [old, first, second] = [200, 3, 2].map(hoursAgo);
  const file = timed(
    [old, 1, "uplink", 1],
    [first, 1, "uplink", 20],
    [second, 0, `AS${SOUTH}`, 300],
  );
  const sent = await upload(settings, file);
  expect(sent).toMatchObject({
    asn: WEST,
    links: [
      { neighbour: SOUTH, bytes: 300 },
      { neighbour: NORTH, bytes: 20 },
    ],
    intervals: [first, second].map((startsAt) => ({ startsAt, durationSeconds: 3600 })),
    intervalsStored: 2,
    stderr: expect.stringContaining("left out the oldest 1 interval"),
  });
  const flags = ["--link", `${sent.links[0].linkId}=7`, "--start", first, "--interval", "1h"];
  expect(await upload(settings, "SRC_AS,IN_IFACE,BYTES\n1,7,5", ...flags)).toMatchObject({
    links: [{ neighbour: SOUTH, bytes: 5 }],
    intervalsStored: 2,
  });
});

it("stores nothing from a dry run, or from a file with a fault anywhere", async () => {
  const settings = await west();
  const good = [hoursAgo(3), 1, "Uplink", 1];
  const refusal = (row) => refusalOf(["upload-flows", "-"], settings, timed(good, row));
  expect(await refusal([hoursAgo(2), 1, "7", 1])).toMatch(
    /"7" is none of your links.*AS64501 {2}"Uplink"/s,
  );
  expect(await refusal([hoursAgo(2), 1, "Uplink", 1e15])).toContain("over 100 times the capacity");
  expect(await refusal([hoursAgo(2).slice(0, -1), 1, "Uplink", 1])).toContain("--time-zone");
  await upload(settings, timed(good), "--interval", "1h", "--dry-run");
  expect(
    await upload(settings, timed([hoursAgo(9), 1, "Uplink", 1]), "--interval", "1h"),
  ).toMatchObject({ intervalsStored: 1 });
});

it("keeps to the platform's limits without losing a byte", () => {
  expect(LIMITS).toEqual({
    flows: MAX_FLOWS,
    intervals: INTERVALS_KEPT,
    freshSeconds: FRESH_SECONDS,
  });
  const flows = Array.from({ length: MAX_FLOWS + 1 }, (_, index) => ({
    source: index + 1,
    link: "a",
    bytes: [index + 1],
  }));
  const traffic = { name: "f", links: ["a"], flows, intervals: [{ startsAt: null, seconds: 60 }] };
  const batchAt = (start) =>
    batchesOf(traffic, new Map([["a", { id: "id", capacityIn: 1e10 }]]), {
      start,
      now: new Date(HOUR),
    }).batches[0];
  expect(batchAt(new Date(0)).flows).toHaveLength(MAX_FLOWS);
  expect(batchAt(new Date(0)).flows.at(-1)).toEqual({ sourceAs: null, linkId: "id", bytes: 1 + 2 });
  expect(() => batchAt(new Date(2 * HOUR))).toThrow("in the future");
  expect(() => batchAt(undefined)).toThrow("give --start");
});
