import { toMoney } from "../../../net/money.js";
import { Prisma } from "../../../platform/database/generated/client.js";
import type { OrderStatus } from "../../../platform/database/generated/enums.js";
import { equals, given, oneOf } from "../../../platform/database/listing.js";
import { builder, describedEnum } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import { change } from "../../../platform/graphql/mutations.js";
import { resource } from "../../../platform/graphql/resource.js";
import { MemberType } from "../../registry/graphql.js";
import { acceptOrder, confirmOrderSetUp, confirmOrderTornDown, declineOrder } from "../orders.js";
import { HandoffType } from "./handoffs.js";
import { OfferType } from "./offers.js";

const StatusEnum = describedEnum<OrderStatus>("OrderStatus", "Where an order is in its life.", {
  PENDING: "It waits for your answer.",
  ACCEPTED: "It waits for the other sellers.",
  COMMITTED: "The contract is made. Set your hop up by `startsAt`.",
  DECLINED: "You turned it down or gave it up.",
  ENDED: "It is over. Tear your hop down, if you set it up.",
});

export const OrderType = resource("ProvisioningOrder", {
  description: "One seller's hop of a contract. Only that seller can see it.",
  table: "provisioning_orders",
  order: "newest-first",
  find: (db, where) => db.provisioningOrder.findMany({ where }),
});

builder.objectFields(OrderType.ref, (t) => ({
  status: t.expose("status", { type: StatusEnum, description: "Where it is in its life." }),
  buyer: t.expose("buyer", { type: "ASN", description: "Who pays." }),
  offer: t.field({
    type: OfferType.ref,
    description: "What was sold.",
    resolve: ({ offerId }, _, ctx) => OfferType.require(ctx, offerId),
  }),
  ingress: t.field({
    type: HandoffType,
    description: "Where the traffic comes in.",
    resolve: (order) => ({
      neighbour: order.ingress,
      linkId: order.ingressLinkId,
      id: order.ingressHandoff,
    }),
  }),
  egress: t.field({
    type: HandoffType,
    description: "Where it goes out.",
    resolve: (order) => ({
      neighbour: order.egress,
      linkId: order.egressLinkId,
      id: order.egressHandoff,
    }),
  }),
  rate: t.expose("rate", { type: "Rate", description: "The rate to carry." }),
  latencyMs: t.exposeFloat("latencyMs", { description: "The latency that was sold." }),
  loss: t.exposeFloat("loss", { description: "The loss that was sold." }),
  price: t.field({
    type: "Money",
    description: "What this hop earns if it runs its term.",
    resolve: ({ price }) => toMoney(price),
  }),
  startsAt: t.expose("startsAt", { type: "DateTime", description: "When it starts." }),
  endsAt: t.expose("endsAt", {
    type: "DateTime",
    description: "When it ends, if it runs its term.",
  }),
  answerBy: t.expose("answerBy", {
    type: "DateTime",
    nullable: true,
    description: "By when you had to accept, if you accept by hand.",
  }),
  setUpAt: t.expose("setUpAt", {
    type: "DateTime",
    nullable: true,
    description: "When you confirmed its set-up.",
  }),
  endedAt: t.expose("endedAt", { type: "DateTime", nullable: true, description: "When it ended." }),
  tornDownAt: t.expose("tornDownAt", {
    type: "DateTime",
    nullable: true,
    description: "When you confirmed its tear-down.",
  }),
}));

const AWAITS_TEAR_DOWN = Prisma.sql`(item.ended_at IS NOT NULL AND item.set_up_at IS NOT NULL AND item.torn_down_at IS NULL)`;

builder.objectField(MemberType.ref, "orders", (t) =>
  t.field({
    type: OrderType.connection,
    description: "The hops that it has sold, newest first. Empty except to itself.",
    args: {
      ...pageArgs(t.arg),
      status: t.arg({ type: [StatusEnum], description: "Only those in these states." }),
      offerId: t.arg.id({ description: "Only those of this offer." }),
      awaitsTearDown: t.arg.boolean({
        description: "Only those that have ended and are still set up, or only the others.",
      }),
    },
    resolve: ({ id }, args, ctx) =>
      OrderType.list(ctx, args, {
        of: [id, "member_id"],
        where: [
          oneOf("status", args.status),
          equals("offer_id", args.offerId),
          given(args.awaitsTearDown, (awaits) => Prisma.sql`${AWAITS_TEAR_DOWN} = ${awaits}`),
        ],
      }),
  }),
);

builder.mutationFields((t) => {
  const answer = (description: string, service: typeof acceptOrder) =>
    t.field({
      type: OrderType.ref,
      description,
      errors: {},
      args: { id: t.arg.id({ required: true, description: "The order." }) },
      resolve: change(service),
    });
  return {
    acceptOrder: answer(
      "Accepts your hop. The last seller to do so commits the contract.",
      acceptOrder,
    ),
    declineOrder: answer(
      "Turns your hop down, which fails a held contract. Giving up a committed one credits the buyer with the time left, and looks for another path.",
      declineOrder,
    ),
    confirmOrderSetUp: answer("Tells the buyer that your hop is set up.", confirmOrderSetUp),
    confirmOrderTornDown: answer(
      "Says that an ended hop is out of your routers, which frees its hand-off identifiers.",
      confirmOrderTornDown,
    ),
  };
});
