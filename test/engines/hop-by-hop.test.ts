import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { guideInquiry } from "../../src/engines/market/guided.js";
import { PATIENCE } from "../../src/engines/market/hop-by-hop/guide.js";
import type { MarketInput } from "../../src/engines/market/input.js";
import { floodInquiry } from "../../src/engines/market/pvcr.js";
import { everyQuote, randomMarket } from "./reference-market.js";

const UNLIMITED = { breadth: Number.MAX_SAFE_INTEGER, depth: 100, fanOut: 100 };

/** Few inquiries of `randomMarket` have several paths, so half of these ask for its lowest rate. */
const markets = fc
  .tuple(fc.nat(), fc.boolean(), fc.boolean(), fc.nat(), fc.integer({ min: 1, max: 6 }))
  .map(([shape, loop, modest, seed, mostQuotes]) => {
    const market = randomMarket(shape, loop);
    const inquiry = { ...market.inquiry, ...(modest && { rate: 1e9, maxLoss: null }) };
    return { ...market, inquiry, seed, mostQuotes };
  });
const RUNS = { seed: 5, numRuns: 150 };

/** Each path is written "1 2 3". Its links take 1 ms, and its inner ASes sell it for 1.00 a hop. */
function marketOf(sold: string[], unsold: string[] = [], inquiry = {}): MarketInput {
  const runsOf = (paths: string[], length: number) =>
    paths
      .map((path) => path.split(" ").map(Number))
      .flatMap((path) => path.map((_, start) => path.slice(start, start + length)))
      .filter((run) => run.length === length);
  const ends = sold.concat(unsold)[0].split(" ").map(Number);
  return {
    method: "pvcr",
    inquiry: {
      source: ends[0],
      destination: ends.at(-1),
      rate: 1e9,
      durationSeconds: 3_600,
      budget: null,
      maxLatencyMs: null,
      maxLoss: null,
      ...inquiry,
    },
    links: runsOf([...sold, ...unsold], 2).map(([from, to]) => ({
      id: `${from}-${to}`,
      from,
      to,
      latencyMs: 1,
      free: 1e9,
    })),
    offers: runsOf(sold, 3).map(([from, asn, to]) => ({
      id: `${from}-${asn}-${to}`,
      asn,
      from,
      to,
      free: 1e9,
      latencyMs: 0,
      loss: 0.1,
      minDurationSeconds: null,
      maxDurationSeconds: null,
      pricePerGbpsHour: "1.00",
    })),
    mostQuotes: 1,
    seed: 1,
  };
}

/** Every AS sells everything, except that none sells the last hop, from AS 2 to the destination. */
function hopelessClique(size: number): MarketInput {
  const inner = Array.from({ length: size }, (_, index) => 2 + index);
  const turns = [1, ...inner].flatMap((a) =>
    inner.flatMap((b) => inner.filter((c) => a !== b && b !== c).map((c) => `${a} ${b} ${c}`)),
  );
  return marketOf(turns, ["2 99"], { source: 1, destination: 99 });
}

function outcomeOf({ quotes, messages }: ReturnType<typeof floodInquiry>) {
  return { paths: quotes.map(({ path }) => path.join(" ")), messages };
}

describe.each([
  ["pvcr", floodInquiry],
  ["guided", guideInquiry],
])("%s", (_, inquire) => {
  it("gives only quotes that brute force gives, cheapest first, each on a path of its own", () => {
    let quoted = 0;
    fc.assert(
      fc.property(markets, (market) => {
        const { quotes } = inquire(market);
        const valid = new Set(everyQuote(market).map((quote) => JSON.stringify(quote)));
        expect(quotes.filter((quote) => !valid.has(JSON.stringify(quote)))).toEqual([]);
        const prices = quotes.map(({ price }) => Number(price));
        expect(prices).toEqual(prices.toSorted((x, y) => x - y));
        expect(new Set(quotes.map(({ path }) => path.join())).size).toBe(quotes.length);
        expect(quotes.length).toBeLessThanOrEqual(market.mostQuotes);
        expect(inquire(market).quotes).toEqual(quotes);
        quoted += quotes.length;
      }),
      RUNS,
    );
    expect(quoted).toBeGreaterThan(RUNS.numRuns / 2);
  });

  it("adds up a chain's price, latency and loss, with a message for each link", () => {
    expect(inquire(marketOf(["1 2 4277815416 4"]))).toEqual({
      messages: 3,
      quotes: [
        {
          path: [1, 2, 4277815416, 4],
          links: ["1-2", "2-4277815416", "4277815416-4"],
          hops: [
            { offer: "1-2-4277815416", price: "1.00" },
            { offer: "2-4277815416-4", price: "1.00" },
          ],
          price: "2.00",
          latencyMs: 3,
          loss: 0.19,
        },
      ],
    });
  });

  it.each([
    ["budget", "2.00", "1.999999"],
    ["maxLatencyMs", 3, 2.999],
    ["maxLoss", 0.19, 0.189999],
    ["rate", 1e9, 1e9 + 1],
  ])("meets a %s of %s, and not of %s", (bound, enough, tooTight) => {
    expect(inquire(marketOf(["1 2 3 4"], [], { [bound]: enough })).quotes).toHaveLength(1);
    expect(inquire(marketOf(["1 2 3 4"], [], { [bound]: tooTight })).quotes).toEqual([]);
  });

  it("buys a detour from an AS that does not sell the direct way", () => {
    const market = marketOf(["1 2 3 4 5"], ["2 4", "1 3"]);
    expect(outcomeOf(inquire(market)).paths).toEqual(["1 2 3 4 5"]);
  });

  it("passes over an offer whose price no amount can hold", () => {
    const market = marketOf(["1 2 4", "1 3 4"], [], { durationSeconds: 36_000 });
    market.offers[0].pricePerGbpsHour = "999999999999.00";
    expect(outcomeOf(inquire({ ...market, mostQuotes: 2 })).paths).toEqual(["1 3 4"]);
  });

  it.each([{ source: 9 }, { destination: 9 }, { destination: 1 }])(
    "sends nothing for %j",
    (ends) => {
      expect(inquire(marketOf(["1 2 3"], [], ends))).toEqual({ quotes: [], messages: 0 });
    },
  );
});

describe("pvcr", () => {
  it("finds a path whenever there is one, if its TTLs are unlimited", () => {
    fc.assert(
      fc.property(markets, (market) => {
        const { quotes } = floodInquiry({ ...market, flooding: UNLIMITED });
        expect(quotes.length > 0).toBe(everyQuote(market).length > 0);
      }),
      RUNS,
    );
  });

  it("keeps each of its two floods within BTTL, DTTL and MAXFWD", () => {
    const upTo = (max: number) => fc.integer({ min: 1, max });
    const limits = fc.record({ breadth: upTo(6), depth: upTo(4), fanOut: upTo(3) });
    fc.assert(
      fc.property(markets, limits, (market, flooding) => {
        const { quotes, messages } = floodInquiry({ ...market, flooding });
        expect(messages).toBeLessThanOrEqual(2 * flooding.breadth * flooding.depth);
        expect(quotes.length).toBeLessThanOrEqual(flooding.breadth);
        expect(quotes.filter(({ links }) => links.length > flooding.depth)).toEqual([]);
      }),
      RUNS,
    );
  });

  it.each([
    [{}, 3, 6],
    [{ fanOut: 2 }, 2, 4],
    [{ breadth: 1 }, 1, 2],
    [{ depth: 1 }, 0, 6],
  ])("with %j finds %i of three parallel paths, in %i messages", (flooding, paths, messages) => {
    const market = marketOf(["1 2 5", "1 3 5", "1 4 5"]);
    const result = floodInquiry({ ...market, flooding, mostQuotes: 9 });
    expect([result.quotes.length, result.messages]).toEqual([paths, messages]);
  });

  it("sends only toward a destination two hops away, and floods if that fails", () => {
    const [near, far] = ["1 2 9", "1 3 4 9"];
    expect(outcomeOf(floodInquiry({ ...marketOf([near, far]), mostQuotes: 9 }))).toEqual({
      paths: [near],
      messages: 2,
    });
    expect(outcomeOf(floodInquiry(marketOf([far], [near])))).toEqual({
      paths: [far],
      messages: 1 + (1 + 3),
    });
  });

  it("stops on its budget of steps when the TTLs would allow billions of messages", () => {
    const { quotes, messages } = floodInquiry({ ...hopelessClique(13), flooding: UNLIMITED });
    expect(quotes).toEqual([]);
    expect(messages).toBeLessThan(500_000);
  });
});

describe("guided", () => {
  it("finds a path whenever there is one, unless its patience runs out", () => {
    fc.assert(
      fc.property(markets, (market) => {
        const { quotes, messages } = guideInquiry(market);
        expect(messages).toBeLessThanOrEqual(PATIENCE * market.mostQuotes);
        if (messages < PATIENCE) expect(quotes.length > 0).toBe(everyQuote(market).length > 0);
      }),
      RUNS,
    );
  });

  it("tries the nearest neighbour first, and backs up when it refuses", () => {
    const [near, far] = ["1 7 9", "1 3 4 9"];
    expect(outcomeOf(guideInquiry(marketOf([far, near])))).toEqual({ paths: [near], messages: 2 });
    expect(outcomeOf(guideInquiry(marketOf([far], [near])))).toEqual({ paths: [far], messages: 4 });
  });

  it("has an AS choose its own cheapest offer among equally near neighbours", () => {
    const market = marketOf(["1 2 3 9", "1 2 4 9"]);
    market.offers.find(({ id }) => id === "1-2-4").pricePerGbpsHour = "0.50";
    expect(outcomeOf(guideInquiry(market)).paths).toEqual(["1 2 4 9"]);
  });

  it("gives up after 100 messages that bring no path", () => {
    expect(guideInquiry(hopelessClique(8))).toEqual({ quotes: [], messages: 100 });
  });
});
