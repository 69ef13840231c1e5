import { collectEvents } from "../../../src/modules/webhooks/service.js";
import { WEST } from "../../support/clusters.js";
import { first, OWNER } from "./viewers.js";

const WEBHOOK = { selection: "... on IssuedWebhook { webhook { id } }" };

export const WEBHOOKS = {
  Webhook: {
    seenBy: OWNER,
    secrets: { "marker-hook": OWNER },
    async make({ act, owner }) {
      const call = `createWebhook(url: "https://marker-hook.invalid/", organisationId: "${owner.organisationId}")`;
      return (await act(owner, call, WEBHOOK)).webhook.id;
    },
    async alsoTry(world) {
      const id = await this.make(world);
      await world.act(world.owner, `updateWebhook(id: "${id}", enabled: false)`);
      await world.act(world.owner, `rotateWebhookSecret(id: "${id}")`, WEBHOOK);
      await world.act(world.owner, `deleteWebhook(id: "${id}")`);
    },
  },

  WebhookDelivery: {
    seenBy: OWNER,
    async make(world, n) {
      const { act, owner, database } = world;
      const webhookId = await first(owner, ["webhooks(last: 1)"]);
      await act(owner, `addPreference(asn: ${WEST}, neverVia: ${65100 + n})`);
      await database.transaction({ role: "system" }, (tx) => collectEvents(tx, webhookId));
      const { node } = await owner.query(
        `{ node(id: "${webhookId}") { ... on Webhook { deliveries(first: 1) { nodes { id } } } } }`,
      );
      return (await act(owner, `retryWebhookDelivery(id: "${node.deliveries.nodes[0].id}")`)).id;
    },
    async alsoTry({ admin, lab }) {
      await admin.mutate(
        `createWebhook(url: "https://admins.invalid/", clusterId: "${lab.id}")`,
        WEBHOOK.selection,
      );
    },
  },
};
