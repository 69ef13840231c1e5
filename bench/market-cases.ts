import type { Inquiry, MarketInput, MarketLink, MarketOffer } from "../src/engines/market/input.js";
import { pick, type Random, seededRandom } from "../src/engines/random.js";
import { type Asn, parseAsn } from "../src/net/asn.js";
import { groupBy } from "../src/net/grouping.js";
import { toMoney } from "../src/net/money.js";
import { parseRate } from "../src/net/rate.js";
import { negotiate } from "./market-compiled.js";

const LINKS_PER_AS = 4;
const HOUR = 3600;
/** One inquiry in this many has a bound that no path meets, and so is answered with relaxations. */
const IMPOSSIBLE_EVERY = 10;

export interface MarketCase {
  input: MarketInput;
  possible: boolean;
}

/** A synthetic market, and inquiries whose bounds rule out its cheapest path. */
export function marketCases(ases: number, offerCount: number, count: number): MarketCase[] {
  const random = seededRandom(5);
  const asns = Array.from({ length: ases }, (_, at) => parseAsn(at % 2 ? at : 4_200_000_000 + at));
  const grown = growLinks(asns, random);
  // A round's thread gets its input as a copy like this one.
  const [links, offers] = structuredClone([grown, drawOffers(grown, offerCount, random)] as const);
  const asking = (inquiry: Inquiry, mostQuotes = 1): MarketInput => ({
    method: "exact",
    inquiry,
    links,
    offers,
    mostQuotes,
    seed: 1,
  });

  const cases: MarketCase[] = [];
  while (cases.length < count) {
    const open: Inquiry = {
      source: pick(random, asns),
      destination: pick(random, asns),
      rate: parseRate(pick(random, ["500M", "1G", "2G", "5G", "10G"])),
      durationSeconds: HOUR * pick(random, [1, 6, 24, 168]),
      budget: null,
      maxLatencyMs: null,
      maxLoss: null,
    };
    const [cheapest, fastest] = negotiate(asking(open, 2)).quotes;
    if (!cheapest || !fastest || fastest.latencyMs >= cheapest.latencyMs) continue;
    const between = (low: number, high: number) => low + random() * (high - low);
    const maxLatencyMs = Number(between(fastest.latencyMs, cheapest.latencyMs).toFixed(3));
    const maxLoss = Number((cheapest.loss * between(0.6, 0.99)).toFixed(6));
    const bounds = [{ maxLatencyMs }, { maxLoss }, { maxLatencyMs, maxLoss }];
    const bounded = { ...open, ...bounds[cases.length % bounds.length] };
    const [best] = negotiate(asking(bounded)).quotes;
    if (!best || best.hops.length === 0) continue;
    const possible = (cases.length + 1) % IMPOSSIBLE_EVERY !== 0;
    const budget = toMoney(Number(best.price) * between(1, 2));
    const tooMuch = pick(random, [
      { budget: toMoney(Number(best.price) * between(0.5, 0.95)) },
      { maxLatencyMs: Math.floor(fastest.latencyMs * between(0.5, 0.95)) },
      { rate: parseRate("100G"), budget: null },
    ]);
    cases.push({ input: asking({ ...bounded, budget, ...(possible ? {} : tooMuch) }), possible });
  }
  return cases;
}

function drawFree(random: Random): number {
  return Math.round(pick(random, [10e9, 40e9, 100e9]) * (0.1 + 0.9 * random()));
}

/** Preferential attachment, which gives a few large hubs, as the Internet has. */
function growLinks(asns: Asn[], random: Random): MarketLink[] {
  const links: MarketLink[] = [];
  const ends = asns.slice(0, 1);
  for (const from of asns.slice(1)) {
    for (const to of new Set(Array.from({ length: LINKS_PER_AS }, () => pick(random, ends)))) {
      const link = { id: `${from}-${to}`, latencyMs: Math.round(1 + 99 * random()) / 10 };
      links.push(
        { ...link, from, to, free: drawFree(random) },
        { ...link, from: to, to: from, free: drawFree(random) },
      );
      ends.push(from, to);
    }
  }
  return links;
}

/** Faster offers tend to cost more, so that a bound on latency has a price. */
function drawOffers(links: MarketLink[], count: number, random: Random): MarketOffer[] {
  const pairs = [...groupBy(links, ({ from }) => from)].flatMap(([asn, out]) =>
    out.flatMap(({ to: from }) =>
      out.filter(({ to }) => to !== from).map(({ to }) => ({ asn, from, to, order: random() })),
    ),
  );
  if (pairs.length < count) throw new Error(`only ${pairs.length} pairs of neighbours`);
  return pairs
    .sort((a, b) => a.order - b.order)
    .slice(0, count)
    .map(({ asn, from, to }, at) => {
      const slowness = random();
      return {
        id: `offer-${at}`,
        asn,
        from,
        to,
        free: drawFree(random),
        latencyMs: Math.round(10 + 390 * slowness) / 10,
        loss: Math.round(1000 * random()) / 1e6,
        minDurationSeconds: pick(random, [null, null, null, HOUR, 24 * HOUR]),
        maxDurationSeconds: pick(random, [null, null, null, 24 * HOUR, 720 * HOUR]),
        pricePerGbpsHour: toMoney(0.05 + (1 - slowness) * (0.5 + random())),
      };
    });
}
