import { z } from "zod";
import { Prisma } from "../../platform/database/generated/client.js";
import { equals, given } from "../../platform/database/listing.js";
import { builder } from "../../platform/graphql/builder.js";
import { pageArgs } from "../../platform/graphql/connections.js";
import type { Context } from "../../platform/graphql/context.js";
import { asItWas, changeOnce, idempotencyKeyArg } from "../../platform/graphql/mutations.js";
import { resource } from "../../platform/graphql/resource.js";
import { actingAsArg, ClusterType, LinkType, MemberType } from "../registry/graphql.js";
import { type Receipt, staleBefore, submitReports } from "./service.js";
import { MAX_BATCH_SIZE } from "./validation.js";

const MEANINGS = {
  prefix: "Where the traffic is going.",
  backlogBytes: "How much of it is waiting in the AS.",
  rate: "How fast it now enters the cluster at the AS. Traffic from other members does not count.",
  forecast:
    "What the AS expects `rate` to be in the coming period. Without it, Peerloom forecasts from the latest rates.",
  asPaths:
    "The AS path of every BGP route in use, each starting at its next hop. It overrides the routing model.",
  linkRate:
    "What the AS sends over the link that the cluster does not steer, apart from contracts, which Peerloom counts itself.",
  observedAt: "When it was so.",
  stale: "Whether it is too old to be believed. Steering then treats it as unknown, not as zero.",
};

const AsPaths = z.array(z.array(z.number())).nullable();

async function isStale(row: { clusterId: string; observedAt: Date }, _: unknown, ctx: Context) {
  return row.observedAt < staleBefore(await ClusterType.require(ctx, row.clusterId));
}

const ReportType = resource("Report", {
  description: "The latest that an AS has said about a prefix. Only that AS can see it.",
  table: "reports",
  order: { key: Prisma.sql`item.prefix` },
  find: (db, where) => db.report.findMany({ where }),
});

builder.objectFields(ReportType.ref, (t) => ({
  prefix: t.expose("prefix", { type: "Prefix", description: MEANINGS.prefix }),
  backlogBytes: t.expose("backlogBytes", {
    type: "Bytes",
    nullable: true,
    description: MEANINGS.backlogBytes,
  }),
  rate: t.expose("rate", { type: "Rate", nullable: true, description: MEANINGS.rate }),
  forecast: t.expose("forecast", { type: "Rate", nullable: true, description: MEANINGS.forecast }),
  asPaths: t.field({
    type: t.listRef(t.listRef("ASN")),
    nullable: true,
    description: MEANINGS.asPaths,
    resolve: ({ asPaths }) => AsPaths.parse(asPaths),
  }),
  observedAt: t.expose("observedAt", { type: "DateTime", description: MEANINGS.observedAt }),
  stale: t.boolean({ description: MEANINGS.stale, resolve: isStale }),
}));

const LinkLoadType = resource("LinkLoad", {
  description: "The latest that an AS has said about one of its links. Only that AS can see it.",
  table: "link_loads",
  order: { key: Prisma.sql`item.link_id::text` },
  find: (db, where) => db.linkLoad.findMany({ where }),
});

builder.objectFields(LinkLoadType.ref, (t) => ({
  link: t.field({
    type: LinkType.ref,
    description: "The link.",
    resolve: ({ linkId }, _, ctx) => LinkType.require(ctx, linkId),
  }),
  rate: t.expose("rate", { type: "Rate", description: MEANINGS.linkRate }),
  observedAt: t.expose("observedAt", { type: "DateTime", description: MEANINGS.observedAt }),
  stale: t.boolean({
    description:
      "Whether it is older than the cluster's report lifetime. Steering still uses it, as that is safer than zero.",
    resolve: isStale,
  }),
}));

builder.objectFields(MemberType.ref, (t) => ({
  reports: t.field({
    type: ReportType.connection,
    description: "Its latest report for each prefix. Empty except to itself.",
    args: {
      ...pageArgs(t.arg),
      prefix: t.arg({ type: "Prefix", description: "Only the report for this prefix." }),
      minBacklogBytes: t.arg({
        type: "Bytes",
        description: "Only those with at least this backlog.",
      }),
    },
    resolve: ({ id }, args, ctx) =>
      ReportType.list(ctx, args, {
        of: [id, "member_id"],
        where: [
          equals("prefix", args.prefix),
          given(args.minBacklogBytes, (least) => Prisma.sql`item.backlog_bytes >= ${least}`),
        ],
      }),
  }),
  linkLoads: t.field({
    type: LinkLoadType.connection,
    description: "Its latest report for each link. Empty except to itself.",
    args: pageArgs(t.arg),
    resolve: ({ id }, args, ctx) => LinkLoadType.list(ctx, args, { of: [id, "member_id"] }),
  }),
}));

export const ReportInputType = builder.inputType("ReportInput", {
  description:
    "All that you now say about one prefix. It replaces your last report for it, and what it leaves out becomes unknown.",
  fields: (t) => ({
    prefix: t.field({ type: "Prefix", required: true, description: MEANINGS.prefix }),
    backlogBytes: t.field({ type: "Bytes", description: MEANINGS.backlogBytes }),
    rate: t.field({ type: "Rate", description: MEANINGS.rate }),
    forecast: t.field({ type: "Rate", description: MEANINGS.forecast }),
    asPaths: t.field({ type: t.listRef(t.listRef("ASN")), description: MEANINGS.asPaths }),
  }),
});

const LinkLoadInput = builder.inputType("LinkLoadInput", {
  description: "The load on one of your links.",
  fields: (t) => ({
    linkId: t.id({ required: true, description: "The link." }),
    rate: t.field({ type: "Rate", required: true, description: MEANINGS.linkRate }),
  }),
});

const LinkUsageInput = builder.inputType("LinkUsageInput", {
  description: "All the traffic on one of your links, steered or not, as its counters give it.",
  fields: (t) => ({
    linkId: t.id({ required: true, description: "The link." }),
    sent: t.field({ type: "Rate", required: true, description: "Away from your AS." }),
    received: t.field({ type: "Rate", required: true, description: "Toward it." }),
  }),
});

const KeptReceipt = z.object({
  stored: z.number(),
  ignored: z.number(),
  roundId: z.string().nullable(),
});

const ReceiptType = builder.objectRef<Receipt>("ReportReceipt").implement({
  description: "What became of a batch.",
  fields: (t) => ({
    stored: t.exposeInt("stored", { description: "How many of its items were stored." }),
    ignored: t.exposeInt("ignored", {
      description: "How many were no newer than what was already stored.",
    }),
    roundId: t.exposeID("roundId", {
      nullable: true,
      description:
        "The round that will read the batch, if a backlog in it reached the alarm level.",
    }),
  }),
});

builder.mutationField("submitReports", (t) =>
  t.field({
    type: ReceiptType,
    description: "Stores a batch of reports, all or none. Sending it twice does no harm.",
    errors: {},
    args: {
      reports: t.arg({
        type: [ReportInputType],
        required: true,
        description: `Up to ${MAX_BATCH_SIZE}, one for each prefix.`,
      }),
      linkLoads: t.arg({ type: [LinkLoadInput], description: "One for each link." }),
      linkUsage: t.arg({
        type: [LinkUsageInput],
        description:
          "One for each link, at least every five minutes, for `usage` under commercial terms.",
      }),
      observedAt: t.arg({
        type: "DateTime",
        description:
          "When it was so; now, if left out. Give it, so that a late retry cannot replace a newer batch.",
      }),
      complete: t.arg.boolean({
        description:
          "Says that this lists every prefix for which you have traffic or a backlog, so any other has none. A neighbour whose load is unknown gets no detours.",
      }),
      ...actingAsArg(t.arg),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(submitReports, asItWas(KeptReceipt)),
  }),
);
