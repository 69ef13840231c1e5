import type { Inquiry, MarketLink, MarketOffer, Quote } from "../../engines/market/input.js";
import { surgePrice } from "../../engines/market/pricing.js";
import { type Asn, parseAsn } from "../../net/asn.js";
import { found } from "../../net/errors.js";
import { groupBy } from "../../net/grouping.js";
import { toMoney } from "../../net/money.js";
import { parseRate } from "../../net/rate.js";
import type { Tx } from "../../platform/database/database.js";
import type {
  Inquiry as StoredInquiry,
  SellingPolicy,
} from "../../platform/database/generated/client.js";
import { type Interval, loadRegistry, loadReserved, peakOver } from "../registry/service.js";
import { loadPolicies } from "./policies.js";

/** What one buyer could buy over one interval. */
export interface Market {
  links: MarketLink[];
  offers: MarketOffer[];
  policyOf: (seller: Asn) => SellingPolicy;
}

export function inquiryOf(stored: StoredInquiry): Inquiry {
  const { durationSeconds, budget, maxLatencyMs, maxLoss } = stored;
  return {
    source: parseAsn(stored.source),
    destination: parseAsn(stored.destination),
    rate: parseRate(stored.rate),
    durationSeconds,
    budget: budget && toMoney(budget),
    maxLatencyMs,
    maxLoss,
  };
}

/** The transaction must see the whole cluster. With `only`, it reads just what that quote uses. */
export async function loadMarket(
  tx: Tx,
  clusterId: string,
  { source, rate }: Pick<Inquiry, "source" | "rate">,
  interval: Interval,
  only?: Pick<Quote, "links" | "hops">,
): Promise<Market> {
  const { startsAt, endsAt } = interval;
  const registry = await loadRegistry(tx, clusterId, only?.links);
  const reserved = await loadReserved(tx, clusterId, interval, only?.links);
  const links = registry.links
    .filter(({ pending, downAt }) => !pending && downAt.length === 0)
    .flatMap(({ id, a, b, capacity, reverseCapacity, latencyMs }) => [
      { id, from: a, to: b, latencyMs, free: capacity - reserved(id, a) },
      { id, from: b, to: a, latencyMs, free: reverseCapacity - reserved(id, b) },
    ]);

  const ids = only && { in: only.hops.map(({ offer }) => offer) };
  const offers = await tx.db.offer.findMany({
    where: { clusterId, withdrawnAt: null, id: ids },
    orderBy: { id: "asc" },
  });
  const orders = await tx.db.provisioningOrder.findMany({
    where: {
      clusterId,
      endedAt: null,
      offerId: ids,
      startsAt: { lt: endsAt },
      endsAt: { gt: startsAt },
    },
    select: { offerId: true, rate: true, startsAt: true, endsAt: true },
  });
  const sold = groupBy(orders, ({ offerId }) => offerId);
  const asnOf = new Map(registry.members.map(({ id, asn }) => [id, asn]));
  const policyOf = await loadPolicies(tx, clusterId);
  const idOf = new Map(registry.members.map(({ id, asn }) => [asn, id]));

  return {
    links,
    policyOf: (seller) => policyOf(found(idOf.get(seller), "the seller")),
    offers: offers.flatMap((offer) => {
      const [asn, policy] = [asnOf.get(offer.memberId), policyOf(offer.memberId)];
      const isOpen =
        (offer.availableFrom ?? startsAt) <= startsAt && (offer.availableUntil ?? endsAt) >= endsAt;
      if (asn === undefined || !isOpen || policy.refusedBuyers.includes(BigInt(source))) return [];
      const { id, latencyMs, loss, minDurationSeconds, maxDurationSeconds } = offer;
      const [capacity, peak] = [Number(offer.capacity), peakOver(sold.get(id) ?? [], interval)];
      const price = surgePrice(
        toMoney(offer.pricePerGbpsHour),
        offer.surge,
        (peak + rate) / capacity,
      );
      const floor = policy.floorPricePerGbpsHour;
      return {
        id,
        asn,
        from: parseAsn(offer.ingress),
        to: parseAsn(offer.egress),
        free: capacity - peak,
        latencyMs,
        loss,
        minDurationSeconds,
        maxDurationSeconds,
        pricePerGbpsHour: floor?.greaterThan(price) ? toMoney(floor) : price,
      };
    }),
  };
}
