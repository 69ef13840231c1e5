import { found } from "../../net/errors.js";
import { advance, type Lifecycle } from "../../net/lifecycle.js";
import { secondsAfter } from "../../net/time.js";
import type { ActorTx, Tx } from "../../platform/database/database.js";
import type { WebhookDelivery } from "../../platform/database/generated/client.js";
import type { DeliveryStatus } from "../../platform/database/generated/enums.js";
import { record } from "../../platform/events/changes.js";
import { about, lockManagedWebhook } from "./webhooks.js";

export const RETENTION_DAYS = 7;
const FORGOTTEN_AT_ONCE = 10_000;

const LIFECYCLE: Lifecycle<DeliveryStatus, "retry"> = {
  PENDING: { retry: "PENDING" },
  FAILED: { retry: "PENDING" },
  SUCCEEDED: {},
  WITHHELD: {},
};

function view({ webhookId, status, attempts, nextAttemptAt }: WebhookDelivery) {
  return { webhookId, status, attempts, nextAttemptAt };
}

/** Its count of attempts stands, so a failed one gets one more and cannot hold the rest up again. */
export async function retryWebhookDelivery(tx: ActorTx, { id }: { id: string }) {
  const read = async () =>
    found(await tx.db.webhookDelivery.findUnique({ where: { id } }), "the delivery");
  const webhook = await lockManagedWebhook(tx, (await read()).webhookId);
  const before = await read();
  const status = advance(LIFECYCLE, before.status, "retry", "a delivery");
  const data = { status, nextAttemptAt: new Date(), finishedAt: null };
  const delivery = await tx.db.webhookDelivery.update({ where: { id }, data });
  await record(tx, {
    type: "WEBHOOK_DELIVERY_RETRIED",
    ...about(webhook),
    subjectId: id,
    before: view(before),
    after: view(delivery),
  });
  return delivery;
}

/** Trims the log by one batch, and says whether more may be left. */
export async function forgetOldDeliveries(tx: Tx): Promise<boolean> {
  const cutoff = secondsAfter(new Date(), -RETENTION_DAYS * 86_400);
  const count = await tx.db.$executeRaw`
    DELETE FROM webhook_deliveries WHERE id IN (
      SELECT id FROM webhook_deliveries WHERE finished_at < ${cutoff}
      LIMIT ${FORGOTTEN_AT_ONCE} FOR UPDATE SKIP LOCKED)`;
  return count === FORGOTTEN_AT_ONCE;
}
