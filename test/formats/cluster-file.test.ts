import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseClusterFile, readClusterDocument } from "../../src/formats/cluster-reader.js";
import { steeringInputOf } from "../../src/formats/cluster-steering.js";
import { formatClusterFile, writeClusterDocument } from "../../src/formats/cluster-writer.js";
import { InvalidInput } from "../../src/net/errors.js";

const P = "192.0.2.0/24";
const LINK = { a: 1, b: 2, relationship: "provider", capacity: "10 Gbps" };
const OFFER = {
  asn: 2,
  from: 1,
  to: 4277815416,
  capacity: "5 Gbps",
  latencyMs: 3,
  pricePerGbpsHour: "0.40",
};

/** Every field, in its simplest form. */
const FULL = {
  name: "Full",
  routing: "shortest-path",
  steeringMethod: "sbpr-stitch",
  maxRulesPerAs: 0,
  maxStretch: 1.5,
  periodSeconds: 10,
  alarmBacklogBytes: 0,
  reportLifetimeSeconds: 60,
  currency: "CHF",
  members: [
    { asn: 1, name: "1.10", prefixes: [P, "2001:db8::/32"], capacity: "3.2 Tbps" },
    { asn: 2, name: "Two", prefixes: [], neverVia: [7], excludedPrefixes: ["10.0.0.0/8"] },
    { asn: 4277815416, name: "Far", outside: true, prefixes: [] },
  ],
  links: [
    {
      ...LINK,
      name: "east",
      reverseCapacity: "1 Gbps",
      background: "2 Gbps",
      reverseBackground: "1 Mbps",
      latencyMs: 0.25,
      detours: true,
    },
    { ...LINK, detours: true, downAt: [2] },
    { ...LINK, a: 4277815416, detours: [{ acceptedBy: 2, limit: "1 Gbps" }] },
  ],
  reports: [
    { asn: 2, prefix: P, rate: "2 Gbps", forecast: "0 bps", backlogBytes: 0, asPaths: [[1, 1]] },
  ],
  offers: [
    OFFER,
    { ...OFFER, loss: 1e-7, surge: 1.5, minDurationSeconds: 60, maxDurationSeconds: 3600 },
  ],
};

const parse = (text: string) => parseClusterFile({ name: "c", text });

it("writes back exactly what it read", () => {
  expect(writeClusterDocument(readClusterDocument(FULL))).toEqual(FULL);
});

it.each(["json", "yaml"] as const)("keeps any name through %s", (format) => {
  const awkward = fc.string({
    unit: fc.constantFrom(..."a1. \n\r\t#:'\"\\-é中\u0085\u2028\uFEFF".split("")),
  });
  const names = fc
    .oneof(awkward, fc.constantFrom("null", "no", "1e3", "<<"))
    .filter((name) => name.trim() !== "");
  const survives = fc.property(names, (name) => {
    const file = readClusterDocument({ ...FULL, name });
    expect(parse(formatClusterFile(file, format))).toEqual(file);
  });
  fc.assert(survives, { seed: 1, numRuns: 200 });
});

it("fills in the defaults", () => {
  expect(
    readClusterDocument({ members: [{ asn: 1 }, { asn: "AS2" }], links: [LINK] }),
  ).toMatchObject({
    routing: "valley-free",
    members: [{ name: "AS1", outside: false }, { asn: 2 }],
    links: [{ reverseCapacity: 10e9, latencyMs: 0, detours: [] }],
    reports: [],
  });
});

it.each([
  [{ members: [{ asn: 1 }, { asn: "AS1" }] }, "members[1].asn: AS1 is already at members[0].asn"],
  [{ members: [{ asn: 23456 }] }, "members[0].asn: AS23456 is AS_TRANS"],
  [{ members: [{ asn: 1, name: "a\0" }] }, 'members[0].name: "a\\u0000" contains a NUL'],
  [
    { members: [1, 2].map((asn) => ({ asn, prefixes: [P] })) },
    `members[1].prefixes[0]: ${P} is already`,
  ],
  [{ members: { asn: 1 } }, "members: expected a list"],
  [{ links: [{ ...LINK, b: 3 }] }, "links[0].b: AS3 is not among the members"],
  [{ links: [{ ...LINK, b: 1 }] }, "links[0].b: the link joins AS1 to itself"],
  [{ links: [{ ...LINK, capacity: 10 }] }, "links[0].capacity: a capacity of 10 bps"],
  [{ links: [{ ...LINK, capacity: null }] }, "links[0].capacity: this field is required"],
  [{ links: [{ ...LINK, downAt: [5] }] }, "links[0].downAt[0]: AS5 is not an end"],
  [{ links: [LINK, { ...LINK, a: 2, b: 1 }] }, "links[1].relationship: here AS2 is the provider"],
  [{ links: [LINK, { ...LINK, detours: true }] }, "links[1].detours: it differs"],
  [
    { links: [{ ...LINK, detour: true }] },
    'links[0].detour: unknown field; did you mean "detours"?',
  ],
  [{ reports: [{ asn: 2, prefix: P, backlog_bytes: 1 }] }, 'did you mean "backlogBytes"?'],
  [
    { reports: [{ asn: 2, prefix: P, rate: "10 Tbps" }] },
    "reports[0].rate: 10 Tbps is over 100 times",
  ],
  [{ reports: [2, 2].map((asn) => ({ asn, prefix: P })) }, "reports[1]: a report by AS2"],
  [{ reports: [{ asn: 4277815416, prefix: P }] }, "is outside, so it cannot report"],
  [{ reports: [{ asn: 2, prefix: P, asPaths: [[2, 1]] }] }, "reports[0].asPaths[0]: [2, 1] is not"],
  [{ offers: [{ ...OFFER, to: 9 }] }, "offers[0].to: AS9 has no link to AS2"],
  [{ offers: [{ ...OFFER, loss: 2 }] }, "offers[0].loss: 2 is not a number from 0 to 1"],
  [{ offers: [{ ...OFFER, surge: -1 }] }, "offers[0].surge: -1 is not a number from 0 to 100"],
  [{ offers: [{ ...OFFER, minDurationSeconds: 0.5 }] }, "0.5 is not a whole number"],
  [
    { offers: [{ ...OFFER, minDurationSeconds: 60, maxDurationSeconds: 59 }] },
    "offers[0].maxDurationSeconds: 59 is below the minDurationSeconds of 60",
  ],
])("refuses %j", (change, complaint) => {
  expect(() => readClusterDocument({ ...FULL, ...change })).toThrow(complaint);
});

it("answers any JSON in any part with a cluster or a complaint", () => {
  const part = fc.constantFrom(...Object.keys(FULL));
  const onlyComplains = fc.property(part, fc.jsonValue(), (key, value) => {
    try {
      parse(JSON.stringify({ ...FULL, [key]: value }));
    } catch (error) {
      expect(error).toBeInstanceOf(InvalidInput);
    }
  });
  fc.assert(onlyComplains, { seed: 1, numRuns: 300 });
});

describe("as text", () => {
  it.each([
    ["YAML", "members:\n  - asn: 1\n    prefixes: [192.0.2.5/24]\n  - name: x\n"],
    ["JSON", '{"members": [\n{"asn": 1,\n"prefixes": ["192.0.2.5/24"]},\n{"name": "x"}]}'],
  ])("lists every problem in %s with its line and field", (_, text) => {
    expect(() => parse(text)).toThrow(
      `c line 3, members[0].prefixes[0]: "192.0.2.5/24" has host bits set; did you mean ${P}?\n` +
        "c line 4, members[1].asn: this field is required",
    );
  });

  it.each([
    ["members: [{ asn: 1.10 }]", 'write an asdot ASN in quotes: "1.10"'],
    ["members: [{ asn: 1.0 }]", 'write an asdot ASN in quotes: "1.0"'],
    ["members: []\nalarmBacklogBytes: 1.000", '"1.000" is not a whole number of bytes'],
    ["members: []\nmembers: []", "c line 2"],
    ['{"members": [],\n"members": []}', 'c line 2: the key "members" is given twice'],
    ['{"members": [\n{"asn": 1}', "c line 2: it is not valid JSON"],
    ["members: []\n---\nmembers: []", "a second YAML document"],
    ["members: &all [*all]", "expected a set of fields, but found a list"],
    ["[".repeat(100_000), "nests over 32 deep"],
    ["# nothing\n", "c: it is empty"],
  ])("refuses case %#", (text, complaint) => {
    expect(() => parse(text)).toThrow(complaint);
  });

  it("takes YAML's merge keys, JSON's comments, notes, and a number as a name", () => {
    const yaml =
      'members:\n  - &one { asn: 1, name: 1.50, note: x }\n  - { <<: *one, asn: "1.10" }';
    expect(parse(yaml).members).toMatchObject([{ asn: 1 }, { asn: 65546, name: "1.50" }]);
    expect(parse('// ours\n{"members": [{"asn": 1},]}').members).toHaveLength(1);
  });
});

it("gives steering only the links in service, and consent toward the side that accepts", () => {
  const input = steeringInputOf(readClusterDocument(FULL));
  expect(input.links.filter(({ id }) => id.startsWith("1-2"))).toEqual([
    { id: "1-2/1 east", from: 1, to: 2, capacity: 10e9, latencyMs: 0.25, background: 2e9 },
    { id: "1-2/1 east", from: 2, to: 1, capacity: 1e9, latencyMs: 0.25, background: 1e6 },
  ]);
  expect(input.consents).toContainEqual({ from: 4277815416, to: 2, limit: 1e9 });
  expect(input.completeReporters).toEqual([1, 2]);
  const allDown = { ...FULL, links: [{ ...LINK, downAt: [1] }], offers: [] };
  expect(steeringInputOf(readClusterDocument(allDown)).adjacencies).toEqual([]);
});

it("refuses a background load whose unit must be wrong", () => {
  const links = [{ ...LINK, reverseBackground: "2 Tbps" }];
  expect(() => readClusterDocument({ members: FULL.members, links })).toThrow(
    "links[0].reverseBackground: 2 Tbps is over 100 times the capacity of 10 Gbps",
  );
});
