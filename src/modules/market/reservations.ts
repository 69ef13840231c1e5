import { v7 as uuid } from "uuid";
import type { Quote } from "../../engines/market/input.js";
import { shareOf } from "../../engines/market/pricing.js";
import { found } from "../../net/errors.js";
import { toMoney } from "../../net/money.js";
import { audience } from "../../platform/access/audience.js";
import type { Tx } from "../../platform/database/database.js";
import type {
  Contract,
  Prisma,
  ProvisioningOrder,
} from "../../platform/database/generated/client.js";
import type { EventType } from "../../platform/events/catalogue.js";
import { endPromises } from "../promises/service.js";
import {
  freeHandoffs,
  holdLinks,
  type Interval,
  makeFirm,
  releaseLinks,
} from "../registry/service.js";
import { post } from "./ledger.js";
import { recordPromises } from "./promises.js";
import type { Market } from "./snapshot.js";

// The capacity, orders and money beneath a contract. Callers hold the cluster's lock and see all of it.

export function aboutOrder({ id, clusterId, memberId }: ProvisioningOrder) {
  return { audience: [audience.member(memberId)], clusterId, subjectId: id };
}

export function viewOrder(order: ProvisioningOrder) {
  const { status, startsAt, endsAt, answerBy, setUpAt, tornDownAt } = order;
  return {
    buyer: Number(order.buyer),
    rate: Number(order.rate),
    price: toMoney(order.price),
    ingress: {
      neighbour: Number(order.ingress),
      linkId: order.ingressLinkId,
      handoff: order.ingressHandoff,
    },
    egress: {
      neighbour: Number(order.egress),
      linkId: order.egressLinkId,
      handoff: order.egressHandoff,
    },
    status,
    startsAt,
    endsAt,
    answerBy,
    setUpAt,
    tornDownAt,
  };
}

function announce(tx: Tx, type: EventType, orders: ProvisioningOrder[]): void {
  for (const order of orders) tx.announce({ type, ...aboutOrder(order), data: viewOrder(order) });
}

export function liveOrders(tx: Tx, contractId: string): Promise<ProvisioningOrder[]> {
  return tx.db.provisioningOrder.findMany({
    where: { contractId, endedAt: null },
    orderBy: { id: "asc" },
  });
}

/** A path that is held, with what its contract's row must say of it. */
export interface HeldPath {
  orders: Prisma.ProvisioningOrderCreateManyInput[];
  fields: Pick<Contract, "path" | "latencyMs" | "loss" | "firstLinkId" | "firstHandoff">;
}

/**
 * Holds the rate on every link of a quote, and drafts each seller's order. Neighbours on the path get
 * the same hand-off for the link between them, which is what stitches the hops together.
 */
export async function holdPath(
  tx: Tx,
  contract: Pick<Contract, "id" | "clusterId" | "rate">,
  {
    quote,
    market,
    answerBy,
    ...interval
  }: { quote: Quote; market: Market; answerBy: Date } & Interval,
): Promise<HeldPath> {
  const { id: contractId, clusterId, rate } = contract;
  const links = quote.links.map((linkId, index) => ({
    linkId,
    fromAsn: found(quote.path[index], "the AS"),
  }));
  const shares = await holdLinks(tx, { clusterId, holderId: contractId, rate, ...interval }, links);
  const shareAt = (index: number) => found(shares[index], "the link");
  const orders = quote.hops.map(({ offer: offerId, price }, index) => {
    const { asn, from, to, latencyMs, loss } = found(
      market.offers.find(({ id }) => id === offerId),
      "the offer",
    );
    const policy = market.policyOf(asn);
    const [ingress, egress] = [shareAt(index), shareAt(index + 1)];
    return {
      id: uuid(),
      clusterId,
      contractId,
      offerId,
      memberId: policy.memberId,
      rate,
      price,
      latencyMs,
      loss,
      buyer: found(quote.path[0], "the buyer"),
      seller: asn,
      ...interval,
      ingress: from,
      ingressLinkId: ingress.linkId,
      ingressHandoff: ingress.handoff,
      egress: to,
      egressLinkId: egress.linkId,
      egressHandoff: egress.handoff,
      ...(policy.acceptsByHand
        ? { status: "PENDING" as const, answerBy }
        : { status: "ACCEPTED" as const }),
    };
  });
  const { linkId: firstLinkId, handoff: firstHandoff } = shareAt(0);
  const { latencyMs, loss } = quote;
  return {
    orders,
    fields: { path: quote.path.map(BigInt), latencyMs, loss, firstLinkId, firstHandoff },
  };
}

/** Stores the orders of a held path, once its contract has a row. */
export async function placeOrders(tx: Tx, { orders }: HeldPath): Promise<void> {
  announce(tx, "ORDER_PLACED", await tx.db.provisioningOrder.createManyAndReturn({ data: orders }));
}

function remainingPrice({ price, startsAt, endsAt }: ProvisioningOrder, now: Date) {
  return shareOf(
    toMoney(price),
    endsAt.getTime() - now.getTime(),
    endsAt.getTime() - startsAt.getTime(),
  );
}

/** Makes the held path firm and charges for it. Time that has passed since its start is not charged. */
export async function commitPath(tx: Tx, contract: Contract, now: Date): Promise<void> {
  const orders = [];
  for (const order of await liveOrders(tx, contract.id)) {
    const late = now > order.startsAt && { price: remainingPrice(order, now), startsAt: now };
    orders.push(
      await tx.db.provisioningOrder.update({
        where: { id: order.id },
        data: { status: "COMMITTED", ...late },
      }),
    );
  }
  await makeFirm(tx, contract.id);
  await post(
    tx,
    contract,
    "CHARGE",
    orders.map((order) => ({ order, amount: toMoney(order.price) })),
  );
  await recordPromises(tx, contract, orders);
  announce(tx, "ORDER_COMMITTED", orders);
}

/** Frees the path's capacity, and gives back the price of the time that is left. */
export async function releasePath(
  tx: Tx,
  contract: Contract,
  refund: "CANCELLATION" | "CREDIT",
  now: Date,
) {
  const orders = await liveOrders(tx, contract.id);
  const charged = contract.status === "HELD" ? [] : orders;
  await post(
    tx,
    contract,
    refund,
    charged.map((order) => ({ order, amount: remainingPrice(order, now) })),
  );
  const where = { contractId: contract.id, endedAt: null };
  await tx.db.provisioningOrder.updateMany({
    where: { ...where, status: { not: "DECLINED" } },
    data: { status: "ENDED" },
  });
  const ended = await tx.db.provisioningOrder.updateManyAndReturn({
    where,
    data: { endedAt: now },
  });
  announce(tx, "ORDER_ENDED", ended);
  await endPromises(
    tx,
    orders.map(({ id }) => id),
  );
  await releaseLinks(tx, contract.id);
  await freeUnusedHandoffs(tx, contract.id);
}

/** A hand-off is not given out again while a seller that set it up has yet to tear it down. */
export async function freeUnusedHandoffs(tx: Tx, contractId: string): Promise<void> {
  const standing = await tx.db.provisioningOrder.findMany({
    where: { contractId, setUpAt: { not: null }, tornDownAt: null },
  });
  const inUse = standing.flatMap((order) => [
    { linkId: order.ingressLinkId, handoff: order.ingressHandoff },
    { linkId: order.egressLinkId, handoff: order.egressHandoff },
  ]);
  await freeHandoffs(tx, contractId, inUse);
}
