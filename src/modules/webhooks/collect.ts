import { audiencesOf } from "../../platform/access/actor.js";
import { audience } from "../../platform/access/audience.js";
import type { Tx } from "../../platform/database/database.js";
import { headPosition, readEvents } from "../../platform/events/feed.js";
import { readerOf } from "./reader.js";
import { lockWebhook, typesOf } from "./webhooks.js";

/** Beyond this many pending deliveries, events wait where they are, at no cost and with no loss. */
export const MAX_BACKLOG = 1_000;

/**
 * Gives each of a webhook's next events a delivery, and moves its position past them. Returns the
 * audiences in which more may come, or null if it is disabled or gone.
 */
export async function collectEvents(tx: Tx, webhookId: string): Promise<string[] | null> {
  await lockWebhook(tx, webhookId);
  const webhook = await tx.db.webhook.findFirst({ where: { id: webhookId, enabled: true } });
  if (!webhook) return null;
  const now = new Date();
  const where = { webhookId };
  // Before the head is read, so that a wake-up for a later event is not overwritten.
  const state = await tx.db.webhookState.update({ where, data: { collectedAt: now } });
  const range = { after: state.position, head: await headPosition(tx) };
  const actor = await readerOf(tx, webhook);

  const pending = await tx.db.webhookDelivery.count({ where: { webhookId, status: "PENDING" } });
  const room = MAX_BACKLOG - pending;
  if (room > 0) {
    const batch = await tx.as({ role: "app", actor }, () =>
      readEvents(tx, range, { types: typesOf(webhook) }),
    );
    const deliveries = batch.events.slice(0, room).map(({ id, type, position }) => {
      return { webhookId, eventId: id, eventType: type, position, nextAttemptAt: now };
    });
    await tx.db.webhookDelivery.createMany({ data: deliveries });
    const position = deliveries[room - 1]?.position ?? batch.position;
    const collectedAt = position < range.head ? null : now;
    await tx.db.webhookState.update({ where, data: { position, collectedAt } });
  }

  // An AS that joins is announced to its organisation, in an audience that is not yet the reader's.
  const joins = webhook.organisationId ? [audience.organisation(webhook.organisationId)] : [];
  return [...new Set([...audiencesOf(actor), ...joins])];
}
