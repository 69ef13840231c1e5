import type { Asn } from "../../../net/asn.js";
import { groupBy, obtain } from "../../../net/grouping.js";
import type { Money } from "../../../net/money.js";
import type { Inquiry, MarketInput, MarketLink, MarketOffer, Quote } from "../input.js";
import { hopPrice, totalPrice } from "../pricing.js";
import {
  type Ends,
  type Exploration,
  type PublicGraph,
  publicGraph,
  type Sellers,
} from "./network.js";

/** A dearer path has a price that `Money` cannot hold. */
const MOST_PRICE = 999e9;

/** Latencies and losses are compared to this many decimals, so that 0.1 + 0.2 is within 0.3. */
const DECIMALS = 12;

/** What the hops so far have used up. What is left of each bound travels on with the inquiry. */
export interface Terms {
  millionths: bigint;
  latencyMs: number;
  /** The share of packets that gets this far. */
  passed: number;
  last?: { before: Terms; link: MarketLink; sale: Sale | undefined };
}

interface Sale {
  offer: MarketOffer;
  price: Money;
  millionths: bigint;
}

type Protocol = (graph: PublicGraph, sellers: Sellers<Terms>, ends: Ends) => Exploration<Terms>;

/** Runs a protocol among ASes that each hold their own links and offers, and quotes what it finds. */
export function inquire(
  input: MarketInput,
  protocol: Protocol,
): { quotes: Quote[]; messages: number } {
  const graph = publicGraph(input.links);
  const source = graph.nodeOf.get(input.inquiry.source);
  const destination = graph.nodeOf.get(input.inquiry.destination);
  if (source === undefined || destination === undefined || source === destination) {
    return { quotes: [], messages: 0 };
  }
  const { found, messages } = protocol(graph, sellersOf(input, graph), { source, destination });
  const cheapestFirst = found.toSorted(
    (x, y) =>
      Number(x.terms.millionths - y.terms.millionths) ||
      x.terms.latencyMs - y.terms.latencyMs ||
      x.path.length - y.path.length,
  );
  const byPath = [...groupBy(cheapestFirst, ({ path }) => path.join()).values()];
  const quotes = byPath
    .slice(0, input.mostQuotes)
    .map(([best]) => quoteOf(input.inquiry.source, best!.terms));
  return { quotes, messages };
}

function sellersOf({ inquiry, links, offers }: MarketInput, { asns }: PublicGraph): Sellers<Terms> {
  const quickest = new Map<number, Map<number, MarketLink>>();
  for (const link of links.filter(({ free }) => free >= inquiry.rate)) {
    const own = obtain(quickest, link.from, () => new Map());
    if (link.latencyMs < (own.get(link.to)?.latencyMs ?? Infinity)) own.set(link.to, link);
  }
  const salesAt = salesFor(inquiry, offers);
  const isWithinBounds = boundsOf(inquiry);

  return {
    opening: { millionths: 0n, latencyMs: 0, passed: 1 },
    consider: (at, from, terms) => (to) => {
      const link = quickest.get(asns[at]!)?.get(asns[to]!);
      if (!link) return [];
      const sales = from === undefined ? [undefined] : salesAt(asns[from]!, link);
      return sales.map((sale) => extend(terms, sale, link)).filter(isWithinBounds);
    },
    priceOf: ({ millionths }) => Number(millionths),
  };
}

/** An AS's offers from a neighbour onto a link, cheapest first. Only those asked about are priced. */
function salesFor({ rate, durationSeconds }: Inquiry, offers: MarketOffer[]) {
  const fitting = offers.filter(
    (offer) =>
      offer.free >= rate &&
      durationSeconds >= (offer.minDurationSeconds ?? 0) &&
      durationSeconds <= (offer.maxDurationSeconds ?? Infinity) &&
      (Number(offer.pricePerGbpsHour) * rate * durationSeconds) / 3_600e9 <= MOST_PRICE,
  );
  const byTurn = groupBy(fitting, ({ from, asn, to }) => `${from} ${asn} ${to}`);
  const priced = new Map<string, Sale[]>();
  const saleOf = (offer: MarketOffer): Sale => {
    const price = hopPrice(offer.pricePerGbpsHour, rate, durationSeconds);
    return { offer, price, millionths: millionthsOf(price) };
  };
  return (from: number, link: MarketLink) => {
    const turn = `${from} ${link.from} ${link.to}`;
    const own = byTurn.get(turn);
    return own ? obtain(priced, turn, () => withoutDominated(own.map(saleOf))) : [];
  };
}

/** A dearer offer is worth a message only if it is quicker, or loses less, than each cheaper one. */
function withoutDominated(sales: Sale[]): Sale[] {
  const kept: Sale[] = [];
  for (const sale of sales.toSorted(
    (x, y) =>
      Number(x.millionths - y.millionths) ||
      x.offer.latencyMs - y.offer.latencyMs ||
      x.offer.loss - y.offer.loss,
  )) {
    const { latencyMs, loss } = sale.offer;
    if (kept.every(({ offer }) => latencyMs < offer.latencyMs || loss < offer.loss))
      kept.push(sale);
  }
  return kept;
}

function extend(before: Terms, sale: Sale | undefined, link: MarketLink): Terms {
  return {
    millionths: before.millionths + (sale?.millionths ?? 0n),
    latencyMs: before.latencyMs + (sale?.offer.latencyMs ?? 0) + link.latencyMs,
    passed: before.passed * (1 - (sale?.offer.loss ?? 0)),
    last: { before, link, sale },
  };
}

function boundsOf({ budget, maxLatencyMs, maxLoss }: Inquiry) {
  const most = budget === null ? BigInt(MOST_PRICE) * 1_000_000n : millionthsOf(budget);
  return ({ millionths, latencyMs, passed }: Terms) =>
    millionths <= most &&
    (maxLatencyMs === null || rounded(latencyMs) <= rounded(maxLatencyMs)) &&
    (maxLoss === null || rounded(1 - passed) <= rounded(maxLoss));
}

function quoteOf(source: Asn, terms: Terms): Quote {
  const steps = [];
  for (let step = terms.last; step; step = step.before.last) steps.unshift(step);
  const hops = steps.flatMap(({ sale }) =>
    sale ? { offer: sale.offer.id, price: sale.price } : [],
  );
  return {
    path: [source, ...steps.map(({ link }) => link.to)],
    links: steps.map(({ link }) => link.id),
    hops,
    price: totalPrice(hops.map(({ price }) => price)),
    latencyMs: rounded(terms.latencyMs),
    loss: rounded(1 - terms.passed),
  };
}

function millionthsOf(amount: Money): bigint {
  const [whole = "", fraction = ""] = amount.split(".");
  return BigInt(whole + fraction.padEnd(6, "0"));
}

function rounded(value: number): number {
  return Math.round(value * 10 ** DECIMALS) / 10 ** DECIMALS;
}
