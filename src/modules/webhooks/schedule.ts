import type { Tx } from "../../platform/database/database.js";

/** Notes that these webhooks have new events, and gives those of them that no longer exist. */
export async function wakeWebhooks(tx: Tx, ids: string[]): Promise<string[]> {
  // Rows are locked in order, because two workers may do this at once.
  const rows = await tx.db.$queryRaw<{ id: string }[]>`
    UPDATE webhook_states SET collected_at = NULL WHERE webhook_id IN (
      SELECT webhook_id FROM webhook_states WHERE webhook_id = ANY (${ids}::uuid[])
      ORDER BY webhook_id FOR NO KEY UPDATE)
    RETURNING webhook_id AS id`;
  const existing = new Set(rows.map(({ id }) => id));
  return ids.filter((id) => !existing.has(id));
}

/**
 * The webhooks with a delivery that is due, or with events to look through. One that was not woken
 * looks only if it has not since `staleBefore`, so that others' events cost it little.
 */
export async function dueWebhooks(tx: Tx, staleBefore: Date): Promise<string[]> {
  const now = new Date();
  const rows = await tx.db.$queryRaw<{ id: string }[]>`
    SELECT webhooks.id FROM webhooks JOIN webhook_states AS state ON state.webhook_id = webhooks.id
    WHERE enabled AND (leased_until IS NULL OR leased_until <= ${now}) AND (
      (state.position < (SELECT max(events.position) FROM events)
        AND (collected_at IS NULL OR collected_at < ${staleBefore}))
      OR ${now} >= (
        SELECT next_attempt_at FROM webhook_deliveries AS delivery
        WHERE delivery.webhook_id = webhooks.id AND status = 'PENDING'
        ORDER BY delivery.position LIMIT 1))`;
  return rows.map(({ id }) => id);
}
