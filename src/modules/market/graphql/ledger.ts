import { NotFound } from "../../../net/errors.js";
import { monthOf } from "../../../net/time.js";
import { Prisma } from "../../../platform/database/generated/client.js";
import type { LedgerKind } from "../../../platform/database/generated/enums.js";
import { given, oneOf } from "../../../platform/database/listing.js";
import { builder, describedEnum } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import { resource } from "../../../platform/graphql/resource.js";
import { MemberType } from "../../registry/graphql.js";
import { formatAmount, loadStatement, type Statement } from "../statements.js";
import { ContractType } from "./contracts.js";
import { OrderType } from "./orders.js";

const KindEnum = describedEnum<LedgerKind>("LedgerKind", "Why money is owed.", {
  CHARGE: "A path was committed: the buyer owes the sellers.",
  CANCELLATION: "The buyer cancelled: the sellers owe it the time that was left.",
  CREDIT: "A path was lost: the sellers owe the buyer the time that was left.",
  BREACH: "Admins upheld a case: a seller owes the buyer the time in which it broke its terms.",
});

const EntryType = resource("LedgerEntry", {
  description:
    "One member's side of a posting. All sides of a posting sum to zero. No money moves.",
  table: "ledger_entries",
  order: "newest-first",
  find: (db, where) => db.ledgerEntry.findMany({ where }),
});

builder.objectFields(EntryType.ref, (t) => ({
  kind: t.expose("kind", { type: KindEnum, description: "Why." }),
  amount: t.field({
    type: "Money",
    description: "Positive is owed to the member, and negative by it.",
    resolve: ({ amount }) => formatAmount(amount),
  }),
  postedAt: t.expose("postedAt", { type: "DateTime", description: "When." }),
  contract: t.field({
    type: ContractType.ref,
    nullable: true,
    description: "What was bought. Null in a seller's entry.",
    resolve: ({ contractId, orderId }, _, ctx) =>
      ContractType.load(ctx, orderId ? null : contractId),
  }),
  order: t.field({
    type: OrderType.ref,
    nullable: true,
    description: "What was sold. Null in a buyer's entry.",
    resolve: ({ orderId }, _, ctx) => OrderType.load(ctx, orderId),
  }),
}));

builder.objectField(MemberType.ref, "ledger", (t) =>
  t.field({
    type: EntryType.connection,
    description: "Its ledger entries, newest first. Empty except to itself.",
    args: {
      ...pageArgs(t.arg),
      kind: t.arg({ type: [KindEnum], description: "Only entries of these kinds." }),
      since: t.arg({ type: "DateTime", description: "Only those at or after this time." }),
    },
    resolve: ({ id }, args, ctx) =>
      EntryType.list(ctx, args, {
        of: [id, "member_id"],
        where: [
          oneOf("kind", args.kind),
          given(args.since, (since) => Prisma.sql`item.posted_at >= ${since}`),
        ],
      }),
  }),
);

const StatementType = builder.objectRef<Statement>("Statement").implement({
  description: "One member's ledger for one calendar month, in UTC.",
  fields: (t) => ({
    month: t.exposeString("month", { description: "The month, such as `2027-01`." }),
    currency: t.exposeString("currency", { description: "The cluster's currency." }),
    openingBalance: t.expose("openingBalance", {
      type: "Money",
      description: "The sum of all earlier entries.",
    }),
    closingBalance: t.expose("closingBalance", {
      type: "Money",
      description: "The same at the month's end. Positive is owed to the member.",
    }),
    csv: t.exposeString("csv", { description: "The month's entries, with a running balance." }),
  }),
});

builder.queryField("statement", (t) =>
  t.field({
    type: StatementType,
    description: "A monthly statement of one of your ASes, even one that has left.",
    args: {
      memberId: t.arg.id({ required: true, description: "The AS, as a member of its cluster." }),
      month: t.arg.string({ description: "Such as `2027-01`. This month, unless given." }),
    },
    resolve: (_, { memberId, month }, ctx) =>
      ctx.read((tx) => {
        const seat = tx.actor.seats.find((each) => each.memberId === memberId);
        if (!seat) throw new NotFound("the member, among your ASes,");
        return loadStatement(tx, seat, month ?? monthOf(new Date()));
      }),
    extensions: { cost: 5_000 },
  }),
);
