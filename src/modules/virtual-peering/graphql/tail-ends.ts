import { Prisma } from "../../../platform/database/generated/client.js";
import { given } from "../../../platform/database/listing.js";
import { builder } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import {
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
} from "../../../platform/graphql/mutations.js";
import { resource } from "../../../platform/graphql/resource.js";
import { actingAsArg, ClusterType, LinkType, MemberType } from "../../registry/graphql.js";
import { addTailEnd, confirmTailEnd, removeTailEnd } from "../tail-ends.js";
import { TunnelTypeEnum } from "./directory.js";

const MEANINGS = {
  address:
    "Its owner's address on the link, from the neighbour's space, so that BGP brings packets for it over that link.",
  types: "The types that can end there, the preferred one first.",
};

export const TailEndType = resource("TailEnd", {
  description:
    "An address at which tunnels can end. The two ends of its link and the admins can see it.",
  table: "tail_ends",
  order: "oldest-first",
  find: (db, where) => db.tailEnd.findMany({ where }),
});

builder.objectFields(TailEndType.ref, (t) => ({
  address: t.expose("address", { type: "IPAddress", description: MEANINGS.address }),
  types: t.expose("types", { type: [TunnelTypeEnum], description: MEANINGS.types }),
  member: t.field({
    type: MemberType.ref,
    description: "Its owner.",
    resolve: ({ memberId }, _, ctx) => MemberType.require(ctx, memberId),
  }),
  link: t.field({
    type: LinkType.ref,
    description: "The link over which it is reached.",
    resolve: ({ linkId }, _, ctx) => LinkType.require(ctx, linkId),
  }),
  confirmedAt: t.expose("confirmedAt", {
    type: "DateTime",
    nullable: true,
    description: "When it was confirmed. No tunnel can use it before.",
  }),
  removedAt: t.expose("removedAt", {
    type: "DateTime",
    nullable: true,
    description: "When it was removed.",
  }),
}));

for (const [parent, column] of [
  [ClusterType.ref, "cluster_id"],
  [MemberType.ref, "member_id"],
] as const) {
  builder.objectField(parent, "tailEnds", (t) =>
    t.field({
      type: TailEndType.connection,
      description: "Those of its tail-ends that you may see, less the removed ones.",
      args: {
        ...pageArgs(t.arg),
        confirmed: t.arg.boolean({ description: "Only those that are, or are not, confirmed." }),
      },
      resolve: ({ id }, args, ctx) =>
        TailEndType.list(ctx, args, {
          of: [id, column],
          where: [
            Prisma.sql`item.removed_at IS NULL`,
            given(
              args.confirmed,
              (wanted) => Prisma.sql`(item.confirmed_at IS NOT NULL) = ${wanted}`,
            ),
          ],
        }),
    }),
  );
}

builder.mutationFields((t) => {
  const act = (description: string, service: typeof confirmTailEnd) =>
    t.field({
      type: TailEndType.ref,
      description,
      errors: {},
      args: { id: t.arg.id({ required: true, description: "The tail-end." }) },
      resolve: change(service),
    });
  return {
    addTailEnd: t.field({
      type: TailEndType.ref,
      description:
        "Says that tunnels can end at an address on one of your links. It must then be confirmed.",
      errors: {},
      args: {
        linkId: t.arg.id({ required: true, description: "The link." }),
        address: t.arg({ type: "IPAddress", required: true, description: MEANINGS.address }),
        types: t.arg({ type: [TunnelTypeEnum], required: true, description: MEANINGS.types }),
        ...actingAsArg(t.arg),
        ...idempotencyKeyArg(t.arg),
      },
      resolve: changeOnce(addTailEnd, byId(TailEndType)),
    }),
    confirmTailEnd: act(
      "Vouches that the address is its owner's, on that link. The link's other end does this, or an admin if that is an outside AS.",
      confirmTailEnd,
    ),
    removeTailEnd: act(
      "Removes a tail-end that you own or may confirm, and ends its tunnels.",
      removeTailEnd,
    ),
  };
});
