import { v7 as uuid } from "uuid";
import type { FileOffer } from "../../formats/cluster-file.js";
import { type Asn, parseAsn } from "../../net/asn.js";
import { at, Conflict, found, invalid } from "../../net/errors.js";
import { toMoney } from "../../net/money.js";
import { formatRate, parseRate } from "../../net/rate.js";
import { audience } from "../../platform/access/audience.js";
import type { ActorTx, Tx } from "../../platform/database/database.js";
import type { Member, Offer } from "../../platform/database/generated/client.js";
import { record } from "../../platform/events/changes.js";
import {
  fromNowOn,
  lockOwnMember,
  neighboursOf,
  peakOver,
  type Registry,
} from "../registry/service.js";
import { type OfferTerms, parseTerms } from "./terms.js";

export const MAX_OFFERS = 20_000;

function view(offer: Offer) {
  const {
    latencyMs,
    loss,
    surge,
    availableFrom,
    availableUntil,
    minDurationSeconds,
    maxDurationSeconds,
  } = offer;
  return {
    ingress: Number(offer.ingress),
    egress: Number(offer.egress),
    capacity: Number(offer.capacity),
    latencyMs,
    loss,
    pricePerGbpsHour: toMoney(offer.pricePerGbpsHour),
    surge,
    availableFrom,
    availableUntil,
    minDurationSeconds,
    maxDurationSeconds,
    withdrawnAt: offer.withdrawnAt,
  };
}

function about({ id, clusterId, memberId }: Offer) {
  return { audience: [audience.member(memberId)], clusterId, subjectId: id };
}

async function insert(
  tx: ActorTx,
  seller: Member,
  pairs: [Asn, Asn][],
  input: OfferTerms,
): Promise<Offer[]> {
  const { id: memberId, clusterId } = seller;
  const terms = at("terms", () => parseTerms(input));
  if (
    pairs.length + (await tx.db.offer.count({ where: { memberId, withdrawnAt: null } })) >
    MAX_OFFERS
  ) {
    throw new Conflict(`a member can have at most ${MAX_OFFERS} offers`);
  }
  const offers = await tx.db.offer.createManyAndReturn({
    data: pairs.map(([ingress, egress]) => ({
      id: uuid(),
      clusterId,
      memberId,
      ingress,
      egress,
      ...terms,
    })),
  });
  await record(
    tx,
    offers.map((offer) => ({
      type: "OFFER_CREATED" as const,
      ...about(offer),
      after: view(offer),
    })),
  );
  return offers;
}

export async function createOffer(
  tx: ActorTx,
  input: { asn?: Asn | null; ingress: Asn; egress: Asn; terms: OfferTerms },
): Promise<Offer> {
  const seller = await lockOwnMember(tx, input.asn, { scope: "TRADE" });
  const neighbours = await neighboursOf(tx, seller.id);
  for (const place of ["ingress", "egress"] as const) {
    if (!neighbours.includes(input[place]))
      throw invalid(place, `you have no active agreement with AS${input[place]}`);
  }
  if (input.ingress === input.egress) throw invalid("egress", "it must differ from ingress");
  const [offer] = await insert(tx, seller, [[input.ingress, input.egress]], input.terms);
  return found(offer, "the offer");
}

/** One offer for each ordered pair of neighbours that has none, so doing it again only fills gaps. */
export async function createOffersForAllNeighbours(
  tx: ActorTx,
  input: { asn?: Asn | null; terms: OfferTerms },
) {
  const seller = await lockOwnMember(tx, input.asn, { scope: "TRADE" });
  const neighbours = await neighboursOf(tx, seller.id);
  const existing = await tx.db.offer.findMany({
    where: { memberId: seller.id, withdrawnAt: null },
    select: { ingress: true, egress: true },
  });
  const covered = new Set(existing.map(({ ingress, egress }) => `${ingress} ${egress}`));
  const pairs = neighbours.flatMap((ingress) =>
    neighbours
      .filter((egress) => egress !== ingress && !covered.has(`${ingress} ${egress}`))
      .map((egress): [Asn, Asn] => [ingress, egress]),
  );
  return { created: (await insert(tx, seller, pairs, input.terms)).length };
}

async function lockOwnOffer(tx: ActorTx, id: string): Promise<Offer> {
  const read = async () => found(await tx.db.offer.findUnique({ where: { id } }), "the offer");
  await lockOwnMember(tx, null, { scope: "TRADE", among: [(await read()).memberId] });
  const offer = await read();
  if (offer.withdrawnAt) throw new Conflict("the offer has been withdrawn");
  return offer;
}

/** Contracts keep their terms, and quotes their price. */
export async function updateOffer(
  tx: ActorTx,
  input: { id: string; terms: OfferTerms },
): Promise<Offer> {
  const before = await lockOwnOffer(tx, input.id);
  const data = at("terms", () => parseTerms(input.terms));
  const orders = await tx.db.provisioningOrder.findMany({
    where: { offerId: before.id, endedAt: null },
  });
  const sold = peakOver(orders, fromNowOn());
  if (sold > data.capacity)
    throw new Conflict(`contracts already hold ${formatRate(sold)} of this offer`);
  const offer = await tx.db.offer.update({ where: { id: before.id }, data });
  await record(tx, {
    type: "OFFER_UPDATED",
    ...about(offer),
    before: view(before),
    after: view(offer),
  });
  return offer;
}

/** Its contracts go on, but its quotes can no longer be accepted. */
export async function withdrawOffer(tx: ActorTx, { id }: { id: string }): Promise<Offer> {
  const before = await lockOwnOffer(tx, id);
  const offer = await tx.db.offer.update({ where: { id }, data: { withdrawnAt: new Date() } });
  await record(tx, {
    type: "OFFER_WITHDRAWN",
    ...about(offer),
    before: view(before),
    after: view(offer),
  });
  return offer;
}

/** The caller holds the cluster's lock, and sees all of it. */
export async function withdrawOffersOf(tx: Tx, { id: memberId }: Member): Promise<void> {
  const withdrawn = await tx.db.offer.updateManyAndReturn({
    where: { memberId, withdrawnAt: null },
    data: { withdrawnAt: new Date() },
  });
  for (const offer of withdrawn)
    tx.announce({ type: "OFFER_WITHDRAWN", ...about(offer), data: view(offer) });
}

export async function importOffers(tx: Tx, members: Member[], offers: FileOffer[]): Promise<void> {
  const sellers = new Map(members.map((member) => [Number(member.asn), member]));
  const data = offers.map(({ asn, from, to, ...terms }, index) => {
    const { id: memberId, clusterId } = found(sellers.get(asn), `AS${asn}`);
    return {
      clusterId,
      memberId,
      ingress: from,
      egress: to,
      ...at(`offers[${index}]`, () => parseTerms(terms)),
    };
  });
  await tx.db.offer.createMany({ data });
}

/** The offers that the transaction may see and that a cluster file can hold: those on its links. */
export async function exportOffers(
  tx: Tx,
  clusterId: string,
  { members, links }: Registry,
): Promise<FileOffer[]> {
  const asnOf = new Map(members.map(({ id, asn }) => [id, asn]));
  const adjacent = new Set(links.flatMap(({ a, b }) => [`${a} ${b}`, `${b} ${a}`]));
  const offers = await tx.db.offer.findMany({
    where: { clusterId, withdrawnAt: null },
    orderBy: { id: "asc" },
  });
  return offers.flatMap((offer) => {
    const [asn, from, to] = [
      asnOf.get(offer.memberId),
      parseAsn(offer.ingress),
      parseAsn(offer.egress),
    ];
    if (asn === undefined || !adjacent.has(`${asn} ${from}`) || !adjacent.has(`${asn} ${to}`))
      return [];
    const { latencyMs, loss, surge, minDurationSeconds, maxDurationSeconds } = offer;
    return {
      asn,
      from,
      to,
      latencyMs,
      loss,
      surge,
      minDurationSeconds,
      maxDurationSeconds,
      capacity: parseRate(offer.capacity),
      pricePerGbpsHour: toMoney(offer.pricePerGbpsHour),
    };
  });
}
