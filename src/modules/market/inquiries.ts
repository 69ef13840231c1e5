import type { Asn } from "../../net/asn.js";
import { at, found, invalid, RateLimited } from "../../net/errors.js";
import { type Money, toMoney } from "../../net/money.js";
import { parseNumber } from "../../net/number.js";
import { type BitsPerSecond, checkCapacity } from "../../net/rate.js";
import { secondsAfter } from "../../net/time.js";
import { audience } from "../../platform/access/audience.js";
import { type ActorTx, wholeCluster } from "../../platform/database/database.js";
import type { Inquiry } from "../../platform/database/generated/client.js";
import type { InquiryMethod } from "../../platform/database/generated/enums.js";
import { record } from "../../platform/events/changes.js";
import { chooseSeat, findInTopology, type Interval } from "../registry/service.js";
import { requestRound } from "../rounds/service.js";
import { checkRate, DURATIONS, optional, parseLoss } from "./terms.js";

/** For each organisation, however many ASes and tokens it has: too few to read a rival's price list. */
export const INQUIRIES_PER_HOUR = 60;

const FURTHEST_START_SECONDS = 366 * 86_400;

export interface InquiryInput {
  asn?: Asn | null;
  destination: Asn;
  rate: BitsPerSecond;
  startsAt?: Date | null;
  durationSeconds: number;
  budget?: Money | null;
  maxLatencyMs?: number | null;
  maxLoss?: number | null;
  method?: InquiryMethod | null;
}

export function intervalOf({ startsAt, durationSeconds }: Inquiry, now: Date): Interval {
  return { startsAt: startsAt ?? now, endsAt: secondsAfter(startsAt ?? now, durationSeconds) };
}

export function aboutInquiry({ id, clusterId, memberId }: Inquiry) {
  return { audience: [audience.member(memberId)], clusterId, subjectId: id };
}

export function viewInquiry(inquiry: Inquiry) {
  const {
    startsAt,
    durationSeconds,
    budget,
    maxLatencyMs,
    maxLoss,
    method,
    status,
    messages,
    reason,
  } = inquiry;
  return {
    source: Number(inquiry.source),
    destination: Number(inquiry.destination),
    rate: Number(inquiry.rate),
    startsAt,
    durationSeconds,
    budget: budget && toMoney(budget),
    maxLatencyMs,
    maxLoss,
    method,
    status,
    messages,
    reason,
  };
}

function parseBounds({
  rate,
  startsAt = null,
  durationSeconds,
  budget = null,
  ...input
}: InquiryInput) {
  const now = new Date();
  if (startsAt && startsAt < now)
    throw invalid("startsAt", "it has passed; leave it out to start at once");
  if (startsAt && startsAt > secondsAfter(now, FURTHEST_START_SECONDS))
    throw invalid("startsAt", "it is more than a year away");
  return {
    startsAt,
    budget,
    rate: at("rate", () => checkRate(checkCapacity(rate))),
    durationSeconds: at("durationSeconds", () => parseNumber(durationSeconds, DURATIONS)),
    maxLatencyMs: optional("maxLatencyMs", input.maxLatencyMs, (ms) =>
      parseNumber(ms, { min: 0, max: 1e6 }),
    ),
    maxLoss: optional("maxLoss", input.maxLoss, parseLoss),
  };
}

async function checkAllowance(tx: ActorTx, organisationId: string): Promise<void> {
  await tx.lock(`inquiries ${organisationId}`);
  const hourAgo = secondsAfter(new Date(), -3_600);
  const oldest = await tx.db.inquiry.findFirst({
    where: { organisationId, createdAt: { gt: hourAgo } },
    orderBy: { createdAt: "desc" },
    skip: INQUIRIES_PER_HOUR - 1,
  });
  if (oldest)
    throw new RateLimited(
      "inquiries",
      Math.ceil((oldest.createdAt.getTime() - hourAgo.getTime()) / 1000),
    );
}

/** The buyer is the source: nobody may reserve a link that leaves another member. */
export async function createInquiry(tx: ActorTx, input: InquiryInput): Promise<Inquiry> {
  const {
    memberId,
    clusterId,
    organisationId,
    asn: source,
  } = chooseSeat(tx.actor, "TRADE", input.asn);
  const { destination } = input;
  const bounds = parseBounds(input);
  if (destination === source) throw invalid("destination", "it is your own AS");
  found(await findInTopology(tx, clusterId, destination), `AS${destination}, in the cluster,`);
  await tx.as(wholeCluster(clusterId), () => checkAllowance(tx, organisationId));

  const inquiry = await tx.db.inquiry.create({
    data: {
      clusterId,
      memberId,
      organisationId,
      source,
      destination,
      ...bounds,
      method: input.method ?? "EXACT",
      status: "QUEUED",
    },
  });
  const about = aboutInquiry(inquiry);
  await record(tx, { type: "INQUIRY_QUEUED", ...about, after: viewInquiry(inquiry) });
  await requestRound(tx, { ...about, kind: "NEGOTIATION", trigger: "REQUEST" });
  return inquiry;
}
