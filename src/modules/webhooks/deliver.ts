import { secondsAfter } from "../../net/time.js";
import { type Database, SYSTEM, type Tx } from "../../platform/database/database.js";
import type { Event, WebhookState } from "../../platform/database/generated/client.js";
import { signedMessage } from "./message.js";
import { type Outbound, type Outcome, post, TIMEOUT_SECONDS } from "./post.js";
import { readerOf } from "./reader.js";
import { lockWebhook } from "./webhooks.js";

/** The pauses between them double from 5 seconds, and add up to almost 23 hours. */
export const MAX_ATTEMPTS = 15;
const FIRST_PAUSE_SECONDS = 5;

/** How long a worker that dies in an attempt holds its webhook up. */
const LEASE_SECONDS = 3 * TIMEOUT_SECONDS;

export const ROTATION_OVERLAP_HOURS = 24;

interface Claim {
  webhookId: string;
  deliveryId: string;
  attempts: number;
  leasedUntil: Date;
  url: string;
  secrets: string[];
  /** Null if the webhook's owner may no longer see it. */
  event: Event | null;
}

function secretsOf({ secret, previousSecret, rotatedAt }: WebhookState, now: Date): string[] {
  const overlaps = rotatedAt && now < secondsAfter(rotatedAt, ROTATION_OVERLAP_HOURS * 3_600);
  return overlaps && previousSecret ? [secret, previousSecret] : [secret];
}

/** Takes the lease for a webhook's oldest pending delivery, if that is due. Later ones never pass it. */
async function claimNext(tx: Tx, webhookId: string): Promise<Claim | null> {
  await lockWebhook(tx, webhookId);
  const now = new Date();
  const next = await tx.db.webhookDelivery.findFirst({
    where: { webhookId, status: "PENDING" },
    orderBy: { position: "asc" },
    select: { id: true, eventId: true, attempts: true, nextAttemptAt: true },
  });
  if (!next?.nextAttemptAt || next.nextAttemptAt > now) return null;
  const where = { webhookId };
  const state = await tx.db.webhookState.findUniqueOrThrow({ where, include: { webhook: true } });
  if (!state.webhook.enabled || (state.leasedUntil && state.leasedUntil > now)) return null;

  const actor = await readerOf(tx, state.webhook);
  const event = await tx.as({ role: "app", actor }, () =>
    tx.db.event.findUnique({ where: { id: next.eventId } }),
  );
  const leasedUntil = secondsAfter(now, LEASE_SECONDS);
  await tx.db.webhookState.update({ where, data: { leasedUntil } });
  const message = { url: state.webhook.url, secrets: secretsOf(state, now), event };
  return { webhookId, deliveryId: next.id, attempts: next.attempts, leasedUntil, ...message };
}

function afterAttempt(attempts: number, outcome: Outcome, now: Date) {
  const tried = { ...outcome, attempts, lastAttemptAt: now };
  if (outcome.error !== null && attempts < MAX_ATTEMPTS) {
    const pauseSeconds = FIRST_PAUSE_SECONDS * 2 ** (attempts - 1);
    return { ...tried, nextAttemptAt: secondsAfter(now, pauseSeconds) };
  }
  return { ...tried, ...finished(outcome.error === null ? "SUCCEEDED" : "FAILED", now) };
}

function finished<Status extends string>(status: Status, now: Date) {
  return { status, nextAttemptAt: null, finishedAt: now };
}

/** Logs the outcome and frees the lease, unless another worker has taken it or the webhook is gone. */
async function settle(tx: Tx, claim: Claim, outcome: Outcome | null): Promise<void> {
  const { webhookId, leasedUntil } = claim;
  await lockWebhook(tx, webhookId);
  const freed = await tx.db.webhookState.updateMany({
    where: { webhookId, leasedUntil },
    data: { leasedUntil: null },
  });
  if (freed.count === 0) return;
  const now = new Date();
  await tx.db.webhookDelivery.updateMany({
    where: { id: claim.deliveryId },
    data: outcome ? afterAttempt(claim.attempts + 1, outcome, now) : finished("WITHHELD", now),
  });
}

/** Makes one attempt, between two short transactions. Says whether there was one to make. */
export async function deliverNext(database: Database, outbound: Outbound, webhookId: string) {
  const claim = await database.transaction(SYSTEM, (tx) => claimNext(tx, webhookId));
  if (!claim) return false;
  const { deliveryId, event, secrets, url } = claim;
  const outcome = event && (await post(outbound, url, signedMessage(deliveryId, event, secrets)));
  await database.transaction(SYSTEM, (tx) => settle(tx, claim, outcome));
  return true;
}
