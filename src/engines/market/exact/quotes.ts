import type { Inquiry, Quote } from "../input.js";
import { hopPrice, totalPrice } from "../pricing.js";
import type { MarketGraph } from "./graph.js";
import type { Path } from "./paths.js";
import { lossShare, milliseconds } from "./units.js";

export function quoteFor(path: Path, graph: MarketGraph, inquiry: Inquiry): Quote {
  const hops = path.offers.map((offer) => {
    const { id, pricePerGbpsHour } = graph.offers[offer]!;
    return { offer: id, price: hopPrice(pricePerGbpsHour, inquiry.rate, inquiry.durationSeconds) };
  });
  return {
    path: [inquiry.source, ...path.links.map(({ to }) => to)],
    links: path.links.map(({ id }) => id),
    hops,
    price: totalPrice(hops.map(({ price }) => price)),
    latencyMs: milliseconds(path.latency),
    loss: lossShare(path.loss),
  };
}
