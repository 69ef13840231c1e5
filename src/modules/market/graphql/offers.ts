import { z } from "zod";
import { toMoney } from "../../../net/money.js";
import { Prisma } from "../../../platform/database/generated/client.js";
import { equals, given } from "../../../platform/database/listing.js";
import { builder } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import {
  asItWas,
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
} from "../../../platform/graphql/mutations.js";
import { resource } from "../../../platform/graphql/resource.js";
import { actingAsArg, MemberType } from "../../registry/graphql.js";
import {
  createOffer,
  createOffersForAllNeighbours,
  updateOffer,
  withdrawOffer,
} from "../offers.js";

const MEANINGS = {
  ingress: "The neighbour from which the traffic comes.",
  egress: "The neighbour to which it goes.",
  capacity: "The most that is sold of it at any instant.",
  pricePerGbpsHour: "Its base price.",
  surge:
    "Makes the price base × (1 + surge × u²), where u is its peak utilisation with the request. 0 is a fixed price.",
  latencyMs: "The latency from edge to edge.",
  loss: "The share of packets that may be lost, from 0 to 1.",
  availableFrom: "No contract starts before this.",
  availableUntil: "No contract ends after this.",
  minDurationSeconds: "The shortest contract.",
  maxDurationSeconds: "The longest contract.",
};

export const OfferType = resource("Offer", {
  description:
    "Capacity through a member, from one neighbour to another. Only its seller can see it.",
  table: "offers",
  order: "oldest-first",
  find: (db, where) => db.offer.findMany({ where }),
});

builder.objectFields(OfferType.ref, (t) => ({
  ingress: t.expose("ingress", { type: "ASN", description: MEANINGS.ingress }),
  egress: t.expose("egress", { type: "ASN", description: MEANINGS.egress }),
  capacity: t.expose("capacity", { type: "Rate", description: MEANINGS.capacity }),
  pricePerGbpsHour: t.field({
    type: "Money",
    description: MEANINGS.pricePerGbpsHour,
    resolve: (offer) => toMoney(offer.pricePerGbpsHour),
  }),
  surge: t.exposeFloat("surge", { description: MEANINGS.surge }),
  latencyMs: t.exposeFloat("latencyMs", { description: MEANINGS.latencyMs }),
  loss: t.exposeFloat("loss", { description: MEANINGS.loss }),
  availableFrom: t.expose("availableFrom", {
    type: "DateTime",
    nullable: true,
    description: MEANINGS.availableFrom,
  }),
  availableUntil: t.expose("availableUntil", {
    type: "DateTime",
    nullable: true,
    description: MEANINGS.availableUntil,
  }),
  minDurationSeconds: t.exposeInt("minDurationSeconds", {
    nullable: true,
    description: MEANINGS.minDurationSeconds,
  }),
  maxDurationSeconds: t.exposeInt("maxDurationSeconds", {
    nullable: true,
    description: MEANINGS.maxDurationSeconds,
  }),
  withdrawnAt: t.expose("withdrawnAt", {
    type: "DateTime",
    nullable: true,
    description: "When it was withdrawn.",
  }),
}));

builder.objectField(MemberType.ref, "offers", (t) =>
  t.field({
    type: OfferType.connection,
    description: "What it sells. Empty except to itself.",
    args: {
      ...pageArgs(t.arg),
      ingress: t.arg({ type: "ASN", description: "Only those from this neighbour." }),
      egress: t.arg({ type: "ASN", description: "Only those to this neighbour." }),
      withdrawn: t.arg.boolean({ description: "Only those that are, or are not, withdrawn." }),
    },
    resolve: ({ id }, args, ctx) =>
      OfferType.list(ctx, args, {
        of: [id, "member_id"],
        where: [
          equals("ingress", args.ingress),
          equals("egress", args.egress),
          given(
            args.withdrawn,
            (withdrawn) => Prisma.sql`(item.withdrawn_at IS NOT NULL) = ${withdrawn}`,
          ),
        ],
      }),
  }),
);

const TermsInput = builder.inputType("OfferTermsInput", {
  description: "All the terms of an offer.",
  fields: (t) => ({
    capacity: t.field({ type: "Rate", required: true, description: MEANINGS.capacity }),
    pricePerGbpsHour: t.field({
      type: "Money",
      required: true,
      description: MEANINGS.pricePerGbpsHour,
    }),
    latencyMs: t.float({ required: true, description: MEANINGS.latencyMs }),
    surge: t.float({ description: MEANINGS.surge }),
    loss: t.float({ description: MEANINGS.loss }),
    availableFrom: t.field({ type: "DateTime", description: MEANINGS.availableFrom }),
    availableUntil: t.field({ type: "DateTime", description: MEANINGS.availableUntil }),
    minDurationSeconds: t.int({ description: MEANINGS.minDurationSeconds }),
    maxDurationSeconds: t.int({ description: MEANINGS.maxDurationSeconds }),
  }),
});

const BulkReceipt = builder.objectRef<{ created: number }>("OfferReceipt").implement({
  description: "What came of making offers in bulk.",
  fields: (t) => ({ created: t.exposeInt("created", { description: "How many were made." }) }),
});

builder.mutationFields((t) => {
  const terms = () => t.arg({ type: TermsInput, required: true, description: "The terms." });
  const id = () => t.arg.id({ required: true, description: "The offer." });
  return {
    createOffer: t.field({
      type: OfferType.ref,
      description:
        "Offers to carry traffic from one of your neighbours to another, in that direction.",
      errors: {},
      args: {
        ingress: t.arg({ type: "ASN", required: true, description: MEANINGS.ingress }),
        egress: t.arg({ type: "ASN", required: true, description: MEANINGS.egress }),
        terms: terms(),
        ...actingAsArg(t.arg),
        ...idempotencyKeyArg(t.arg),
      },
      resolve: changeOnce(createOffer, byId(OfferType)),
    }),
    createOffersForAllNeighbours: t.field({
      type: BulkReceipt,
      description: "Makes an offer for each ordered pair of your neighbours that has none.",
      errors: {},
      args: { terms: terms(), ...actingAsArg(t.arg), ...idempotencyKeyArg(t.arg) },
      resolve: changeOnce(createOffersForAllNeighbours, asItWas(z.object({ created: z.number() }))),
    }),
    updateOffer: t.field({
      type: OfferType.ref,
      description:
        "Replaces all of an offer's terms. Contracts keep theirs, and quotes their price.",
      errors: {},
      args: { id: id(), terms: terms() },
      resolve: change(updateOffer),
    }),
    withdrawOffer: t.field({
      type: OfferType.ref,
      description: "Stops selling an offer. Its contracts go on.",
      errors: {},
      args: { id: id() },
      resolve: change(withdrawOffer),
    }),
  };
});
