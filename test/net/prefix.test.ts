import fc from "fast-check";
import { expect, it } from "vitest";
import { parseAddress } from "../../src/net/address.js";
import { InvalidInput } from "../../src/net/errors.js";
import { nest, overlaps, parsePrefix, prefixesHolding, subdivide } from "../../src/net/prefix.js";

it("gives every spelling of a prefix one value", () => {
  expect(parsePrefix("2001:0DB8:0::/32")).toBe("2001:db8::/32");
});

it("writes IPv6 addresses as the URL standard does, which follows RFC 5952", () => {
  const groups = fc.array(fc.constantFrom("0", "0000", "1", "0AB0"), {
    minLength: 8,
    maxLength: 8,
  });
  const agrees = fc.property(groups, (each) => {
    const text = each.join(":");
    expect(`[${parseAddress(text)}]`).toBe(new URL(`http://[${text}]`).hostname);
  });
  fc.assert(agrees, { seed: 1, numRuns: 500 });
});

it("keeps an IPv4-compatible address apart from an IPv4-mapped one", () => {
  expect(parseAddress("::192.0.2.1")).toBe("::c000:201");
  expect(parseAddress("::ffff:192.0.2.1")).not.toBe("::c000:201");
});

it("suggests the network when host bits are set", () => {
  expect(() => parsePrefix("192.0.2.5/24")).toThrow("did you mean 192.0.2.0/24?");
});

it.each(["10.1", "10.1/16", "010.0.0.0/8", "10.0.0.0/33", "10.0.0.0", "fe80::%eth0/64"])(
  "refuses %s as a prefix",
  (text) => {
    expect(() => parsePrefix(text)).toThrow(InvalidInput);
  },
);

it("finds the prefixes that hold an address, and none for other text", () => {
  expect(prefixesHolding("192.0.2.9")).toContain("192.0.2.8/29");
  expect(prefixesHolding("foo")).toEqual([]);
});

it("never lets IPv4 and IPv6 overlap", () => {
  expect(overlaps(parsePrefix("0.0.0.0/0"), parsePrefix("::/0"))).toBe(false);
});

it("cuts a pool into as many prefixes as it holds, and no more", () => {
  const pool = parsePrefix("10.0.0.0/23");
  expect(subdivide(pool, 24, 2)).toEqual(["10.0.0.0/24", "10.0.1.0/24"]);
  expect(() => subdivide(pool, 24, 3)).toThrow(/does not hold 3/);
});

it("nests prefixes as their leading bits do", () => {
  const prefixOf = (bits: string) =>
    parsePrefix(`${parseInt(bits.padEnd(8, "0"), 2)}.0.0.0/${bits.length}`);
  const nestsAlike = fc.property(fc.uniqueArray(fc.stringMatching(/^[01]{0,4}$/)), (all) => {
    const nesting = nest(all.map(prefixOf));
    const outward = (bits: string) =>
      all.filter((each) => bits.startsWith(each)).sort((a, b) => b.length - a.length);
    for (const bits of all) {
      const children = all.filter((each) => outward(each)[1] === bits).sort();
      expect(nesting.outward(prefixOf(bits))).toEqual(outward(bits).map(prefixOf));
      expect(nesting.children(prefixOf(bits))).toEqual(children.map(prefixOf));
    }
  });
  fc.assert(nestsAlike, { seed: 1 });
});
