import type { z } from "zod";
import { toMoney } from "../../../net/money.js";
import { Prisma } from "../../../platform/database/generated/client.js";
import type { ContractReason, ContractStatus } from "../../../platform/database/generated/enums.js";
import { given, oneOf } from "../../../platform/database/listing.js";
import { builder, describedEnum } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import {
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
} from "../../../platform/graphql/mutations.js";
import { resource, rowsBy } from "../../../platform/graphql/resource.js";
import { ClusterType, MemberType } from "../../registry/graphql.js";
import { speaksFor } from "../../registry/service.js";
import { acceptQuote, cancelContract } from "../contracts.js";
import { Hops } from "../lifecycle.js";
import { HandoffType } from "./handoffs.js";
import { QuoteType } from "./inquiries.js";

const StatusEnum = describedEnum<ContractStatus>(
  "ContractStatus",
  "Where a contract is in its life.",
  {
    HELD: "Its capacity is held, and it waits for sellers who accept by hand. Nothing is charged yet.",
    SCHEDULED: "It is committed and charged, and has yet to start.",
    ACTIVE: "It is running.",
    COMPLETED: "It ran to its end.",
    CANCELLED: "Its buyer ended it.",
    FAILED: "It could not be had, or could not go on.",
  },
);

const ReasonEnum = describedEnum<ContractReason>("ContractReason", "Why a contract last changed.", {
  AWAITING_SELLERS: "A quote was accepted.",
  SELLERS_ACCEPTED: "Every seller accepted.",
  STARTED: "Its start came.",
  REROUTED: "It lost its path, and got another within its budget.",
  RAN_ITS_TERM: "Its end came.",
  BUYER_CANCELLED: "Its buyer cancelled it.",
  BUYER_LEFT: "Its buyer left the cluster.",
  HOLD_EXPIRED: "A seller did not answer in time.",
  SELLER_DECLINED: "A seller turned it down.",
  PATH_LOST: "A link went down, or a seller left or gave up, and there was no other path.",
});

const HopType = builder.objectRef<z.infer<typeof Hops>[number]>("ContractHop").implement({
  description: "One seller on a contract's path.",
  fields: (t) => ({
    asn: t.expose("asn", { type: "ASN", description: "The seller." }),
    accepted: t.exposeBoolean("accepted", { description: "Whether it has accepted." }),
    setUp: t.exposeBoolean("setUp", {
      description: "Whether it has confirmed that its hop is set up.",
    }),
  }),
});

export const ContractType = resource("Contract", {
  description: "A reserved path. Its buyer can see it, and so can admins, without its prices.",
  table: "contracts",
  order: "newest-first",
  find: (db, where) => db.contract.findMany({ where }),
});

const loadBuyersEntries = rowsBy("contractId", (db, contractId) =>
  db.ledgerEntry.findMany({ where: { contractId, orderId: null } }),
);

builder.objectFields(ContractType.ref, (t) => ({
  status: t.expose("status", { type: StatusEnum, description: "Where it is in its life." }),
  reason: t.expose("reason", { type: ReasonEnum, description: "Why it last changed." }),
  path: t.expose("path", {
    type: ["ASN"],
    description: "Its present path, from the buyer to the destination.",
  }),
  hops: t.field({
    type: [HopType],
    description: "The sellers on that path.",
    resolve: ({ hops }) => Hops.parse(hops),
  }),
  rate: t.expose("rate", { type: "Rate", description: "The reserved rate." }),
  latencyMs: t.exposeFloat("latencyMs", { description: "The latency of its present path." }),
  loss: t.exposeFloat("loss", { description: "The share of packets that may be lost on it." }),
  handoff: t.field({
    type: HandoffType,
    description: "Where the buyer hands its traffic over.",
    resolve: ({ path, firstLinkId, firstHandoff }) => ({
      neighbour: path[1] ?? 0n,
      linkId: firstLinkId,
      id: firstHandoff,
    }),
  }),
  startsAt: t.expose("startsAt", { type: "DateTime", description: "When it starts." }),
  endsAt: t.expose("endsAt", {
    type: "DateTime",
    description: "When it ends, if it runs its term.",
  }),
  heldUntil: t.field({
    type: "DateTime",
    nullable: true,
    description: "While it is held, by when its sellers must accept.",
    resolve: ({ status, dueAt }) => (status === "HELD" ? dueAt : null),
  }),
  quote: t.field({
    type: QuoteType.ref,
    nullable: true,
    description: "The quote that was accepted. Null except to the buyer.",
    resolve: ({ quoteId }, _, ctx) => QuoteType.load(ctx, quoteId),
  }),
  charged: t.field({
    type: "Money",
    nullable: true,
    description: "Its charges so far, less cancellations and credits. Null except to the buyer.",
    async resolve({ id, memberId }, _, ctx) {
      const [entries, actor] = await Promise.all([loadBuyersEntries(ctx, id), ctx.actor()]);
      const total = entries.reduce((sum, { amount }) => sum.minus(amount), new Prisma.Decimal(0));
      return speaksFor(actor, memberId) ? toMoney(total) : null;
    },
  }),
}));

for (const [parent, column] of [
  [ClusterType.ref, "cluster_id"],
  [MemberType.ref, "member_id"],
] as const) {
  builder.objectField(parent, "contracts", (t) =>
    t.field({
      type: ContractType.connection,
      description:
        "Its contracts, newest first. A member sees only those that it bought; admins see all.",
      args: {
        ...pageArgs(t.arg),
        status: t.arg({ type: [StatusEnum], description: "Only those in these states." }),
        endsAfter: t.arg({ type: "DateTime", description: "Only those that end after this." }),
      },
      resolve: ({ id }, args, ctx) =>
        ContractType.list(ctx, args, {
          of: [id, column],
          where: [
            oneOf("status", args.status),
            given(args.endsAfter, (time) => Prisma.sql`item.ends_at > ${time}`),
          ],
        }),
    }),
  );
}

builder.mutationFields((t) => ({
  acceptQuote: t.field({
    type: ContractType.ref,
    description:
      "Holds capacity on every hop of a quote, or on none. It commits at once unless a seller accepts by hand.",
    errors: {},
    args: {
      id: t.arg.id({ required: true, description: "The quote." }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(acceptQuote, byId(ContractType)),
  }),
  cancelContract: t.field({
    type: ContractType.ref,
    description:
      "Ends a contract that you bought, frees its capacity, and gives back the price of the time that is left.",
    errors: {},
    args: { id: t.arg.id({ required: true, description: "The contract." }) },
    resolve: change(cancelContract),
  }),
}));
