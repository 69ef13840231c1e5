import { Decimal } from "decimal.js";
import type { Inquiry, MarketInput, MarketOffer, Quote } from "../../src/engines/market/input.js";
import { pick, seededRandom } from "../../src/engines/random.js";
import { parseAsn } from "../../src/net/asn.js";
import { parseMoney } from "../../src/net/money.js";
import { parseRate } from "../../src/net/rate.js";

const Exact = Decimal.clone({ precision: 60 });

/**
 * A quote for every path that meets the inquiry, found by trying them all, in decimal arithmetic.
 * With `visits` of 2 it gives walks, which may enter a seller's AS twice.
 */
export function everyQuote({ inquiry, links, offers }: MarketInput, visits = 1): Quote[] {
  const { source, destination, rate, durationSeconds } = inquiry;
  const sells = (offer: MarketOffer) =>
    offer.free >= rate &&
    durationSeconds >= (offer.minDurationSeconds ?? 0) &&
    durationSeconds <= (offer.maxDurationSeconds ?? Infinity);

  const found: Quote[] = [];
  const walk = (path: Quote["path"], crossed: typeof links, bought: MarketOffer[]): void => {
    const here = path.at(-1);
    if (here === destination) {
      found.push(quoteOf(inquiry, path, crossed, bought));
      return;
    }
    for (const link of links) {
      if (link.from !== here || link.free < rate || link.to === source) continue;
      if (path.filter((asn) => asn === link.to).length >= visits) continue;
      if (here === source) walk([...path, link.to], [link], []);
      for (const offer of offers) {
        if (offer.asn !== here || offer.from !== path.at(-2) || offer.to !== link.to) continue;
        if (sells(offer)) walk([...path, link.to], [...crossed, link], [...bought, offer]);
      }
    }
  };
  walk([source], [], []);
  return found.filter(
    ({ price, latencyMs, loss }) =>
      new Exact(price).lte(inquiry.budget ?? Infinity) &&
      latencyMs <= (inquiry.maxLatencyMs ?? Infinity) &&
      loss <= (inquiry.maxLoss ?? 1),
  );
}

function quoteOf(
  { rate, durationSeconds }: Inquiry,
  path: Quote["path"],
  links: MarketInput["links"],
  offers: MarketOffer[],
): Quote {
  const hops = offers.map(({ id, pricePerGbpsHour }) => {
    const price = new Exact(pricePerGbpsHour).times(rate).times(durationSeconds).div(3600e9);
    return { offer: id, price: parseMoney(price.toFixed(6)) };
  });
  const passed = offers.reduce((share, { loss }) => share.minus(share.times(loss)), new Exact(1));
  return {
    path,
    links: links.map(({ id }) => id),
    hops,
    price: parseMoney(Exact.sum(0, ...hops.map(({ price }) => price)).toFixed(6)),
    latencyMs: Exact.sum(...[...links, ...offers].map(({ latencyMs }) => latencyMs)).toNumber(),
    loss: new Exact(1).minus(passed).toDecimalPlaces(12, Decimal.ROUND_UP).toNumber(),
  };
}

/** Rates and capacities are multiples of this. No offer names a duration above 6 seconds. */
const RATE_STEP = 1e9;

/**
 * A small market with parallel links, rival offers, ties, and prices that round at a half. With
 * `loop`, a free walk leaves its first seller and comes back to it.
 */
export function randomMarket(seed: number, loop = false): MarketInput {
  const random = seededRandom(seed);
  const oneOf = <Item>(...items: Item[]) => pick(random, items);
  const asns = [64500, 4277815416, 7, 65546, 3320, 2147483648, 9]
    .slice(0, oneOf(5, 6, 7))
    .map((asn) => parseAsn(asn));
  const [source, destination, hub, left, right] = asns;
  const detour = loop ? [source, hub, left, right, hub, destination] : [];
  const onDetour = (...run: number[]) =>
    detour.some((_, start) => run.every((asn, at) => detour[start + at] === asn));
  const free = () => oneOf(1, 2, 3, 4, 6, 6, 6, 6) * RATE_STEP;

  const links: MarketInput["links"] = [];
  for (const from of asns) {
    for (const to of asns.filter((asn) => asn !== from)) {
      const isDirect = from === source && to === destination;
      const count = isDirect ? Number(random() < 0.1) : oneOf(0, 0, 1, 1, 1, 2);
      for (let each = 0; each < Math.max(count, Number(onDetour(from, to))); each++) {
        const latencyMs = oneOf(0, 0.1, 0.2, 1, 3);
        links.push({ id: `link ${links.length}`, from, to, latencyMs, free: free() });
      }
    }
  }

  const offers: MarketOffer[] = [];
  for (const [from, asn, to] of asns.flatMap((a) =>
    asns.flatMap((b) => asns.map((c) => [a, b, c])),
  )) {
    if (new Set([from, asn, to]).size < 3) continue;
    const isFree = onDetour(from, asn, to);
    for (let each = isFree ? 1 : oneOf(0, 0, 1, 1, 2); each > 0; each--) {
      const price = isFree ? "0" : oneOf("0.0009", "0.0027", "0.40", "0.40", "1.10", "2.50", "7");
      const shortest = isFree ? null : oneOf(null, null, null, 2, 4, 5);
      offers.push({
        id: `offer ${offers.length}`,
        asn,
        from,
        to,
        free: isFree ? 6 * RATE_STEP : free(),
        latencyMs: oneOf(0, 0.1, 0.7, 2, 5),
        loss: oneOf(0, 0, 0, 0.001, 0.01, 0.1, isFree ? 0 : 1),
        minDurationSeconds: shortest,
        maxDurationSeconds: isFree ? null : oneOf(null, null, shortest ?? 1, (shortest ?? 2) + 1),
        pricePerGbpsHour: parseMoney(price),
      });
    }
  }

  const budget = oneOf(null, null, "0.0005", "0.002", "0.006");
  const inquiry = {
    source,
    destination,
    rate: parseRate(oneOf(1, 1, 2, 3, 5) * RATE_STEP),
    durationSeconds: oneOf(1, 2, 3, 4, 6),
    budget: budget === null ? null : parseMoney(budget),
    maxLatencyMs: oneOf(null, null, 1, 4, 9),
    maxLoss: oneOf(null, null, 0, 0.001, 0.01099),
  };
  return { method: "exact", inquiry, links, offers, mostQuotes: 5, seed: 1 };
}
