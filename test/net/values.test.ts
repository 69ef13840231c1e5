import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { checkMemberAsn, parseAsn } from "../../src/net/asn.js";
import { parseBytes } from "../../src/net/bytes.js";
import { parseBoolean, parseChoice } from "../../src/net/choice.js";
import { InvalidInput } from "../../src/net/errors.js";
import { parseCurrency, parseMoney } from "../../src/net/money.js";
import { parseLatencyMs } from "../../src/net/number.js";
import { parsePrefix } from "../../src/net/prefix.js";
import { checkCapacity, checkPlausible, formatRate, parseRate } from "../../src/net/rate.js";
import { parseName } from "../../src/net/text.js";
import { parseTime } from "../../src/net/time.js";

describe("an ASN", () => {
  it.each([
    [4277815416, 4277815416],
    ["AS3320", 3320],
    ["as3320", 3320],
    ["1.10", 65546],
    ["65535.65535", 4294967295],
  ])("written %j is %i", (input, asn) => {
    expect(parseAsn(input)).toBe(asn);
  });

  it.each(["1.65536", 4294967296, -1, 1.1, "", "0x10", null])("written %j is refused", (input) => {
    expect(() => parseAsn(input)).toThrow(InvalidInput);
  });

  it.each([0, 23456, 65535, 4294967295])("of %i is no member, even in a lab", (asn) => {
    expect(() => checkMemberAsn(parseAsn(asn), { lab: true })).toThrow(/RFC \d+.*cannot be/);
  });

  it.each([64496, 64512, 65534, 65551, 4200000000])("of %i is a member only in a lab", (asn) => {
    expect(checkMemberAsn(parseAsn(asn), { lab: true })).toBe(asn);
    expect(() => checkMemberAsn(parseAsn(asn), { lab: false })).toThrow(/only a lab/);
  });

  it.each([1, 64495, 131072, 4199999999])("of %i is a member anywhere", (asn) => {
    expect(checkMemberAsn(parseAsn(asn), { lab: false })).toBe(asn);
  });
});

describe("a rate", () => {
  it.each([
    ["3.2 Tbps", 3_200_000_000_000, "3.2 Tbps"],
    ["400G", 400_000_000_000, "400 Gbps"],
    ["10 Gbit/s", 10_000_000_000, "10 Gbps"],
    ["1.000000001 Gbps", 1_000_000_001, "1.000000001 Gbps"],
    [0, 0, "0 bps"],
  ])("written %j is stored and shown exactly", (input, rate, shown) => {
    expect(parseRate(input)).toBe(rate);
    expect(formatRate(rate)).toBe(shown);
  });

  it("reads back as it was shown", () => {
    const readsBack = fc.property(fc.integer({ min: 0, max: 9e15 }), (rate) => {
      expect(parseRate(formatRate(rate))).toBe(rate);
    });
    fc.assert(readsBack, { seed: 1 });
  });

  it.each(["10 GBps", "10 GB/s", "10 GB/S"])("in bytes, as in %s, is refused", (input) => {
    expect(() => parseRate(input)).toThrow(/in bytes/);
  });

  it.each(["1,5 Gbps", "-1G", "0.5", "10 Pbps", "fast"])("written %j is refused", (input) => {
    expect(() => parseRate(input)).toThrow(InvalidInput);
  });

  it("may be a hundred times the capacity, and no more", () => {
    expect(() => {
      checkPlausible(parseRate(100e9), 1e9);
    }).not.toThrow();
    expect(() => {
      checkPlausible(parseRate(100e9 + 1), 1e9);
    }).toThrow(/check its unit/);
  });

  it("is a capacity only from 1 kbps", () => {
    expect(checkCapacity(parseRate(1000))).toBe(1000);
    expect(() => checkCapacity(parseRate(999))).toThrow(/give a unit/);
  });
});

describe("a name", () => {
  it.each(["Télécom", `"O'Neil"`, "two\nlines", "中国电信"])("%j is kept as typed", (name) => {
    expect(parseName(name)).toBe(name);
  });

  it.each(["a\0b", "\ud800", " ", "x".repeat(201)])("%j is refused", (name) => {
    expect(() => parseName(name)).toThrow(InvalidInput);
  });
});

describe("a time", () => {
  it("keeps its zone's meaning", () => {
    expect(parseTime("2028-02-29T01:00:00+01:00").toISOString()).toBe("2028-02-29T00:00:00.000Z");
  });

  it.each(["2027-02-30T00:00:00Z", "2027-01-01T00:00:00"])("of %s is refused", (time) => {
    expect(() => parseTime(time)).toThrow(InvalidInput);
  });
});

it("keeps money exact, with at least two places", () => {
  expect([0.4, "7", "999999999999.999999"].map(parseMoney)).toEqual([
    "0.40",
    "7.00",
    "999999999999.999999",
  ]);
  expect(() => parseMoney("0.0000001")).toThrow(InvalidInput);
});

it("refuses a byte count that may have a thousands separator", () => {
  expect(parseBytes("1.5e6")).toBe(1_500_000);
  expect(() => parseBytes("1.000")).toThrow(InvalidInput);
});

it("reads choices and booleans in any case", () => {
  expect(parseChoice(" Peer", ["peer"])).toBe("peer");
  expect(["TRUE", "no", false].map(parseBoolean)).toEqual([true, false, false]);
});

it("answers any JSON value with a value or a complaint, never an internal error", () => {
  const parsers = [
    parseAsn,
    parseRate,
    parsePrefix,
    parseBytes,
    parseMoney,
    parseCurrency,
    parseLatencyMs,
    parseName,
    parseTime,
    parseBoolean,
  ];
  const onlyComplains = fc.property(fc.constantFrom(...parsers), fc.jsonValue(), (parse, value) => {
    try {
      parse(value);
    } catch (error) {
      expect(error).toBeInstanceOf(InvalidInput);
    }
  });
  fc.assert(onlyComplains, { seed: 1, numRuns: 1000 });
});
