import type { DeliveryStatus } from "../../platform/database/generated/enums.js";
import { equals, oneOf } from "../../platform/database/listing.js";
import { parseEventType } from "../../platform/events/catalogue.js";
import { builder, describedEnum } from "../../platform/graphql/builder.js";
import { pageArgs } from "../../platform/graphql/connections.js";
import type { Context } from "../../platform/graphql/context.js";
import { EventTypeEnum } from "../../platform/graphql/events.js";
import {
  change,
  changeOnce,
  idempotencyKeyArg,
  shownOnce,
} from "../../platform/graphql/mutations.js";
import { resource } from "../../platform/graphql/resource.js";
import { OrganisationType } from "../identity/graphql.js";
import { ClusterType } from "../registry/graphql.js";
import { MAX_ATTEMPTS, ROTATION_OVERLAP_HOURS } from "./deliver.js";
import { RETENTION_DAYS, retryWebhookDelivery } from "./log.js";
import {
  createWebhook,
  deleteWebhook,
  type IssuedWebhook,
  MAX_WEBHOOKS_PER_OWNER,
  rotateWebhookSecret,
  typesOf,
  updateWebhook,
} from "./webhooks.js";

const StatusEnum = describedEnum<DeliveryStatus>(
  "WebhookDeliveryStatus",
  "How far a delivery has got.",
  {
    PENDING: "It waits for its turn, or for its next attempt.",
    SUCCEEDED: "The target answered with a 2xx status.",
    FAILED: `It was given up after ${MAX_ATTEMPTS} attempts or more.`,
    WITHHELD: "By its turn, the webhook's owner was no longer allowed to see the event.",
  },
);

const WebhookType = resource("Webhook", {
  description:
    "A URL to which its owner's events are posted. With neither an organisation nor a cluster, it is the installation's.",
  table: "webhooks",
  order: "newest-first",
  find: (db, where) => db.webhook.findMany({ where }),
});

const DeliveryType = resource("WebhookDelivery", {
  description: "One event on its way to one webhook. Its id is the `webhook-id` header.",
  table: "webhook_deliveries",
  order: "newest-first",
  find: (db, where) => db.webhookDelivery.findMany({ where }),
});

builder.objectFields(WebhookType.ref, (t) => ({
  url: t.exposeString("url", { description: "Where events are posted." }),
  organisation: t.field({
    type: OrganisationType.ref,
    nullable: true,
    description: "The organisation whose viewers' events it gets.",
    resolve: ({ organisationId }, _, ctx) => OrganisationType.load(ctx, organisationId),
  }),
  cluster: t.field({
    type: ClusterType.ref,
    nullable: true,
    description: "The cluster whose admins' events it gets.",
    resolve: ({ clusterId }, _, ctx) => ClusterType.load(ctx, clusterId),
  }),
  asn: t.expose("asn", {
    type: "ASN",
    nullable: true,
    description: "The one AS that it is limited to.",
  }),
  types: t.field({
    type: [EventTypeEnum],
    nullable: true,
    description: "The types of event that it is limited to. Null means all.",
    resolve: typesOf,
  }),
  enabled: t.exposeBoolean("enabled", { description: "While it is not, its events wait." }),
  createdAt: t.expose("createdAt", { type: "DateTime", description: "When it was created." }),
  deliveries: t.field({
    type: DeliveryType.connection,
    description: `The delivery log, newest first. An entry is kept for ${RETENTION_DAYS} days after it ends.`,
    args: {
      ...pageArgs(t.arg),
      status: t.arg({ type: [StatusEnum], description: "Only those with one of these statuses." }),
    },
    resolve: ({ id }, args, ctx) =>
      DeliveryType.list(ctx, args, {
        of: [id, "webhook_id"],
        where: [oneOf("status", args.status)],
      }),
  }),
}));

builder.objectFields(DeliveryType.ref, (t) => ({
  webhook: t.field({
    type: WebhookType.ref,
    description: "The webhook.",
    resolve: ({ webhookId }, _, ctx) => WebhookType.require(ctx, webhookId),
  }),
  eventType: t.field({
    type: EventTypeEnum,
    description: "The event's type.",
    resolve: ({ eventType }) => parseEventType(eventType),
  }),
  eventCursor: t.exposeString("eventId", { description: "The event's cursor." }),
  status: t.expose("status", { type: StatusEnum, description: "How far it has got." }),
  attempts: t.exposeInt("attempts", { description: "How many attempts have ended." }),
  nextAttemptAt: t.expose("nextAttemptAt", {
    type: "DateTime",
    nullable: true,
    description: "The earliest time of its next attempt, which also waits for those before it.",
  }),
  lastAttemptAt: t.expose("lastAttemptAt", {
    type: "DateTime",
    nullable: true,
    description: "When its last attempt ended.",
  }),
  httpStatus: t.exposeInt("httpStatus", {
    nullable: true,
    description: "The last HTTP status of its last attempt. Null if no answer came.",
  }),
  error: t.exposeString("error", { nullable: true, description: "Why its last attempt failed." }),
  createdAt: t.expose("createdAt", { type: "DateTime", description: "When it was queued." }),
}));

const IssuedWebhookType = builder.objectRef<IssuedWebhook>("IssuedWebhook").implement({
  description: "A webhook with its new signing secret.",
  fields: (t) => ({
    webhook: t.expose("webhook", { type: WebhookType.ref, description: "The webhook." }),
    secret: t.exposeString("secret", {
      description: "What a Standard Webhooks library verifies with. It is shown only here.",
    }),
  }),
});

builder.queryField("webhooks", (t) =>
  t.field({
    type: WebhookType.connection,
    description: "The webhooks that you manage, newest first.",
    args: {
      ...pageArgs(t.arg),
      organisationId: t.arg.id({ description: "Only this organisation's." }),
      clusterId: t.arg.id({ description: "Only those of this cluster's admins." }),
    },
    resolve: (_, args, ctx) =>
      WebhookType.list(ctx, args, {
        where: [
          equals("organisation_id", args.organisationId),
          equals("cluster_id", args.clusterId),
        ],
      }),
  }),
);

const allowedBy = ({ config }: Context) => config.webhookAllowedNetworks ?? [];
const secretShownOnce = shownOnce<IssuedWebhook>(
  ({ webhook }) => `a secret for the webhook ${webhook.id}`,
);

builder.mutationFields((t) => ({
  createWebhook: t.field({
    type: IssuedWebhookType,
    description: `Posts events to a URL from now on. Without \`organisationId\` or \`clusterId\`, it is the installation's. Each owner may have ${MAX_WEBHOOKS_PER_OWNER}.`,
    errors: {},
    args: {
      url: t.arg.string({ required: true, description: "An http or https URL on a public host." }),
      organisationId: t.arg.id({ description: "It gets what this organisation's viewers get." }),
      clusterId: t.arg.id({ description: "It gets what this cluster's admins get." }),
      asn: t.arg({ type: "ASN", description: "Limits an organisation's to one of its ASes." }),
      types: t.arg({ type: [EventTypeEnum], description: "Only events of these types." }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: (root, args, ctx, info) =>
      changeOnce<typeof args, IssuedWebhook>(
        (tx) => createWebhook(tx, args, allowedBy(ctx)),
        secretShownOnce,
      )(root, args, ctx, info),
  }),
  updateWebhook: t.field({
    type: WebhookType.ref,
    description: "Changes a webhook. A new URL, or enabling it, ends any back-off.",
    errors: {},
    args: {
      id: t.arg.id({ required: true, description: "The webhook." }),
      url: t.arg.string({ description: "Its new URL, for pending deliveries too." }),
      types: t.arg({
        type: [EventTypeEnum],
        description: "Only events of these types, or null for all. Pending deliveries stay.",
      }),
      enabled: t.arg.boolean({ description: "False pauses it. True sends what it missed." }),
    },
    resolve: (_, args, ctx) => ctx.change((tx) => updateWebhook(tx, args, allowedBy(ctx))),
  }),
  rotateWebhookSecret: t.field({
    type: IssuedWebhookType,
    description: `Issues a new signing secret. For ${ROTATION_OVERLAP_HOURS} hours, the last one signs too.`,
    errors: {},
    args: {
      id: t.arg.id({ required: true, description: "The webhook." }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(rotateWebhookSecret, secretShownOnce),
  }),
  deleteWebhook: t.field({
    type: WebhookType.ref,
    description: "Deletes a webhook, with its pending deliveries and its log.",
    errors: {},
    args: { id: t.arg.id({ required: true, description: "The webhook." }) },
    resolve: change(deleteWebhook),
  }),
  retryWebhookDelivery: t.field({
    type: DeliveryType.ref,
    description: "Gives a failed delivery one more attempt, or ends a pending one's back-off.",
    errors: {},
    args: { id: t.arg.id({ required: true, description: "The delivery." }) },
    resolve: change(retryWebhookDelivery),
  }),
}));
