import { Decimal } from "decimal.js";
import fc from "fast-check";
import { expect, it } from "vitest";
import { searchExactly } from "../../src/engines/market/exact/search.js";
import type { Inquiry, MarketInput, Quote } from "../../src/engines/market/input.js";
import { negotiate } from "../../src/engines/market/negotiate.js";
import { seededRandom } from "../../src/engines/random.js";
import { everyQuote, randomMarket } from "./reference-market.js";

const markets = fc.tuple(fc.noBias(fc.integer()), fc.boolean());

function forMarkets(numRuns: number, check: (market: MarketInput) => void): void {
  const property = fc.property(markets, ([seed, loop]) => {
    check(randomMarket(seed, loop));
  });
  fc.assert(property, { seed: 5, numRuns });
}

const asking = (market: MarketInput, change: object): MarketInput => ({
  ...market,
  inquiry: { ...market.inquiry, ...change },
});
const UNBOUNDED = { budget: null, maxLatencyMs: null, maxLoss: null };
const byPrice = (a: Quote, b: Quote) =>
  Number(a.price) - Number(b.price) || a.latencyMs - b.latencyMs;
const cheapestOf = (quotes: Quote[]) => quotes.toSorted(byPrice).at(0);
const figures = (quote?: Quote) => quote && `${quote.price} for ${quote.latencyMs} ms`;

it("quotes only real paths, and first the cheapest that brute force finds", () => {
  let quoted = 0;
  forMarkets(300, (market) => {
    const all = everyQuote(market);
    const { quotes, reason, proven } = negotiate(market);
    expect(figures(quotes[0])).toBe(figures(cheapestOf(all)));
    for (const quote of quotes) expect(all).toContainEqual(quote);
    expect(quotes).toEqual(quotes.toSorted(byPrice));
    expect({ proven, explained: reason !== null }).toEqual({ proven: true, explained: !all[0] });
    quoted += Math.sign(all.length);
  });
  expect(quoted).toBeGreaterThan(90);
});

it("is right where the cheapest walk enters an AS twice", () => {
  const cases = { dearerPath: 0, noPath: 0 };
  for (let seed = 0; seed < 400; seed++) {
    const market = asking(randomMarket(seed, true), { rate: 3e9, maxLatencyMs: null });
    const [walk, path] = [2, 1].map((visits) => cheapestOf(everyQuote(market, visits)));
    if (!walk || walk.price === path?.price) continue;
    expect(new Set(walk.path).size).toBeLessThan(walk.path.length);
    expect(figures(negotiate(market).quotes[0])).toBe(figures(path));
    cases[path ? "dearerPath" : "noPath"]++;
  }
  expect(cases.dearerPath).toBeGreaterThan(10);
  expect(cases.noPath).toBeGreaterThan(10);
});

it("offers every trade of price for latency, the cheapest disjoint path, and nothing else", () => {
  let [trades, disjoints] = [0, 0];
  forMarkets(200, (bounded) => {
    const offers = bounded.offers.map((offer, at) => ({
      ...offer,
      pricePerGbpsHour: (2 ** (at % 5)).toFixed(2),
      latencyMs: offer.latencyMs + 2 ** (6 - (at % 5)),
    }));
    const market = asking({ ...bounded, offers }, { maxLatencyMs: null, budget: null, rate: 1e9 });
    const all = everyQuote(market).sort(byPrice);
    const { quotes } = negotiate({ ...market, mostQuotes: 100 });
    const [first] = quotes;
    if (!first) return;
    const front = all.filter((quote, at) =>
      all.slice(0, at).every((q) => q.latencyMs > quote.latencyMs),
    );
    const isDisjoint = ({ path }: Quote) =>
      path.join() !== first.path.join() &&
      !path.slice(1, -1).some((asn) => first.path.includes(asn));
    const disjoint = all.find(isDisjoint);
    expect(figures(quotes.find(isDisjoint))).toBe(figures(disjoint));
    const wanted = disjoint ? [...front, disjoint] : front;
    expect(new Set(quotes.map(figures))).toEqual(new Set(wanted.map(figures)));
    expect(new Set(quotes.map((quote) => JSON.stringify(quote))).size).toBe(quotes.length);

    const two = negotiate({ ...market, mostQuotes: 2 }).quotes;
    expect(two).toHaveLength(Math.min(2, quotes.length));
    expect(Math.min(...two.map(({ latencyMs }) => latencyMs))).toBe(front.at(-1)?.latencyMs);
    trades += Number(front.length > 2);
    disjoints += Number(disjoint !== undefined);
  });
  expect(Math.min(trades, disjoints)).toBeGreaterThan(10);
});

it("accepts bounds equal to a path's own figures", () => {
  forMarkets(150, (market) => {
    const quote = everyQuote(asking(market, UNBOUNDED)).at(-1);
    if (!quote) return;
    const bounds = { budget: quote.price, maxLatencyMs: quote.latencyMs, maxLoss: quote.loss };
    const tight = asking(market, bounds);
    expect(figures(negotiate(tight).quotes[0])).toBe(figures(cheapestOf(everyQuote(tight))));
  });
});

it("gives the same answer in whatever order links and offers come", () => {
  const random = seededRandom(1);
  const shuffled = <Item>(items: Item[]) => items.toSorted(() => random() - 0.5);
  forMarkets(200, (market) => {
    const tied = market.offers.map((offer) => ({
      ...offer,
      latencyMs: 0,
      pricePerGbpsHour: "1.00",
    }));
    for (const offers of [market.offers, tied]) {
      const reordered = { ...market, links: shuffled(market.links), offers: shuffled(offers) };
      expect(negotiate(reordered)).toEqual(negotiate({ ...market, offers }));
    }
  });
});

it("names each bound whose change alone gives a path, with the least change", () => {
  const seen = new Set<string>();
  forMarkets(400, (market) => {
    const { quotes, relaxations, reason } = negotiate(market);
    if (quotes.length > 0) return;
    const quotesWith = (change: Partial<Inquiry>) => everyQuote(asking(market, change));
    const least = (values: number[]) => (values.length > 0 ? Math.min(...values) : undefined);
    const asked = market.inquiry.durationSeconds;
    const nearestFirst = [1, 2, 3, 4, 5, 6].sort(
      (a, b) => Math.abs(a - asked) - Math.abs(b - asked),
    );
    const { rate, ...others } = Object.fromEntries(relaxations.map(({ bound, to }) => [bound, to]));
    expect(others).toEqual({
      budget: cheapestOf(quotesWith({ budget: null }))?.price,
      maxLatencyMs: least(quotesWith({ maxLatencyMs: null }).map(({ latencyMs }) => latencyMs)),
      maxLoss: least(quotesWith({ maxLoss: null }).map(({ loss }) => loss)),
      durationSeconds: nearestFirst.find((durationSeconds) => quotesWith({ durationSeconds })[0]),
    });
    // A lower rate never loses a path, so the highest is the one just below a rate that has none.
    expect(quotesWith({ rate: Number(rate ?? 0) + 1 })).toEqual([]);
    for (const { bound, to } of relaxations) {
      expect(quotesWith({ [bound]: to })).not.toEqual([]);
      expect(negotiate(asking(market, { [bound]: to })).quotes).not.toEqual([]);
      seen.add(bound === "durationSeconds" && to > asked ? "longer" : bound);
    }
    expect(reason?.match(/AS\d+/g)).toEqual(["AS64500", "AS4277815416"]);
  });
  expect(seen.size).toBe(6);
});

it("claims no proof when it runs out of steps, and still says nothing false", () => {
  const unproven = { guessed: 0, empty: 0 };
  forMarkets(150, (market) => {
    const all = everyQuote(market);
    const full = searchExactly(market);
    for (const steps of [1, 20, 50, 120]) {
      const { quotes, relaxations, proven } = searchExactly(market, steps);
      for (const quote of quotes) expect(all).toContainEqual(quote);
      for (const relaxation of relaxations) expect(full.relaxations).toContainEqual(relaxation);
      if (proven) expect(figures(quotes[0])).toBe(figures(cheapestOf(all)));
      else unproven[quotes.length > 0 ? "guessed" : "empty"]++;
    }
  });
  expect(Math.min(unproven.guessed, unproven.empty)).toBeGreaterThan(0);
});

it("keeps every millionth of a price of billions, and quotes none above nine billion", () => {
  const market = asking(randomMarket(1), { ...UNBOUNDED, rate: 1e9, durationSeconds: 3600 });
  const { source, destination } = market.inquiry;
  const link = { latencyMs: 0, free: 1e9 };
  const links = [
    { ...link, id: "in", from: source, to: 7 },
    { ...link, id: "out", from: 7, to: destination },
  ];
  const answer = (pricePerGbpsHour: string, budget: string | null) => {
    const offer = { ...link, id: "o", asn: 7, from: source, to: destination, loss: 0 };
    const offers = [
      { ...offer, minDurationSeconds: null, maxDurationSeconds: null, pricePerGbpsHour },
    ];
    return negotiate(asking({ ...market, links, offers }, { budget }));
  };
  const price = "8999999999.999999";
  expect(answer(price, price).quotes).toMatchObject([{ price }]);
  const less = new Decimal(price).minus("0.000001").toFixed(6);
  expect(answer(price, less).relaxations).toContainEqual({ bound: "budget", to: price });
  expect(answer("999999999999.00", null).quotes).toEqual([]);
});

it("still gives a path when the cheapest is a subset-sum problem too large to solve", () => {
  const random = seededRandom(1);
  const asns = Array.from({ length: 40 }, (_, at) => at + 1);
  const common = { free: 1e9, loss: 0, minDurationSeconds: null, maxDurationSeconds: null };
  const links = asns.map((from) => ({
    id: `${from}`,
    from,
    to: from + 1,
    latencyMs: 0,
    free: 1e9,
  }));
  const offers = asns.slice(1).flatMap((asn) => {
    const size = (100 * random()).toFixed(4);
    const offer = { ...common, asn, from: asn - 1, to: asn + 1 };
    return [
      { ...offer, id: `fast ${asn}`, latencyMs: 0, pricePerGbpsHour: size },
      { ...offer, id: `free ${asn}`, latencyMs: Number(size), pricePerGbpsHour: "0.00" },
    ];
  });
  const terms = { source: 1, destination: 41, rate: 1e9, durationSeconds: 3600, maxLatencyMs: 900 };
  const market = asking({ ...randomMarket(1), links, offers }, { ...UNBOUNDED, ...terms });
  expect(negotiate(market)).toMatchObject({ quotes: [{ path: [...asns, 41] }], proven: false });
});
