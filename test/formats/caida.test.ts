import { describe, expect, it } from "vitest";
import { parseAsnList } from "../../src/formats/asn-list.js";
import { type CaidaClusterOptions, clusterFromCaida } from "../../src/formats/caida-cluster.js";
import { parseAsRelationships } from "../../src/formats/caida.js";
import { readClusterDocument } from "../../src/formats/cluster-reader.js";
import { writeClusterDocument } from "../../src/formats/cluster-writer.js";
import { readInput } from "../../src/formats/input.js";
import { parsePrefix } from "../../src/net/prefix.js";
import { parseRate } from "../../src/net/rate.js";
import { hasSharedData, sharedFile } from "../support/shared-data.js";

const rows = (text: string) => parseAsRelationships({ name: "rel.txt", text });
const asns = (text: string) => parseAsnList({ name: "asns.txt", text });

const OPTIONS: CaidaClusterOptions = {
  name: "Lab",
  routing: "valley-free",
  capacity: parseRate("10G"),
  latencyMs: 5,
  detours: true,
  prefixPool: parsePrefix("10.0.0.0/8"),
  prefixLength: 24,
};

it("skips comments, sources and repeated rows", () => {
  expect(rows("# note\n1|4277815416|-1|bgp,mlp\n\n1|3|0\n3|1|0\n 3 | 4 | 2 ")).toEqual([
    { a: 1, b: 4277815416, relationship: "provider" },
    { a: 1, b: 3, relationship: "peer" },
    { a: 3, b: 4, relationship: "sibling" },
  ]);
});

it.each([
  ["2|1|-1", "contradicts line 2, where AS1 is the provider of AS2"],
  ["1|2|0", "contradicts line 2"],
  ["1|3|1", '"1" is not a relationship'],
  ["1|x|0", '"x" is not an AS number'],
  ["3|3|0", "joins AS3 to itself"],
  ["64.500|3|0", "plain digits"],
  ["#N/A|3|0", '"#N/A" is not an AS number'],
  ["1 3 0", "is not a row"],
])("refuses the row %s by its line", (row, cause) => {
  expect(() => rows(`#\n1|2|-1\n${row}`)).toThrow(new RegExp(`^rel.txt line 3: .*${cause}`));
});

it("reads rows as a spreadsheet saves them", () => {
  expect(rows('1;2;-1\n;;\n"2","3","0"\n3\t4\t2')).toEqual(rows("1|2|-1\n2|3|0\n3|4|2"));
});

it("refuses a file without rows, and gives up on one of the wrong kind", () => {
  expect(() => rows("# only this\n")).toThrow("holds no AS relationships");
  expect(() => rows("prose\n".repeat(1000))).toThrow("gave up after 100 bad lines");
});

it("reads a list of ASNs in any usual spelling, once each", () => {
  expect(asns("AS3320 # one\n1.10, as7;AS 9\n3320")).toEqual([3320, 65546, 7, 9]);
  expect(() => asns("1\ntwo")).toThrow('asns.txt line 2: "two"');
});

it("cuts a cluster out of the graph, with prefixes in ASN order", () => {
  const file = clusterFromCaida(rows("30|4|-1\n4|5|0\n5|6|0"), asns("30 4 6"), OPTIONS);
  expect(file.members).toMatchObject([
    { name: "AS4", prefixes: ["10.0.0.0/24"] },
    { name: "AS6", prefixes: ["10.0.1.0/24"] },
    { name: "AS30", prefixes: ["10.0.2.0/24"] },
  ]);
  expect(file.links).toMatchObject([{ a: 30, b: 4, relationship: "provider", latencyMs: 5 }]);
  expect(readClusterDocument(writeClusterDocument(file))).toEqual(file);
});

it("refuses a listed AS that the graph lacks", () => {
  expect(() => clusterFromCaida(rows("1|2|0"), asns("1 7"), OPTIONS)).toThrow("AS7 is listed");
});

describe.skipIf(!hasSharedData)("CAIDA's own files", () => {
  const read = (name: string) => readInput(sharedFile(`caida/${name}`));

  it.each([
    ["20040101.as-rel.txt.gz", 38_943],
    ["20100101.as-rel.txt.gz", 94_797],
    ["20250901.as-rel2.txt.bz2", 570_696],
  ])("%s has %i adjacencies", async (name, count) => {
    expect(parseAsRelationships(await read(name)).length).toBe(count);
  });

  it("give the European cluster 24 members and 167 links in 2015", async () => {
    const { members, links } = clusterFromCaida(
      parseAsRelationships(await read("20150101.as-rel.txt.gz")),
      parseAsnList(await read("european-cluster.asns.txt")),
      OPTIONS,
    );
    expect([members.length, links.length]).toEqual([24, 167]);
  });
});
