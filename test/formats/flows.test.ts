import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readFlows } from "../../src/formats/flows.js";
import { streamInput } from "../../src/formats/input.js";
import { hasSharedData, sharedFile } from "../support/shared-data.js";

const named = (values) => new Map(Object.entries(values));

async function readFrom(input, options = {}) {
  const { flows, ...rest } = await readFlows(input, { timeZone: "UTC", ...options });
  const sums = Object.fromEntries(
    flows.map(({ source, link, bytes }) => [`${source} ${link}`, bytes]),
  );
  return { ...rest, sums, warnings: input.warnings.join("\n") };
}

const read = (lines, options?) =>
  readFrom({ name: "f", chunks: [lines.join("\n")], warnings: [] }, options);
const sumsOf = async (lines, options?) => (await read(lines, options)).sums;

describe.skipIf(!hasSharedData)("what real collectors wrote", () => {
  const readShared = (name) => readFrom(streamInput(sharedFile(`flows/${name}`)));
  const nfdump = {
    "null 2": [56],
    "65001 2": [3766339],
    "65002 2": [375],
    "65005 2": [3941199],
    "null 3": [56],
    "65005 3": [18660909],
  };
  const pmacct = { ...nfdump, "65005 3": [18659459] };

  it.each([
    ["nfdump-plain.csv", nfdump],
    ["nfdump-plain.json", nfdump],
    ["nfdump-agg-srcas-inif.csv", nfdump],
    ["pmacct.csv", pmacct],
    ["pmacct.json", pmacct],
    ["pmacct-history.json", { "65002 2": [3781443] }],
  ])("%s has the right sums", async (name, sums) => {
    const traffic = await readShared(name);
    expect(traffic.sums).toEqual(sums);
    expect(traffic.warnings).toBe("");
  });

  it("nfdump's statistics are refused, with the options that would do", async () => {
    await expect(readShared("nfdump-stat-srcas.csv")).rejects.toThrow("-A router,inif,srcas");
  });
});

it.each([
  [
    "nfdump's CSV since 1.7.5",
    ["firstSeen,routerIP,input,srcAS,bytes", "2027-01-01 10:00:00.120,192.0.2.1,2,  64500, 70"],
  ],
  [
    "nfdump's csv-fast",
    ["cnt,firstSeen,lastSeen,srcAS,input,bytes", "1,1798797600000,1798797601000,64500,2,70"],
  ],
  [
    "pmacct's aligned columns",
    ["SRC_AS  IN_IFACE  PACKETS  BYTES", "64500   2         1        70"],
  ],
  [
    "pmacct's CSV with markers",
    ["--START (7)--", "SRC_AS,IN_IFACE,BYTES", "64500,2,70", "--END (7)--"],
  ],
  [
    "pmacct's JSON with markers",
    [
      '{"event_type": "purge_init"}',
      '{"event_type": "purge", "as_src": 64500, "iface_in": 2, "bytes": 70}',
    ],
  ],
])("reads %s", async (_, lines) => {
  expect(await sumsOf(lines)).toEqual({ "64500 2": [70] });
});

it.each([
  [
    ["firstSeen,duration,proto,srcAddr,srcPort,dstAddr,dstPort,packets,bytes,flows"],
    "-o 'csv:%ts,%te,%ra,%in,%sas,%byt'",
  ],
  [['[{"in_bytes": 1, "input_snmp": 2}]'], /no column for source_as.*-o json/],
  [["SRC_AS,DST_AS,PACKETS,BYTES", "1,2,3,4"], /no column for link.*aggregate: src_as, in_iface/],
  [['{"event_type": "purge", "iface_in": 2, "bytes": 1}'], "aggregate: src_as"],
  [["in,sas,ibyt", "2,0,5"], /no flow's source AS is known.*-A router,inif,srcas/],
  [["in,sas,ibyt", "0,1,5"], /interface is 0.*-A router,inif,srcas/],
  [["source_as,link,bytes"], "it has no flows"],
  [["source_as,link,bytes", "1,North,1", "2,north,1"], "differ only in case"],
  [
    ["source_as,link,bytes", ...Array.from({ length: 257 }, (_, link) => `1,${link},1`)],
    "the limit is 256",
  ],
])("says what to do about a file that will not serve (%#)", async (lines, message) => {
  await expect(read(lines)).rejects.toThrow(message);
});

it("sums by source and link in any order, with the unknown sources as one", async () => {
  const row = fc.tuple(
    fc.constantFrom(0, 23456, 4294967295, 1, 4277815416),
    fc.constantFrom("a", "0"),
    fc.integer({ min: 1 }),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(row), async (some) => {
      const rows = [...some, [1, "a", 1]];
      const expected = {};
      for (const [asn, link, bytes] of rows) {
        (expected[`${asn === 1 || asn === 4277815416 ? asn : null} ${link}`] ??= [0])[0] += bytes;
      }
      expect(await sumsOf(["source_as,link,bytes", ...rows.map(String)])).toEqual(expected);
    }),
    { seed: 1 },
  );
});

describe("links", () => {
  const FILE = [
    "ra,in,sas,ibyt",
    "192.0.2.1,2,1,1",
    "192.0.2.2,2,1,20",
    "192.0.2.2,3,1,300",
    "192.0.2.2,0,1,4000",
  ];

  it("are kept apart when exporters share an interface number", async () => {
    const { sums, warnings } = await read(FILE);
    expect(sums).toEqual({ "1 2@192.0.2.1": [1], "1 2@192.0.2.2": [20], "1 3": [300] });
    expect(warnings).toContain("interface 0");
    await expect(read(FILE, { links: named({ a: ["2"] }) })).rejects.toThrow(
      "say which: 2@192.0.2.1, 2@192.0.2.2",
    );
  });

  it("can be named, joined, idle or left out", async () => {
    const links = named({ a: ["2@192.0.2.1", "3"], idle: [], typo: ["33"] });
    const traffic = await read(FILE, { links, ignoreOthers: true });
    expect(traffic.links).toEqual(["a", "idle", "typo"]);
    expect(traffic.sums).toEqual({ "1 a": [301] });
    expect(traffic.warnings).toBe('f has no traffic on the interface "33"');
    expect((await read(FILE, { ignore: ["3"] })).links).toEqual(["2@192.0.2.1", "2@192.0.2.2"]);
    await expect(read(FILE, { links, ignore: ["3"] })).rejects.toThrow("more than once");
  });

  it("are scaled by the most specific --sampling", async () => {
    const options = {
      links: named({ a: ["3"] }),
      sampling: named({ "": 2, "192.0.2.2": 3, a: 5 }),
    };
    expect(await sumsOf(FILE, options)).toEqual({
      "1 2@192.0.2.1": [2],
      "1 2@192.0.2.2": [60],
      "1 a": [1500],
    });
    await expect(read(FILE, { sampling: named({ b: 2 }) })).rejects.toThrow(
      '"b", given in --sampling',
    );
  });
});

it("takes a sampling rate from the file, and never scales twice", async () => {
  const sampling = named({ "": 7 });
  const pmacct = ["SRC_AS,IN_IFACE,SAMPLING_RATE,BYTES", "1,2,100,5", "2,2,1,5", "3,2,0,5"];
  expect(await sumsOf(pmacct)).toEqual({ "1 2": [500], "2 2": [5], "3 2": [5] });
  expect(await sumsOf(pmacct, { sampling })).toEqual({ "1 2": [500], "2 2": [5], "3 2": [35] });
  expect(await sumsOf(pmacct, { headings: named({ sampling_rate: "" }) })).toMatchObject({
    "1 2": [5],
  });
  const nfdump = [0, 1].map((sampled) =>
    JSON.stringify({ sampled, in_bytes: 5, input_snmp: 2, src_as: sampled + 1 }),
  );
  const { sums, warnings } = await read(nfdump, { sampling });
  expect(sums).toEqual({ "1 2": [35], "2 2": [5] });
  expect(warnings).toContain("already scaled");
});

describe("intervals", () => {
  const stamped = (...times) => [
    "stamp_inserted,as_src,iface_in,bytes",
    ...times.map((time, index) => `2027-01-01 ${time},1,2,${10 ** index}`),
  ];
  const interval = (time, seconds) => ({ startsAt: new Date(`2027-01-01T${time}Z`), seconds });

  it("come from the stamps, in order, and a gap is not an idle interval", async () => {
    const file = stamped("10:15", "10:00", "10:05", "10:00");
    expect(await read(file)).toMatchObject({
      intervals: ["10:00", "10:05", "10:15"].map((time) => interval(time, 300)),
      sums: { "1 2": [1010, 100, 1] },
    });
    expect(await sumsOf(file, { interval: 900 })).toEqual({ "1 2": [1110, 1] });
    expect((await read(file, { interval: "all" })).intervals).toEqual([interval("10:00", 1200)]);
    await expect(read(file, { interval: 420 })).rejects.toThrow("a multiple");
  });

  it("are not made of the times of single flows", async () => {
    await expect(read(stamped("10:00:01", "10:00:07"))).rejects.toThrow("give --interval");
    await expect(read([...stamped("10:00"), ",1,2,5"])).rejects.toThrow("some rows have a time");
  });

  it("share a flow that spans them, up to the limit", async () => {
    const flow = (end) => ["ts,te,sas,in,ibyt", `2027-01-01 10:04:00,${end},1,2,800`];
    expect((await read(flow("2027-01-01 10:12:00"))).intervals).toEqual([interval("10:04", 480)]);
    expect(await sumsOf(flow("2027-01-01 10:12:00"), { interval: 300 })).toEqual({
      "1 2": [100, 500, 200],
    });
    await expect(read(flow("2099-01-01 00:00:00"), { interval: 300 })).rejects.toThrow(
      "more than 10000 intervals",
    );
  });

  it("times sources are limited", async () => {
    const rows = Array.from(
      { length: 2001 },
      (_, asn) => `1800000000,${asn ? 1800000000 : 1800010000},${asn + 1},2,1`,
    );
    await expect(read(["ts,te,sas,in,ibyt", ...rows], { interval: 1 })).rejects.toThrow(
      /line 2002: .*more than 20000000/,
    );
  });
});
