import { v7 as uuid } from "uuid";
import type { MarketInput, MarketMethod, MarketResult } from "../../engines/market/input.js";
import type { Asn } from "../../net/asn.js";
import { secondsAfter } from "../../net/time.js";
import type { Tx } from "../../platform/database/database.js";
import type { Inquiry, Prisma, Round } from "../../platform/database/generated/client.js";
import type { InquiryMethod } from "../../platform/database/generated/enums.js";
import type { Engines } from "../../platform/engines/engines.js";
import type { EventType } from "../../platform/events/catalogue.js";
import { onProbation } from "../registry/service.js";
import type { RoundOutcome, Step } from "../rounds/service.js";
import { aboutInquiry, intervalOf, viewInquiry } from "./inquiries.js";
import { hasSellerAmong, negotiateByStanding } from "./ranking.js";
import { inquiryOf, loadMarket } from "./snapshot.js";

export const QUOTE_SECONDS = 300;
export const MOST_QUOTES = 5;

const METHODS: Record<InquiryMethod, MarketMethod> = {
  EXACT: "exact",
  PVCR: "pvcr",
  GUIDED: "guided",
};

async function update(
  tx: Tx,
  id: string,
  type: EventType,
  data: Prisma.InquiryUpdateInput,
): Promise<Inquiry> {
  const inquiry = await tx.db.inquiry.update({ where: { id }, data });
  tx.announce({ type, ...aboutInquiry(inquiry), data: viewInquiry(inquiry) });
  return inquiry;
}

/** A path that is quoted already, as after a failed attempt, is not quoted twice. */
async function storeQuotes(
  tx: Tx,
  inquiry: Inquiry,
  { quotes }: MarketResult,
  probation: Asn[],
): Promise<void> {
  const { id: inquiryId, clusterId, memberId } = inquiry;
  const earlier = await tx.db.quote.findMany({ where: { inquiryId } });
  const known = new Set(
    earlier.map(({ path, price, latencyMs }) => [path, Number(price), latencyMs].join()),
  );
  const expiresAt = secondsAfter(new Date(), QUOTE_SECONDS);
  let rank = earlier.length;
  for (const quote of quotes) {
    const { path, price, latencyMs, loss } = quote;
    if (known.has([path, Number(price), latencyMs].join())) continue;
    const sellerOnProbation = hasSellerAmong(quote, probation);
    const [id, shown] = [
      uuid(),
      { inquiryId, path, price, latencyMs, loss, expiresAt, sellerOnProbation },
    ];
    await tx.db.quote.create({ data: { id, clusterId, memberId, rank: rank++, ...shown } });
    await tx.db.quoteRoute.create({ data: { quoteId: id, clusterId, route: { ...quote } } });
    tx.announce({ type: "QUOTE_FOUND", ...aboutInquiry(inquiry), subjectId: id, data: shown });
  }
}

/** The work of one round. A quote reserves nothing, so this needs no lock on the cluster. */
export async function runNegotiation(
  tx: Tx,
  round: Round,
  negotiate: Engines["negotiate"],
  step: Step,
): Promise<RoundOutcome> {
  const stored = await step((own) =>
    update(own, round.subjectId, "INQUIRY_STARTED", { status: "SEARCHING" }),
  );
  const inquiry = inquiryOf(stored);
  const { links, offers } = await loadMarket(
    tx,
    round.clusterId,
    inquiry,
    intervalOf(stored, new Date()),
  );
  const probation = await onProbation(tx, round.clusterId);
  const seed = Number.parseInt(round.id.slice(-7), 16);
  const input: MarketInput = {
    method: METHODS[stored.method],
    inquiry,
    links,
    offers,
    mostQuotes: MOST_QUOTES,
    seed,
  };

  // The cheapest path is found long before its alternatives, and goes out first.
  if (input.method === "exact") {
    const cheapest = await negotiateByStanding(negotiate, { ...input, mostQuotes: 1 }, probation);
    await step((own) => storeQuotes(own, stored, cheapest, probation));
  }
  const result = await negotiateByStanding(negotiate, input, probation);
  await storeQuotes(tx, stored, result, probation);
  const { messages, proven, reason, relaxations } = result;
  await update(tx, stored.id, "INQUIRY_FINISHED", {
    status: "FINISHED",
    messages,
    proven,
    reason,
    relaxations,
  });
  return { method: input.method, input, result, audience: [] };
}

export async function failNegotiation(tx: Tx, { subjectId }: Round): Promise<void> {
  await update(tx, subjectId, "INQUIRY_FINISHED", {
    status: "FAILED",
    reason: "The search failed on the server.",
  });
}
