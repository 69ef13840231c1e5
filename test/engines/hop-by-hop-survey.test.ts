import { expect, it } from "vitest";
import { betweenness } from "../../src/engines/market/hop-by-hop/betweenness.js";
import {
  bloomFilter,
  fingerprintOf,
  mayHold,
} from "../../src/engines/market/hop-by-hop/bloom-filter.js";
import { flood, survey } from "../../src/engines/market/hop-by-hop/flood.js";
import { shuffled } from "../../src/engines/market/hop-by-hop/shuffle.js";
import { seededRandom } from "../../src/engines/random.js";
import { graphOfPairs } from "../../src/lab/market/internet.js";

const graphOf = (pairs: number[][]) => graphOfPairs(pairs.map(([a, b]) => ({ a, b })));
const range = (first: number, length: number) => Array.from({ length }, (_, at) => first + at);

it("holds every member in a Bloom filter, and about one stranger in 2,000", () => {
  const members = range(4_277_815_416, 500).map(fingerprintOf);
  const filter = bloomFilter(members);
  expect(filter.byteLength).toBe(1_000);
  expect(members.every((member) => mayHold(filter, member))).toBe(true);
  const strangers = range(1, 60_000).filter((asn) => mayHold(filter, fingerprintOf(asn)));
  expect(strangers.length).toBeGreaterThan(10);
  expect(strangers.length).toBeLessThan(60);
});

it("divides a pair's betweenness among its shortest paths", () => {
  // A square 0-1-3-2, with a tail 3-4.
  const graph = graphOf([
    [0, 1],
    [0, 2],
    [1, 3],
    [2, 3],
    [3, 4],
  ]);
  expect([...betweenness(graph, seededRandom(1))]).toEqual([1, 2, 2, 7, 0]);
});

it("estimates betweenness on a large graph from a sample", () => {
  const [hub, ...leaves] = betweenness(
    graphOf(range(1, 300).map((leaf) => [0, leaf])),
    seededRandom(1),
  );
  expect(hub / (300 * 299)).toBeCloseTo(1, 1);
  expect(new Set(leaves)).toEqual(new Set([0]));
});

it("gives a lone copy to each neighbour in proportion to its betweenness, plus one", () => {
  // AS 1 lies between ten ordered pairs, and AS 2 between none.
  const graph = survey(
    graphOf([
      [0, 1],
      [0, 2],
      [1, 3],
      [1, 4],
    ]),
    seededRandom(1),
  );
  const sellers = { opening: 0, consider: () => () => [0], priceOf: () => 0 };
  const flooding = { breadth: 1, depth: 2, fanOut: 2, locality: false };
  const random = seededRandom(1);
  const arrivals = range(0, 2_000).filter(
    () => flood(graph, sellers, { source: 0, destination: 3 }, flooding, random).found.length > 0,
  );
  expect(arrivals.length / 2_000).toBeCloseTo(11 / 12, 1);
});

it("shuffles into every order", () => {
  const random = seededRandom(1);
  const orders = new Set(range(0, 100).map(() => [...shuffled(random, [1, 2, 3])].join("")));
  expect([...orders].sort()).toEqual(["123", "132", "213", "231", "312", "321"]);
});
