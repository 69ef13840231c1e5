// What a target receives, as the Standard Webhooks specification lays it out.
import { createHmac, randomBytes } from "node:crypto";
import type { Event } from "../../platform/database/generated/client.js";
import type { Message } from "./post.js";

const SECRET_PREFIX = "whsec_";

export function createSigningSecret(): string {
  return SECRET_PREFIX + randomBytes(32).toString("base64");
}

function sign(secret: string, content: string): string {
  const key = Buffer.from(secret.slice(SECRET_PREFIX.length), "base64");
  return `v1,${createHmac("sha256", key).update(content).digest("base64")}`;
}

/** The id and the body are the same at each attempt. The timestamp and the signatures are new. */
export function signedMessage(deliveryId: string, event: Event, secrets: string[]): Message {
  const { type, occurredAt: timestamp, id: cursor, clusterId, subjectId, data } = event;
  const body = JSON.stringify({ type, timestamp, cursor, clusterId, subjectId, data });
  const sentAt = String(Math.floor(Date.now() / 1000));
  const signatures = secrets.map((secret) => sign(secret, `${deliveryId}.${sentAt}.${body}`));
  const headers = {
    "content-type": "application/json",
    "user-agent": "Peerloom",
    "webhook-id": deliveryId,
    "webhook-timestamp": sentAt,
    "webhook-signature": signatures.join(" "),
  };
  return { headers, body };
}
