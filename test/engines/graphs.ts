import fc from "fast-check";
import type { Adjacency } from "../../src/engines/routing/topology.js";
import { type Asn, parseAsn } from "../../src/net/asn.js";

/** Out of order, and on both sides of 2³¹. */
export const ASNS = [7, 4277815416, 3, 70000, 12, 2147483648, 5, 64500, 1].map(parseAsn);

/** Any relationships at all among these ASes, provider cycles included. */
export function adjacenciesAmong(asns: Asn[]): fc.Arbitrary<Adjacency[]> {
  const pairs = asns.flatMap((a, index) => asns.slice(index + 1).map((b) => ({ a, b })));
  return fc
    .integer({ min: 1, max: 4 })
    .chain((sparseness) =>
      fc
        .tuple(
          ...pairs.map(({ a, b }) =>
            fc.constantFrom<Adjacency[]>(
              ...Array.from({ length: 3 * sparseness }, () => []),
              [{ a, b, relationship: "provider" }],
              [{ a: b, b: a, relationship: "provider" }],
              [{ a, b, relationship: "provider" }],
              [{ a, b, relationship: "peer" }],
              [{ a, b, relationship: "sibling" }],
            ),
          ),
        )
        .map((each) => each.flat()),
    );
}
