import { v7 as uuid } from "uuid";
import type { Quote } from "../../engines/market/input.js";
import { Conflict, found } from "../../net/errors.js";
import { secondsAfter } from "../../net/time.js";
import { type ActorTx, type Tx, wholeCluster } from "../../platform/database/database.js";
import type { Contract } from "../../platform/database/generated/client.js";
import { log } from "../../platform/events/changes.js";
import { authoriseFor, lockOwnMember } from "../registry/service.js";
import { intervalOf } from "./inquiries.js";
import { aboutContract, commitIfAccepted, end, lockContract, viewContract } from "./lifecycle.js";
import { holdPath, placeOrders } from "./reservations.js";
import { inquiryOf, loadMarket, type Market } from "./snapshot.js";

/** How long sellers who accept by hand have. */
export const HOLD_SECONDS = 900;

/** A hold costs nothing, so a buyer may have only so many. */
export const MAX_HOLDS = 20;

/** The route of a quote, with the terms on which its offers were quoted. */
async function loadRoute(tx: Tx, quoteId: string): Promise<Quote> {
  const [row] = await tx.db.$queryRaw<
    { route: Quote }[]
  >`SELECT route FROM quote_routes WHERE quote_id = ${quoteId}`;
  return found(row, "the quote").route;
}

/** Whether every link and offer is still there, has room, and is together no worse than quoted. */
function isStillGood(quote: Quote, market: Market, rate: number, seconds: number): boolean {
  const links = quote.links.flatMap(
    (id, index) =>
      market.links.find((link) => link.id === id && link.from === quote.path[index]) ?? [],
  );
  const offers = quote.hops
    .flatMap(({ offer }) => market.offers.find(({ id }) => id === offer) ?? [])
    .filter(
      (offer) =>
        (offer.minDurationSeconds ?? 0) <= seconds &&
        seconds <= (offer.maxDurationSeconds ?? seconds),
    );
  const parts = [...links, ...offers];
  return (
    parts.length === quote.links.length + quote.hops.length &&
    parts.every(({ free }) => free >= rate) &&
    parts.reduce((sum, { latencyMs }) => sum + latencyMs, 0) <= quote.latencyMs + 1e-6 &&
    1 - offers.reduce((passed, { loss }) => passed * (1 - loss), 1) <= quote.loss + 1e-9
  );
}

/** Holds capacity on every hop, or on none. If no seller accepts by hand, it commits as well. */
export async function acceptQuote(tx: ActorTx, { id: quoteId }: { id: string }): Promise<Contract> {
  const stored = found(
    await tx.db.quote.findUnique({ where: { id: quoteId }, include: { inquiry: true } }),
    "the quote",
  );
  const { id: memberId, clusterId } = await lockOwnMember(tx, null, {
    scope: "TRADE",
    among: [stored.memberId],
  });
  const now = new Date();
  const [inquiry, interval] = [inquiryOf(stored.inquiry), intervalOf(stored.inquiry, now)];
  if (stored.expiresAt <= now || interval.endsAt <= now)
    throw new Conflict("the quote has expired; inquire again");
  if (await tx.db.contract.count({ where: { quoteId } }))
    throw new Conflict("the quote has been accepted already");

  return tx.as(wholeCluster(clusterId), async () => {
    const quote = await loadRoute(tx, quoteId);
    const market = await loadMarket(tx, clusterId, inquiry, interval, quote);
    // One answer for every cause: which seller has sold out, or refuses, is its own business.
    if (!isStillGood(quote, market, inquiry.rate, inquiry.durationSeconds)) {
      throw new Conflict("the quoted path is no longer available; inquire again");
    }
    const byHand = market.offers.some(({ asn }) => market.policyOf(asn).acceptsByHand);
    if (
      byHand &&
      (await tx.db.contract.count({ where: { memberId, status: "HELD" } })) >= MAX_HOLDS
    ) {
      throw new Conflict(`a buyer can have at most ${MAX_HOLDS} contracts that wait for sellers`);
    }

    const answerBy = new Date(
      Math.min(secondsAfter(now, HOLD_SECONDS).getTime(), interval.endsAt.getTime()),
    );
    const draft = { id: uuid(), clusterId, rate: BigInt(inquiry.rate) };
    const path = await holdPath(tx, draft, { quote, market, answerBy, ...interval });
    const held = await tx.db.contract.create({
      data: {
        ...draft,
        ...path.fields,
        ...interval,
        memberId,
        quoteId,
        hops: [],
        status: "HELD",
        reason: "AWAITING_SELLERS",
        dueAt: answerBy,
      },
    });
    await placeOrders(tx, path);
    const contract = await commitIfAccepted(tx, held, now);
    await log(tx, {
      type: "CONTRACT_HELD",
      ...aboutContract(contract),
      after: viewContract(contract),
    });
    return contract;
  });
}

/** The buyer gets back the price of the time that is left. Cancelling twice changes nothing. */
export async function cancelContract(tx: ActorTx, { id }: { id: string }): Promise<Contract> {
  const { clusterId, memberId } = found(
    await tx.db.contract.findUnique({ where: { id } }),
    "the contract",
  );
  authoriseFor(tx.actor, "TRADE", memberId);
  return tx.as(wholeCluster(clusterId), async () => {
    const before = await lockContract(tx, id);
    if (before.status === "CANCELLED") return before;
    const contract = await end(tx, before, "cancel", "BUYER_CANCELLED", new Date());
    await log(tx, {
      type: "CONTRACT_CANCELLED",
      ...aboutContract(contract),
      before: viewContract(before),
      after: viewContract(contract),
    });
    return contract;
  });
}
