import fc from "fast-check";
import { expect, test } from "vitest";
import { aggregate } from "../../src/engines/origins/holdings.js";
import { validateOrigin } from "../../src/engines/origins/validate.js";
import { parsePrefix, prefixesOf } from "../../src/net/prefix.js";
import { addressesIn, expectedOf, holders, roas, routes } from "./random-origins.js";

const SEEDED = { seed: 6811, numRuns: 1_000 };

test("the state and the basis are those of a brute force over single addresses", () => {
  const outcomes = new Set();
  fc.assert(
    fc.property(routes, roas, holders, (route, allRoas, allHolders) => {
      const delegations = allHolders.flatMap(({ asns, prefixes }) =>
        aggregate(prefixes).map((prefix) => ({ rir: "ARIN", prefix, asns })),
      );
      const { rpkiState, basis } = validateOrigin(route, allRoas, delegations);
      expect({ rpkiState, basis }).toEqual(expectedOf(route, allRoas, allHolders));
      outcomes.add(`${rpkiState} ${basis}`);
    }),
    SEEDED,
  );
  expect([...outcomes].sort()).toEqual([
    "INVALID null",
    "NOT_FOUND DELEGATION",
    "NOT_FOUND null",
    "VALID ROA",
  ]);
});

test("a range of any count becomes prefixes that hold each of its addresses once, and no other", () => {
  const small = fc.integer({ min: 0, max: 15 });
  fc.assert(
    fc.property(small, small, (a, b) => {
      const [first, count] = [Math.min(a, b), Math.abs(a - b) + 1];
      const range = { width: 32, value: 0x0a000000n + BigInt(first), count: BigInt(count) };
      expect(prefixesOf(range).flatMap(addressesIn)).toEqual(
        Array.from({ length: count }, (_, index) => `10.0.0.${first + index}`),
      );
    }),
    SEEDED,
  );
});

test("the two halves of each family join, and the families stay apart", () => {
  const halves = ["8000::/1", "0.0.0.0/1", "::/1", "128.0.0.0/1"].map(parsePrefix);
  expect(aggregate(halves)).toEqual(["0.0.0.0/0", "::/0"]);
});

test.each([
  ["10.0.0.0/20", 1, "a ROA for 10.0.0.0/16 allows AS1 up to /20"],
  ["10.0.0.0/21", 1, "a ROA for 10.0.0.0/16 allows AS1 up to /20, and /21 is longer"],
  [
    "10.0.0.0/16",
    2,
    "no ROA that covers it allows AS2; a ROA for 10.0.0.0/16 allows AS1 up to /20",
  ],
  [
    "10.1.0.0/16",
    0,
    "no ROA that covers it allows AS0; a ROA for 10.0.0.0/8 names AS0, which allows nobody",
  ],
  ["10.0.0.0/7", 1, "no ROA covers it, and no loaded delegation gives all of it to one holder"],
])("%s from AS%i is explained", (prefix, asn, reason) => {
  const known = [
    { prefix: "10.0.0.0/8", asn: 0, maxLength: 32 },
    { prefix: "10.0.0.0/16", asn: 1, maxLength: 20 },
  ];
  expect(validateOrigin({ prefix, asn }, known, []).reason).toBe(reason);
});
