import { describe, expect, it } from "vitest";
import { survey } from "../../src/engines/market/hop-by-hop/flood.js";
import { seededRandom } from "../../src/engines/random.js";
import { pathDiversity } from "../../src/lab/market/diversity.js";
import { buildGrid, runGrid } from "../../src/lab/market/grid.js";
import { runInquiries, scenariosOf } from "../../src/lab/market/inquiries.js";
import { summarise, targetsOf } from "../../src/lab/market/inquiry-figures.js";
import { fewestHops, generateInternet, graphOfPairs } from "../../src/lab/market/internet.js";
import { ROUTERS } from "../../src/lab/market/routers.js";

it.each([
  ["no path", [], 0],
  ["one path", ["1 2 3"], 0],
  ["one path twice", ["1 2 3", "1 2 3"], 0],
  ["two disjoint paths", ["1 2 4", "1 3 4"], 1],
  [
    "a path that shares a link and a node of the shorter one's three parts",
    ["1 2 3 4", "1 2 4"],
    1 / 3,
  ],
  ["a third path, by its difference from the nearer of two", ["1 2 5", "1 3 5", "1 3 4 5"], 4 / 3],
])("scores the diversity of %s", (_, paths, sum) => {
  const score = pathDiversity(paths.map((path) => path.split(" ").map(Number)));
  expect(score).toBeCloseTo(1 - Math.exp(-sum), 12);
});

describe("inquiries", () => {
  it("need only the ASes between the ends to be willing", () => {
    const ring = graphOfPairs([0, 1, 2, 3, 4].map((a) => ({ a, b: (a + 1) % 5 })));
    const hopsAmong = (...willing: number[]) =>
      fewestHops(ring, { source: 0, destination: 2 }, (node) => willing.includes(node));
    expect([hopsAmong(1, 3, 4), hopsAmong(3, 4), hopsAmong(3)]).toEqual([2, 3, null]);
  });

  it("never beat the shortest willing path, which guided takes when nobody refuses", () => {
    const graph = survey(generateInternet(200, seededRandom(1)), seededRandom(1));
    const outcomes = runInquiries(graph, scenariosOf(true), 20, 1);
    for (const { scenario, meanLength, shortest, shortestWilling, messages } of outcomes) {
      expect(meanLength ?? Infinity).toBeGreaterThanOrEqual(shortestWilling ?? Infinity);
      if (scenario.name === "guided") expect([meanLength, messages]).toEqual([shortest, shortest]);
    }
    expect(outcomes.some(({ shortestWilling }) => shortestWilling === null)).toBe(true);
  });

  it("are judged on all pairs for messages, and on the possible ones for success", () => {
    const scenario = scenariosOf(true).at(-1);
    const failed = { scenario, shortest: 2, paths: 0, meanLength: null, diversity: 0 };
    const summaries = summarise([
      { ...failed, shortestWilling: 4, paths: 1, meanLength: 5, messages: 6 },
      { ...failed, shortestWilling: 3, messages: 14 },
      { ...failed, shortestWilling: null, messages: 100 },
    ]);
    expect(targetsOf(summaries).map(({ measured, passed }) => [measured, passed])).toEqual([
      ["50.00% (1 of 2)", false],
      ["40.0 (10.0 where there is a path)", false],
      ["1.250 (2.500 over the path if none refused)", false],
    ]);
  });
});

describe("the grid", () => {
  it("prices BGP's paths on a square of four as by hand", () => {
    // Ties go to the lower AS, so 0-1 carries three flows each way, 0-2 and 1-3 two, and 2-3 one.
    const { prices, utilisation } = runGrid(buildGrid(2, seededRandom(1)), ROUTERS.BGP, 0.9, 1);
    const [one, two, three] = [0.3, 0.6, 0.9].map((share) => 20 * (1 + share ** 2));
    const expected = [three + two, three + two, two + one, two + one];
    expect(prices).toEqual(expected.map((both) => expect.closeTo(both / 2)));
    expect(utilisation).toBeCloseTo(0.9);
  });

  it.each(["pvcr", "guided", "exact"])("never has %s overfill a link", (method) => {
    const run = runGrid(buildGrid(3, seededRandom(1)), ROUTERS[method], 3, 1);
    expect(run.utilisation).toBeLessThanOrEqual(1);
    expect(run.placedShare).toBeGreaterThan(0.3);
    expect(run.placedShare).toBeLessThan(1);
  });
});
