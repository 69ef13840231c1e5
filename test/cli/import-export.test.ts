import { randomUUID } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import YAML from "yaml";
import { parseClusterFile } from "../../src/formats/cluster-reader.js";
import { diamond, EAST, EAST_PREFIX, NORTH, SOUTH, WEST } from "../support/clusters.js";
import { refusalOf, succeed } from "../support/peerloom.js";
import { usePlatform } from "../support/platform.js";
import { temporaryFolder, unusedPort } from "../support/scratch.js";

// With no worker, nothing but the command under test writes to the database.
const platform = usePlatform({ worker: false });
const as = (token = platform.admin.token) => ({
  PEERLOOM_URL: platform.url,
  PEERLOOM_TOKEN: token,
});

const OUTSIDER = 64504;
const CAIDA_FILE = "examples/tiny.as-rel.txt";

/** Every optional field, none at its default. */
const EVERYTHING = {
  routing: "shortest-path",
  periodSeconds: 600,
  alarmBacklogBytes: 2_000_000,
  reportLifetimeSeconds: 7_200,
  currency: "CHF",
  steeringMethod: "planner",
  maxRulesPerAs: 40,
  maxStretch: 1.5,
  members: [
    {
      asn: WEST,
      name: 'Zürich: "West" #1',
      prefixes: ["192.0.2.0/24"],
      capacity: "40 Gbps",
      neverVia: [OUTSIDER],
      excludedPrefixes: ["2001:db8:1::/48"],
    },
    { asn: NORTH, name: "no" },
    { asn: SOUTH, name: "007" },
    { asn: EAST, name: "East", prefixes: [EAST_PREFIX, "2001:db8::/32"] },
    { asn: OUTSIDER, name: "Outsider", outside: true, prefixes: ["198.51.100.0/24"] },
  ],
  links: [
    { a: WEST, b: NORTH, relationship: "peer", capacity: "10 Gbps", name: "One", detours: true },
    {
      a: WEST,
      b: NORTH,
      relationship: "peer",
      capacity: "1 Gbps",
      name: "Two",
      detours: true,
      downAt: [NORTH],
    },
    {
      a: WEST,
      b: SOUTH,
      relationship: "provider",
      capacity: "10 Gbps",
      reverseCapacity: "2.5 Gbps",
      latencyMs: 1.25,
      background: "1 Gbps",
      reverseBackground: "200 Mbps",
      detours: [{ acceptedBy: SOUTH, limit: "10 Gbps" }],
    },
    { a: NORTH, b: EAST, relationship: "sibling", capacity: 1_234_567_891, latencyMs: 2 },
    {
      a: EAST,
      b: SOUTH,
      relationship: "provider",
      capacity: "400 Gbps",
      reverseCapacity: "100 Gbps",
    },
    { a: OUTSIDER, b: EAST, relationship: "provider", capacity: "10 Gbps" },
  ],
  reports: [
    { asn: WEST, prefix: EAST_PREFIX, backlogBytes: 9_000_000, asPaths: [[NORTH, EAST]] },
    { asn: NORTH, prefix: EAST_PREFIX, backlogBytes: 7_000_000, forecast: "3 Gbps" },
    { asn: EAST, prefix: "192.0.2.0/24", rate: "2 Gbps" },
  ],
  offers: [
    {
      asn: NORTH,
      from: WEST,
      to: EAST,
      capacity: "1 Gbps",
      latencyMs: 3,
      pricePerGbpsHour: "0.123456",
      loss: 0.001,
      surge: 2,
      minDurationSeconds: 60,
      maxDurationSeconds: 3_600,
    },
  ],
};

async function importText(text: string, ...flags: string[]) {
  const { stdout, stderr } = await succeed(["import", "-", "--json", ...flags], as(), text);
  return { ...JSON.parse(stdout), stderr };
}

const newName = () => `Cluster ${randomUUID()}`;
const named = (document: object) => ({ ...document, name: newName() });

/** What a file says, whatever the order of its reports. */
function meaningOf(text: string) {
  const file = parseClusterFile({ name: "cluster", text });
  return { ...file, links: new Set(file.links), reports: new Set(file.reports) };
}

async function asnList(text: string): Promise<string> {
  const path = join(await temporaryFolder(), "asns.txt");
  await writeFile(path, text);
  return path;
}

async function rowCounts() {
  const tables = await platform.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'");
  const counts = tables.map(
    ({ tablename }) => `(SELECT count(*) FROM "${tablename}") "${tablename}"`,
  );
  const [row] = await platform.sql(`SELECT ${counts.join(", ")}`);
  expect(Object.keys(row)).toEqual(expect.arrayContaining(["clusters", "events", "rounds"]));
  return row;
}

describe("a lab cluster", () => {
  test.each([
    ["YAML", YAML, []],
    ["JSON", JSON, ["--json"]],
  ])("comes back whole in %s, to be imported again or steered", async (_, format, flags) => {
    const document = named(EVERYTHING);
    const original = format.stringify(document);
    const imported = await importText(original, "--lab");
    expect(imported).toMatchObject({
      cluster: { name: document.name, lab: true },
      links: 6,
      warnings: [],
    });

    const { stdout, stderr } = await succeed(["export", document.name, ...flags], as());
    expect(stderr).toBe("");
    expect(stdout.startsWith("{")).toBe(format === JSON);
    expect(meaningOf(stdout)).toEqual(meaningOf(original));

    const copy = await importText(stdout, "--lab", "--name", newName());
    const again = await succeed(["export", copy.cluster.id, ...flags], as());
    expect(meaningOf(again.stdout)).toEqual({ ...meaningOf(original), name: copy.cluster.name });

    const steered = await succeed(["steer", "-", "--method", "fbpr", "--json"], {}, stdout);
    expect(JSON.parse(steered.stdout).rules).toMatchObject([
      { asn: WEST, prefix: EAST_PREFIX, via: SOUTH },
    ]);
  });

  test("gives each member a token, whose export holds nobody else's reports", async () => {
    const table = await succeed(["import", "-", "--lab"], as(), JSON.stringify(named(EVERYTHING)));
    const rows = table.stdout
      .trim()
      .split("\n")
      .slice(1)
      .map((row) => row.split(/ +/));
    expect(rows.map(([asn]) => Number(asn))).toEqual([WEST, NORTH, SOUTH, EAST]);

    const { stdout, stderr } = await succeed(["export", "--json"], as(rows[1][2]));
    expect(JSON.parse(stdout).reports.map(({ asn }) => asn)).toEqual([NORTH]);
    expect(stdout).not.toContain("neverVia");
    expect(stderr).toContain("warning: this is your view");
  });

  test("takes from flags what a CAIDA file does not say", async () => {
    const name = newName();
    const flags =
      "--capacity 40G --latency 2 --prefix-pool 2001:db8::/32 --prefix-length 48 --routing shortest-path";
    const asns = await asnList("64502\n64500\n");
    await succeed(
      ["import", CAIDA_FILE, "--asns", asns, "--lab", "--name", name, ...flags.split(" ")],
      as(),
    );
    expect(JSON.parse((await succeed(["export", name, "--json"], as())).stdout)).toMatchObject({
      routing: "shortest-path",
      members: [
        { asn: 64500, prefixes: ["2001:db8::/48"] },
        { asn: 64502, prefixes: ["2001:db8:1::/48"] },
      ],
      links: [
        {
          a: 64500,
          b: 64502,
          relationship: "provider",
          capacity: "40 Gbps",
          latencyMs: 2,
          detours: true,
        },
      ],
    });
  });
});

test("outside a lab, a file speaks for nobody: links are proposals, and there are no tokens", async () => {
  const document = named({
    members: [{ asn: 3320, prefixes: [EAST_PREFIX] }, { asn: 3303 }],
    links: [{ a: 3320, b: 3303, relationship: "peer", capacity: "10 Gbps", detours: true }],
    reports: [{ asn: 3303, prefix: EAST_PREFIX, backlogBytes: 9_000_000 }],
  });
  const { cluster, members, warnings, stderr } = await importText(JSON.stringify(document));
  expect(members.map(({ token }) => token)).toEqual([null, null]);
  expect(warnings).toEqual(
    ["proposal", "detour consent", "reports"].map((word) => expect.stringContaining(word)),
  );
  expect(stderr).toBe(warnings.map((warning) => `warning: ${warning}\n`).join(""));
  expect(
    await platform.admin.query(
      `{ cluster(id: "${cluster.id}") { lab agreements { nodes { status } } } }`,
    ),
  ).toEqual({ cluster: { lab: false, agreements: { nodes: [{ status: "PROPOSED" }] } } });
  expect(await platform.sql(`SELECT 1 FROM reports WHERE cluster_id = '${cluster.id}'`)).toEqual(
    [],
  );
});

describe("a failing import leaves no row, event or round", () => {
  test("when the server refuses a member", async () => {
    const before = await rowCounts();
    expect(await refusalOf(["import", "-"], as(), JSON.stringify(named(diamond())))).toContain(
      "64500",
    );
    expect(await rowCounts()).toEqual(before);
  });

  test("when its very last write fails", async () => {
    await platform.sql("ALTER TABLE events ADD CONSTRAINT broken CHECK (false) NOT VALID");
    onTestFinished(
      async () => void (await platform.sql("ALTER TABLE events DROP CONSTRAINT broken")),
    );
    const before = await rowCounts();
    await refusalOf(["import", "-", "--lab"], as(), JSON.stringify(named(EVERYTHING)));
    expect(await rowCounts()).toEqual(before);
  });
});

describe("a refusal names its cause", () => {
  const importDiamond = ["import", "examples/diamond.yaml", "--lab"];

  test("a wrong token, a missing one, and a member's", async () => {
    expect(await refusalOf(importDiamond, as("wrong"))).toContain("token");
    expect(await refusalOf(["export"], as(""))).toContain("PEERLOOM_TOKEN");
    const { members } = await importText(JSON.stringify(named(diamond())), "--lab");
    expect(await refusalOf(importDiamond, as(members[0].token))).toMatch(/admin/i);
  });

  test("an address where nothing listens, and one that is not the API's", async () => {
    const closed = `http://127.0.0.1:${await unusedPort()}/graphql`;
    expect(await refusalOf([...importDiamond, "--url", closed], as())).toContain(
      `cannot reach ${closed}: connect ECONNREFUSED`,
    );
    const { origin, host } = new URL(platform.url);
    expect(await refusalOf(["export", "--url", origin], as())).toContain("it ends in /graphql");
    expect(await refusalOf(["export", "--url", host], as())).toContain("is not an address such as");
  });

  test("a CAIDA file without --asns, and its flags without one", async () => {
    expect(await refusalOf(["import", CAIDA_FILE], as())).toContain(
      `${CAIDA_FILE} is a CAIDA file; say which of its ASes to take with --asns`,
    );
    expect(await refusalOf([...importDiamond, "--capacity", "1G"], as())).toContain(
      "--capacity goes only with a CAIDA file",
    );
  });

  test("a listed AS that the CAIDA file lacks", async () => {
    const asns = await asnList("64500 64499");
    expect(await refusalOf(["import", CAIDA_FILE, "--lab", "--asns", asns], as())).toContain(
      "AS64499",
    );
  });

  test("a bad value, with its place in the file", async () => {
    const text = "members:\n  - asn: 64500\n    prefixes: [10.0.0.5/24]\n";
    expect(await refusalOf(["import", "-", "--lab"], as(), text)).toMatch(
      /line 3.*10\.0\.0\.5\/24.*host bits/,
    );
  });

  test("an export of an unknown cluster, or of one among several", async () => {
    const documents = [named(diamond()), named(diamond())];
    await Promise.all(documents.map((each) => importText(JSON.stringify(each), "--lab")));
    expect(await refusalOf(["export", "Nowhere"], as())).toContain('a cluster called "Nowhere"');
    const message = await refusalOf(["export"], as());
    for (const { name } of documents) expect(message).toContain(name);
  });
});
