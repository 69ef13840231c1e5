import { createHash } from "node:crypto";
import type { Asn } from "../../net/asn.js";
import { at, Conflict, found, invalid } from "../../net/errors.js";
import type { Prefix } from "../../net/prefix.js";
import { authorise } from "../../platform/access/actor.js";
import { adminsOf, audience } from "../../platform/access/audience.js";
import { type ActorTx, SYSTEM, type Tx } from "../../platform/database/database.js";
import type { Webhook } from "../../platform/database/generated/client.js";
import { type EventType, parseEventType } from "../../platform/events/catalogue.js";
import { record } from "../../platform/events/changes.js";
import { headPosition } from "../../platform/events/feed.js";
import { getCluster } from "../registry/service.js";
import { parseTarget } from "./guard.js";
import { createSigningSecret } from "./message.js";

export const MAX_WEBHOOKS_PER_OWNER = 10;

type Owner = Pick<Webhook, "organisationId" | "clusterId">;

export interface WebhookInput extends Partial<Owner> {
  url: string;
  asn?: Asn | null;
  types?: EventType[] | null;
}

export interface WebhookChanges {
  id: string;
  url?: string | null;
  types?: EventType[] | null;
  enabled?: boolean | null;
}

export interface IssuedWebhook {
  webhook: Webhook;
  secret: string;
}

export function typesOf({ types }: Webhook): EventType[] | null {
  return types.length === 0 ? null : types.map(parseEventType);
}

/** Whatever changes a webhook or its deliveries holds this first. */
export function lockWebhook(tx: Tx, id: string): Promise<void> {
  return tx.lock(`webhook ${id}`);
}

function managersOf({ organisationId, clusterId }: Owner): string[] {
  if (organisationId) return [audience.owners(organisationId)];
  return clusterId ? adminsOf(clusterId) : [audience.installation];
}

/** A URL's path is often a secret, and this goes into a log that is never edited, and to other webhooks. */
function view(webhook: Webhook) {
  const { url, organisationId, clusterId, asn, enabled } = webhook;
  const urlHash = createHash("sha256").update(url).digest("hex").slice(0, 8);
  const limits = { asn: asn === null ? null : Number(asn), types: typesOf(webhook) };
  return { origin: new URL(url).origin, urlHash, organisationId, clusterId, ...limits, enabled };
}

export function about(webhook: Webhook) {
  return { audience: managersOf(webhook), clusterId: webhook.clusterId, subjectId: webhook.id };
}

function parseUrl(url: string, allowed: readonly Prefix[]): string {
  return at("url", () => parseTarget(url, allowed)).href;
}

function parseTypes(types: EventType[] | null | undefined): EventType[] {
  if (types?.length === 0) throw invalid("types", "name at least one, or give null for all");
  return [...new Set(types)];
}

async function authoriseOwner(tx: ActorTx, input: WebhookInput): Promise<Owner> {
  const { organisationId = null, clusterId = null, asn = null } = input;
  if (organisationId && clusterId) {
    throw invalid("clusterId", "give either organisationId or clusterId, not both");
  }
  if (clusterId) await getCluster(tx, clusterId);
  authorise(tx.actor, "MANAGE", { organisationId, clusterId });
  const held = tx.actor.seats.filter((seat) => seat.organisationId === organisationId);
  if (asn !== null && !held.some((seat) => seat.asn === asn)) {
    throw invalid("asn", "only an organisation's webhook can be limited, to an AS that it holds");
  }
  return { organisationId, clusterId };
}

export async function lockManagedWebhook(tx: ActorTx, id: string): Promise<Webhook> {
  const read = async () => found(await tx.db.webhook.findUnique({ where: { id } }), "the webhook");
  authorise(tx.actor, "MANAGE", await read());
  await lockWebhook(tx, id);
  return read();
}

export async function createWebhook(
  tx: ActorTx,
  input: WebhookInput,
  allowed: readonly Prefix[],
): Promise<IssuedWebhook> {
  const owner = await authoriseOwner(tx, input);
  const settings = { url: parseUrl(input.url, allowed), types: parseTypes(input.types) };
  await tx.lock(`webhooks of ${managersOf(owner).join()}`);
  if ((await tx.db.webhook.count({ where: owner })) >= MAX_WEBHOOKS_PER_OWNER) {
    throw new Conflict(`an owner may have ${MAX_WEBHOOKS_PER_OWNER} webhooks; delete one first`);
  }
  const webhook = await tx.db.webhook.create({ data: { ...owner, ...settings, asn: input.asn } });
  const secret = createSigningSecret();
  await tx.as(SYSTEM, async () => {
    const position = await headPosition(tx);
    await tx.db.webhookState.create({ data: { webhookId: webhook.id, secret, position } });
  });
  await record(tx, { type: "WEBHOOK_CREATED", ...about(webhook), after: view(webhook) });
  return { webhook, secret };
}

export async function updateWebhook(
  tx: ActorTx,
  { id, url, types, enabled }: WebhookChanges,
  allowed: readonly Prefix[],
): Promise<Webhook> {
  const before = await lockManagedWebhook(tx, id);
  const data = {
    url: typeof url === "string" ? parseUrl(url, allowed) : before.url,
    types: types === undefined ? before.types : parseTypes(types),
    enabled: enabled ?? before.enabled,
  };
  const webhook = await tx.db.webhook.update({ where: { id }, data });
  // The target has probably been mended, so what is backing off need not wait.
  if (webhook.url !== before.url || (webhook.enabled && !before.enabled)) {
    const now = new Date();
    await tx.db.webhookDelivery.updateMany({
      where: { webhookId: id, status: "PENDING", nextAttemptAt: { gt: now } },
      data: { nextAttemptAt: now },
    });
  }
  const change = { before: view(before), after: view(webhook) };
  await record(tx, { type: "WEBHOOK_UPDATED", ...about(webhook), ...change });
  return webhook;
}

export async function rotateWebhookSecret(
  tx: ActorTx,
  { id }: { id: string },
): Promise<IssuedWebhook> {
  const webhook = await lockManagedWebhook(tx, id);
  const secret = createSigningSecret();
  await tx.as(SYSTEM, async () => {
    const where = { webhookId: id };
    const { secret: previousSecret } = await tx.db.webhookState.findUniqueOrThrow({ where });
    const data = { secret, previousSecret, rotatedAt: new Date() };
    await tx.db.webhookState.update({ where, data });
  });
  const change = { before: view(webhook), after: view(webhook) };
  await record(tx, { type: "WEBHOOK_SECRET_ROTATED", ...about(webhook), ...change });
  return { webhook, secret };
}

export async function deleteWebhook(tx: ActorTx, { id }: { id: string }): Promise<Webhook> {
  const webhook = await lockManagedWebhook(tx, id);
  await tx.db.webhook.delete({ where: { id } });
  await record(tx, { type: "WEBHOOK_DELETED", ...about(webhook), before: view(webhook) });
  return webhook;
}
