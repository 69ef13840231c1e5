import { describe, expect, test } from "vitest";
import { parseDelegations } from "../../src/formats/delegations.js";
import { readOriginFiles } from "../../src/formats/roas-and-delegations.js";
import { parseRoas } from "../../src/formats/roas.js";
import { hasSharedData, sharedFile } from "../support/shared-data.js";

const HEADER = "ASN,IP Prefix,Max Length,Trust Anchor\n";

describe("ROAs", () => {
  const read = (text) => parseRoas({ name: "vrps", text });
  const json = (asn, metadata) =>
    JSON.stringify({ metadata, roas: [{ asn, prefix: "2001:0DB8::/32", maxLength: 48, ta: "x" }] });

  test.each([
    ["csv", `${HEADER}AS4277815416,2001:db8::/32,48,ripe\n`],
    [
      "csvcompat",
      '"ASN","IP Prefix","Max Length","Trust Anchor"\n"4277815416","2001:db8::/32","48","ripe"\n',
    ],
    [
      "csvext",
      "URI,ASN,IP Prefix,Max Length,Not Before,Not After\nrsync://a/b.roa,AS4277815416,2001:db8::/32,48,x,y\n",
    ],
    ["Routinator's JSON", json("AS4277815416")],
    ["rpki-client's JSON", json(4277815416)],
  ])("are read from %s", (_, text) => {
    expect(read(text).roas).toEqual([{ asn: 4277815416, prefix: "2001:db8::/32", maxLength: 48 }]);
  });

  test.each(["generatedTime", "buildtime"])("are dated by %s", (key) => {
    const time = "2027-01-31T12:00:00Z";
    expect(read(json(0, { [key]: time })).generatedAt).toEqual(new Date(time));
  });

  test.each([
    ["", "vrps: it holds no ROAs"],
    [HEADER, "vrps: it holds no ROAs"],
    ['{ "roas": [] }', "vrps: it holds no ROAs"],
    ["<html>Bad gateway</html>", "vrps: it is neither ROAs"],
    ['{ "routes": [] }', 'no list called "roas"'],
    [json(1).slice(0, -2), "vrps line 1: it is not valid JSON"],
    [`${HEADER}AS1,10.0.0.0/8,8,ri`, "seems cut short"],
    ["AS1,10.0.0.0/8,8,ripe\n", "comes before the header"],
    [
      `${HEADER}AS1,10.0.0.0/8,7,ripe\n`,
      'line 2: maxLength: "7" is not a whole number from 8 to 32',
    ],
    [`${HEADER}AS1,10.0.0.0/8,33,ripe\n`, "from 8 to 32"],
    [`${HEADER}AS1,10.0.0.1/8,8,ripe\n`, "did you mean 10.0.0.0/8"],
    [`${HEADER}13.335,10.0.0.0/8,8,ripe\n`, "plain digits"],
    [json(2 ** 32), "vrps roas[0].asn: 4294967296 is not an AS number"],
    ['{ "roas": [null] }', "vrps roas[0].prefix: nothing is not a prefix"],
  ])("%j is refused", (text, message) => {
    expect(() => read(text)).toThrow(message);
  });
});

describe("delegations", () => {
  const header = (records) => `2.3|arin|1|${records}|19700101|20270131|-0500`;
  const read = (...lines) => parseDelegations({ name: "arin", text: lines.join("\n") });

  test("are gathered by holder, and what is not delegated belongs to nobody", () => {
    expect(
      read(
        "# a banner",
        header(5),
        "arin|*|asn|*|1|summary",
        "arin|US|asn|4277815416|3|20010101|assigned|a",
        "arin|US|ipv4|10.0.1.0|768|20010101|allocated|a",
        "arin|US|ipv6|2001:db8::|32|00000000|allocated|b",
        "arin||ipv4|10.0.4.0|256||reserved|a",
        "arin||ipv4|10.0.5.0|256||available",
      ),
    ).toEqual({
      rir: "arin",
      generatedAt: new Date("2027-01-31"),
      holders: [
        {
          opaqueId: "a",
          asns: [{ first: 4277815416, last: 4277815418 }],
          prefixes: ["10.0.1.0/24", "10.0.2.0/23"],
        },
        { opaqueId: "b", asns: [], prefixes: ["2001:db8::/32"] },
      ],
    });
  });

  test.each([
    [header(2), "arin|US|asn|1|1||assigned|a", "promises 2 records, but it has 1"],
    [header(1), "arin|US|asn|1|1||assigned", "use delegated-arin-extended-latest"],
    [header(1), "apnic|AU|asn|1|1||assigned|a", "line 2"],
    [header(1), "arin|US|asn|4294967295|2||assigned|a", 'size: "2" is not a number from 1 to 1'],
    [header(1), "arin|US|ipv4|255.255.255.0|257||assigned|a", "from 1 to 256"],
    [header(1), "arin|US|ipv4|10.0.0.0|1.000||assigned|a", "plain digits"],
    [header(1), "arin|US|ipv6|10.0.0.0|8||assigned|a", "not an IPv6 address"],
    ["2|nro|1|1|0|20270131|0", "arin|US|asn|1|1||assigned|a", '"nro" is not one of afrinic'],
    ["", "arin|US|asn|1|1||assigned|a", "is not a header"],
  ])("%s, then %s, is refused", (first, row, message) => {
    expect(() => read(first, row)).toThrow(message);
  });
});

test.skipIf(!hasSharedData)("real files are read whole", async () => {
  const names = ["delegated-afrinic-extended.gz", "routinator-20190304.csv.gz", "routinator.json"];
  const sets = await readOriginFiles(names.map((name) => sharedFile(`rpki/${name}`)));
  expect(sets.map(({ source, entries }) => [source, entries.length])).toEqual([
    ["RPKI", 76804],
    ["AFRINIC", 2635],
  ]);
});
