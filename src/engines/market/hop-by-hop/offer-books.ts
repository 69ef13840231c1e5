import type { Asn } from "../../../net/asn.js";
import { groupBy, obtain } from "../../../net/grouping.js";
import {
  additiveLoss,
  lossLimit,
  lossShare,
  MAX_PRICE,
  milliseconds,
  millionths,
  nanoseconds,
  type Totals,
} from "../exact/units.js";
import type { Inquiry, MarketInput, MarketLink, MarketOffer, Quote } from "../input.js";
import { hopPrice, totalPrice } from "../pricing.js";
import {
  type Ends,
  type Exploration,
  type PublicGraph,
  publicGraph,
  type Sellers,
} from "./network.js";

/** What the hops so far have used up. What is left of each bound travels on with the inquiry. */
interface Terms extends Totals {
  last?: { before: Terms; link: MarketLink; sale: Sale | undefined };
}

interface Sale extends Totals {
  hop: Quote["hops"][number];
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
  const cheapestFirst = found.toSorted((x, y) => byTotals(x.terms, y.terms));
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
  const bounds = boundsOf(inquiry);

  return {
    opening: { price: 0, latency: 0, loss: 0 },
    consider: (at, from, terms) => (to) => {
      const link = quickest.get(asns[at]!)?.get(asns[to]!);
      if (!link) return [];
      const sales = from === undefined ? [undefined] : salesAt(asns[from]!, link);
      return sales
        .map((sale) => extend(terms, sale, link))
        .filter((after) => isWithin(after, bounds));
    },
    priceOf: ({ price }) => price,
  };
}

/** An AS's offers from a neighbour onto a link, cheapest first. Only those asked about are priced. */
function salesFor({ rate, durationSeconds }: Inquiry, offers: MarketOffer[]) {
  const fitting = offers.filter(
    (offer) =>
      offer.free >= rate &&
      durationSeconds >= (offer.minDurationSeconds ?? 0) &&
      durationSeconds <= (offer.maxDurationSeconds ?? Infinity) &&
      (Number(offer.pricePerGbpsHour) * rate * durationSeconds) / 3_600e3 <= MAX_PRICE,
  );
  const byTurn = groupBy(fitting, ({ from, asn, to }) => `${from} ${asn} ${to}`);
  const priced = new Map<string, Sale[]>();
  const saleOf = (offer: MarketOffer): Sale => {
    const price = hopPrice(offer.pricePerGbpsHour, rate, durationSeconds);
    return {
      hop: { offer: offer.id, price },
      price: millionths(price),
      latency: nanoseconds(offer.latencyMs),
      loss: additiveLoss(offer.loss),
    };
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
  for (const sale of sales.toSorted(byTotals)) {
    if (!kept.some((cheaper) => isWithin(cheaper, sale))) kept.push(sale);
  }
  return kept;
}

function byTotals(x: Totals, y: Totals): number {
  return x.price - y.price || x.latency - y.latency || x.loss - y.loss;
}

function extend(before: Terms, sale: Sale | undefined, link: MarketLink): Terms {
  return {
    price: before.price + (sale?.price ?? 0),
    latency: before.latency + (sale?.latency ?? 0) + nanoseconds(link.latencyMs),
    loss: before.loss + (sale?.loss ?? 0),
    last: { before, link, sale },
  };
}

function boundsOf({ budget, maxLatencyMs, maxLoss }: Inquiry): Totals {
  return {
    price: Math.min(MAX_PRICE, budget === null ? Infinity : millionths(budget)),
    latency: nanoseconds(maxLatencyMs ?? Infinity),
    loss: lossLimit(maxLoss ?? 1),
  };
}

function isWithin(totals: Totals, most: Totals): boolean {
  return totals.price <= most.price && totals.latency <= most.latency && totals.loss <= most.loss;
}

function quoteOf(source: Asn, terms: Terms): Quote {
  const steps = [];
  for (let step = terms.last; step; step = step.before.last) steps.unshift(step);
  const hops = steps.flatMap(({ sale }) => sale?.hop ?? []);
  return {
    path: [source, ...steps.map(({ link }) => link.to)],
    links: steps.map(({ link }) => link.id),
    hops,
    price: totalPrice(hops.map(({ price }) => price)),
    latencyMs: milliseconds(terms.latency),
    loss: lossShare(terms.loss),
  };
}
