import { parseAsn } from "../../net/asn.js";
import type { Actor, Identity } from "../../platform/access/actor.js";
import type { Tx } from "../../platform/database/database.js";
import type { Webhook } from "../../platform/database/generated/client.js";
import { seatsOf } from "../registry/service.js";

/** Whom a webhook reads events as: a read-only token of its owner, with the ASes that it has now. */
export async function readerOf(tx: Tx, webhook: Webhook): Promise<Actor> {
  const { id, organisationId, clusterId, asn } = webhook;
  const adminRole = clusterId ? "CLUSTER_ADMIN" : "INSTALLATION_ADMIN";
  const identity: Identity = {
    id,
    kind: "TOKEN",
    name: "Webhook",
    grants: [{ role: organisationId ? "VIEWER" : adminRole, organisationId, clusterId }],
    scopes: ["READ"],
    asn: asn === null ? null : parseAsn(asn),
  };
  return { ...identity, seats: await seatsOf(tx, identity) };
}
