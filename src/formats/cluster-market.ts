import type { Inquiry, MarketInput } from "../engines/market/input.js";
import { surgePrice } from "../engines/market/pricing.js";
import { at } from "../net/errors.js";
import type { ClusterFile } from "./cluster-file.js";

/**
 * What a file has for sale to one inquiry. A file holds no contracts, so all capacity is free.
 * A link or an offer is named by its place in the file.
 */
export function marketOf(
  file: Pick<ClusterFile, "links" | "offers">,
  { rate }: Inquiry,
): Pick<MarketInput, "links" | "offers"> {
  return {
    links: file.links.flatMap(({ a, b, capacity, reverseCapacity, latencyMs, downAt }, index) => {
      const id = `links[${index}]`;
      if (downAt.length > 0) return [];
      return [
        { id, from: a, to: b, latencyMs, free: capacity },
        { id, from: b, to: a, latencyMs, free: reverseCapacity },
      ];
    }),
    offers: file.offers.map((offer, index) => {
      const id = `offers[${index}]`;
      const { asn, from, to, capacity, latencyMs, loss = 0, surge = 0 } = offer;
      return {
        id,
        asn,
        from,
        to,
        free: capacity,
        latencyMs,
        loss,
        minDurationSeconds: offer.minDurationSeconds ?? null,
        maxDurationSeconds: offer.maxDurationSeconds ?? null,
        pricePerGbpsHour: at(`${id} with its surge`, () =>
          surgePrice(offer.pricePerGbpsHour, surge, rate / capacity),
        ),
      };
    }),
  };
}
