import { z } from "zod";
import { toMoney } from "../../../net/money.js";
import { Prisma } from "../../../platform/database/generated/client.js";
import type { InquiryMethod, InquiryStatus } from "../../../platform/database/generated/enums.js";
import { equals, oneOf } from "../../../platform/database/listing.js";
import { eventTypesOf } from "../../../platform/events/catalogue.js";
import { builder, describedEnum } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import { afterArg, deliver, eventType } from "../../../platform/graphql/events.js";
import { byId, changeOnce, idempotencyKeyArg } from "../../../platform/graphql/mutations.js";
import { resource } from "../../../platform/graphql/resource.js";
import { actingAsArg, MemberType } from "../../registry/graphql.js";
import { createInquiry, INQUIRIES_PER_HOUR } from "../inquiries.js";

const MethodEnum = describedEnum<InquiryMethod>("InquiryMethod", "How a path is looked for.", {
  EXACT:
    "The cheapest path within the bounds, then alternatives that are faster or disjoint from it.",
  PVCR: "Path-vector contract routing: the inquiry is flooded from AS to AS, within a budget of copies.",
  GUIDED: "From AS to AS too, but trying first the neighbour that is nearest to the destination.",
});

const StatusEnum = describedEnum<InquiryStatus>("InquiryStatus", "How far an inquiry has got.", {
  QUEUED: "It waits for a worker.",
  SEARCHING: "A worker has it. Quotes may already be there.",
  FINISHED: "It has all the quotes that it will get, or a reason why there are none.",
  FAILED: "The search failed on the server.",
});

const MEANINGS = {
  destination: "Where the traffic goes.",
  rate: "The rate to reserve.",
  startsAt: "When it is to start. Null means as soon as a quote is accepted.",
  durationSeconds: "How long it is to last.",
  budget: "The most that all of it may cost.",
  maxLatencyMs: "The most latency, from end to end.",
  maxLoss: "The most loss from end to end, as a share from 0 to 1.",
};

const Relaxations = z.array(z.object({ bound: z.string(), to: z.union([z.number(), z.string()]) }));

const RelaxationType = builder
  .objectRef<z.infer<typeof Relaxations>[number]>("Relaxation")
  .implement({
    description: "A change to one bound that alone would give a path.",
    fields: (t) => ({
      bound: t.exposeString("bound", {
        description: "The argument of `createInquiry` to change, such as `maxLatencyMs`.",
      }),
      to: t.expose("to", {
        type: "JSON",
        description: "The nearest value that gives a path, in that argument's type.",
      }),
    }),
  });

const InquiryType = resource("Inquiry", {
  description: "A buyer's question for a path. Only the buyer can see it.",
  table: "inquiries",
  order: "newest-first",
  find: (db, where) => db.inquiry.findMany({ where }),
});

export const QuoteType = resource("Quote", {
  description: "A path at a fixed price. It reserves nothing until it is accepted.",
  table: "quotes",
  order: {
    key: Prisma.sql`item.seller_on_probation::int || lpad(item.price::text, 20, '0') || lpad(item.rank::text, 4, '0')`,
  },
  find: (db, where) => db.quote.findMany({ where }),
});

builder.objectFields(InquiryType.ref, (t) => ({
  source: t.expose("source", { type: "ASN", description: "The buyer." }),
  destination: t.expose("destination", { type: "ASN", description: MEANINGS.destination }),
  rate: t.expose("rate", { type: "Rate", description: MEANINGS.rate }),
  startsAt: t.expose("startsAt", {
    type: "DateTime",
    nullable: true,
    description: MEANINGS.startsAt,
  }),
  durationSeconds: t.exposeInt("durationSeconds", { description: MEANINGS.durationSeconds }),
  budget: t.field({
    type: "Money",
    nullable: true,
    description: MEANINGS.budget,
    resolve: ({ budget }) => budget && toMoney(budget),
  }),
  maxLatencyMs: t.exposeFloat("maxLatencyMs", {
    nullable: true,
    description: MEANINGS.maxLatencyMs,
  }),
  maxLoss: t.exposeFloat("maxLoss", { nullable: true, description: MEANINGS.maxLoss }),
  method: t.expose("method", { type: MethodEnum, description: "How the path is looked for." }),
  status: t.expose("status", { type: StatusEnum, description: "How far it has got." }),
  messages: t.exposeInt("messages", {
    nullable: true,
    description: "How many messages passed between ASes. Null for `EXACT`.",
  }),
  proven: t.exposeBoolean("proven", {
    nullable: true,
    description:
      "Whether it is proven that there is no cheaper path than its cheapest quote, or no path.",
  }),
  reason: t.exposeString("reason", { nullable: true, description: "Why there is no quote." }),
  relaxations: t.field({
    type: [RelaxationType],
    description: "When there is no quote, which bound to relax and by how much.",
    resolve: ({ relaxations }) => Relaxations.parse(relaxations),
  }),
  createdAt: t.expose("createdAt", { type: "DateTime", description: "When it was made." }),
  quotes: t.field({
    type: QuoteType.connection,
    description:
      "Its quotes, cheapest first, except that those with a seller on probation come last.",
    args: pageArgs(t.arg),
    resolve: ({ id }, args, ctx) => QuoteType.list(ctx, args, { of: [id, "inquiry_id"] }),
  }),
}));

builder.objectFields(QuoteType.ref, (t) => ({
  path: t.expose("path", { type: ["ASN"], description: "From the source to the destination." }),
  price: t.field({
    type: "Money",
    description: "The total for all hops and the whole time.",
    resolve: ({ price }) => toMoney(price),
  }),
  latencyMs: t.exposeFloat("latencyMs", {
    description: "That of its offers and its links together.",
  }),
  loss: t.exposeFloat("loss", { description: "The share of packets that may be lost." }),
  sellerOnProbation: t.exposeBoolean("sellerOnProbation", {
    description: "Whether one of its sellers was on probation when it was made.",
  }),
  expiresAt: t.expose("expiresAt", {
    type: "DateTime",
    description: "Until when it can be accepted.",
  }),
  inquiry: t.field({
    type: InquiryType.ref,
    description: "What it answers.",
    resolve: ({ inquiryId }, _, ctx) => InquiryType.require(ctx, inquiryId),
  }),
}));

builder.objectField(MemberType.ref, "inquiries", (t) =>
  t.field({
    type: InquiryType.connection,
    description: "Its inquiries, newest first. Empty except to itself.",
    args: {
      ...pageArgs(t.arg),
      status: t.arg({ type: [StatusEnum], description: "Only those in these states." }),
      destination: t.arg({ type: "ASN", description: "Only those to this AS." }),
    },
    resolve: ({ id }, args, ctx) =>
      InquiryType.list(ctx, args, {
        of: [id, "member_id"],
        where: [oneOf("status", args.status), equals("destination", args.destination)],
      }),
  }),
);

const InquiryEvent = eventType("InquiryEvent", "A step in one of your inquiries.");

builder.objectFields(InquiryEvent, (t) => ({
  quote: t.field({
    type: QuoteType.ref,
    nullable: true,
    description: "For `QUOTE_FOUND`, the quote.",
    resolve: ({ subjectId }, _, ctx) => QuoteType.load(ctx, subjectId),
  }),
  inquiry: t.field({
    type: InquiryType.ref,
    description: "The inquiry as it is now.",
    resolve: async ({ subjectId }, _, ctx) =>
      InquiryType.require(ctx, (await QuoteType.load(ctx, subjectId))?.inquiryId ?? subjectId),
  }),
}));

builder.subscriptionField("inquiryEvents", (t) =>
  t.field({
    type: InquiryEvent,
    description: "Your inquiries' progress, and their quotes as they are found.",
    args: { after: afterArg(t.arg) },
    subscribe: (_, { after }, ctx) =>
      ctx.follow(after, { types: [...eventTypesOf("INQUIRY"), ...eventTypesOf("QUOTE")] }),
    resolve: deliver,
  }),
);

builder.mutationField("createInquiry", (t) =>
  t.field({
    type: InquiryType.ref,
    description: `Asks for a path from your AS. A round looks for it. An organisation has ${INQUIRIES_PER_HOUR} inquiries an hour.`,
    errors: {},
    args: {
      destination: t.arg({ type: "ASN", required: true, description: MEANINGS.destination }),
      rate: t.arg({ type: "Rate", required: true, description: MEANINGS.rate }),
      durationSeconds: t.arg.int({ required: true, description: MEANINGS.durationSeconds }),
      startsAt: t.arg({ type: "DateTime", description: MEANINGS.startsAt }),
      budget: t.arg({ type: "Money", description: MEANINGS.budget }),
      maxLatencyMs: t.arg.float({ description: MEANINGS.maxLatencyMs }),
      maxLoss: t.arg.float({ description: MEANINGS.maxLoss }),
      method: t.arg({ type: MethodEnum, description: "`EXACT` unless given." }),
      ...actingAsArg(t.arg),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(createInquiry, byId(InquiryType)),
  }),
);
