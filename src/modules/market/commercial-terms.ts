import type { Asn } from "../../net/asn.js";
import { at, Conflict, found, invalid } from "../../net/errors.js";
import { advance, type Lifecycle } from "../../net/lifecycle.js";
import { type Money, toMoney } from "../../net/money.js";
import { parseLatencyMs } from "../../net/number.js";
import type { BitsPerSecond } from "../../net/rate.js";
import { audience } from "../../platform/access/audience.js";
import type { ActorTx } from "../../platform/database/database.js";
import type { Agreement, CommercialTerms } from "../../platform/database/generated/client.js";
import type { CommercialTermsStatus } from "../../platform/database/generated/enums.js";
import type { EventType } from "../../platform/events/catalogue.js";
import { record } from "../../platform/events/changes.js";
import { checkOpen, findInTopology, lockAgreement, partiesOf } from "../registry/service.js";
import { checkPrice, checkRate, optional, parseLoss } from "./terms.js";

const LIFECYCLE: Lifecycle<CommercialTermsStatus, "accept" | "decline"> = {
  PROPOSED: { accept: "ACCEPTED", decline: "DECLINED" },
  ACCEPTED: {},
  DECLINED: {},
  REPLACED: {},
};

export interface TermsProposal {
  agreementId: string;
  asn?: Asn | null;
  payer: Asn;
  pricePerMbpsMonth: Money;
  commit?: BitsPerSecond | null;
  maxLatencyMs?: number | null;
  maxLoss?: number | null;
  startsAt: Date;
  endsAt: Date;
}

interface Target {
  id: string;
  asn?: Asn | null;
}

function view(terms: CommercialTerms) {
  return {
    status: terms.status,
    payer: Number(terms.payer),
    pricePerMbpsMonth: toMoney(terms.pricePerMbpsMonth),
    commit: Number(terms.commit),
    maxLatencyMs: terms.maxLatencyMs,
    maxLoss: terms.maxLoss,
    startsAt: terms.startsAt,
    endsAt: terms.endsAt,
  };
}

function about({ aId, bId, clusterId }: Agreement, terms: CommercialTerms) {
  const readers = [audience.member(aId), audience.member(bId)];
  return { audience: readers, clusterId, subjectId: terms.id, after: view(terms) };
}

async function save(
  tx: ActorTx,
  agreement: Agreement,
  before: CommercialTerms,
  type: EventType,
  data: Partial<CommercialTerms>,
) {
  const terms = await tx.db.commercialTerms.update({ where: { id: before.id }, data });
  await record(tx, { type, ...about(agreement, terms), before: view(before) });
  return terms;
}

/** An outside AS cannot answer, so terms with one are the member's own record, and hold at once. */
export async function proposeCommercialTerms(tx: ActorTx, input: TermsProposal) {
  const { agreementId, payer, startsAt, endsAt } = input;
  const { agreement, party } = await lockAgreement(tx, agreementId, input.asn, "TRADE");
  const { clusterId } = agreement;
  checkOpen(agreement);
  const asns = partiesOf(agreement).map(({ asn }) => asn);
  if (!asns.includes(payer)) throw invalid("payer", `it must be AS${asns.join(" or AS")}`);
  if (endsAt <= startsAt) throw invalid("endsAt", "it must be after startsAt");
  const data = {
    clusterId,
    agreementId,
    proposer: party.asn,
    payer,
    pricePerMbpsMonth: at("pricePerMbpsMonth", () => checkPrice(input.pricePerMbpsMonth)),
    commit: optional("commit", input.commit, checkRate) ?? 0,
    maxLatencyMs: optional("maxLatencyMs", input.maxLatencyMs, parseLatencyMs),
    maxLoss: optional("maxLoss", input.maxLoss, parseLoss),
    startsAt,
    endsAt,
  };
  if (await tx.db.commercialTerms.count({ where: { agreementId, status: "PROPOSED" } })) {
    throw new Conflict("other terms wait for an answer; accept or decline those first");
  }
  const terms = await tx.db.commercialTerms.create({ data: { ...data, status: "PROPOSED" } });
  await record(tx, { type: "COMMERCIAL_TERMS_PROPOSED", ...about(agreement, terms) });
  const otherAsn = agreement.aId === party.id ? agreement.bAsn : agreement.aAsn;
  const other = await findInTopology(tx, clusterId, otherAsn);
  return other?.status === "OUTSIDE" ? putInForce(tx, agreement, terms) : terms;
}

/** Earlier terms that overlap these end where these start, so no instant has two prices. */
async function putInForce(tx: ActorTx, agreement: Agreement, terms: CommercialTerms) {
  const { agreementId, startsAt, endsAt } = terms;
  const status = advance(LIFECYCLE, terms.status, "accept", "a proposal");
  const overlapping = await tx.db.commercialTerms.findMany({
    where: { agreementId, status: "ACCEPTED", startsAt: { lt: endsAt }, endsAt: { gt: startsAt } },
  });
  for (const old of overlapping) {
    const change = old.startsAt < startsAt ? { endsAt: startsAt } : { status: "REPLACED" as const };
    await save(tx, agreement, old, "COMMERCIAL_TERMS_REPLACED", change);
  }
  return save(tx, agreement, terms, "COMMERCIAL_TERMS_ACCEPTED", { status });
}

async function lockTerms(tx: ActorTx, { id, asn }: Target) {
  const read = async () =>
    found(await tx.db.commercialTerms.findUnique({ where: { id } }), "the proposal");
  const locked = await lockAgreement(tx, (await read()).agreementId, asn, "TRADE");
  return { ...locked, terms: await read() };
}

export async function acceptCommercialTerms(tx: ActorTx, target: Target) {
  const { agreement, party, terms } = await lockTerms(tx, target);
  checkOpen(agreement);
  if (terms.proposer === party.asn) {
    throw new Conflict(`AS${party.asn} proposed these terms; the other party must accept`);
  }
  return putInForce(tx, agreement, terms);
}

export async function declineCommercialTerms(tx: ActorTx, target: Target) {
  const { agreement, terms } = await lockTerms(tx, target);
  const status = advance(LIFECYCLE, terms.status, "decline", "a proposal");
  return save(tx, agreement, terms, "COMMERCIAL_TERMS_DECLINED", { status });
}
