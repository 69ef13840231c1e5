import type { ArgBuilder } from "@pothos/core";
import { prefixesHolding } from "../../../net/prefix.js";
import { oneOf } from "../../../platform/database/listing.js";
import { builder, type SchemaTypes } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import {
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
} from "../../../platform/graphql/mutations.js";
import { registerPrefix, removePrefix } from "../prefixes.js";
import { actingAsArg, ClusterType, MemberType, PrefixType } from "./types.js";

builder.objectFields(PrefixType.ref, (t) => ({
  prefix: t.expose("prefix", { type: "Prefix", description: "The prefix." }),
  member: t.field({
    type: MemberType.ref,
    description: "Its origin.",
    resolve: ({ memberId }, _, ctx) => MemberType.require(ctx, memberId),
  }),
}));

function listArgs(arg: ArgBuilder<SchemaTypes>) {
  return {
    ...pageArgs(arg),
    holding: arg({ type: "IPAddress", description: "Only the prefixes that hold this address." }),
    search: arg.string({
      description:
        "Like `holding`, for whatever a person typed: an address, a prefix, or neither, which matches nothing.",
    }),
  };
}

function filters({ holding, search }: { holding?: string | null; search?: string | null }) {
  return [holding, search].map(
    (text) => typeof text === "string" && oneOf("prefix", prefixesHolding(text)),
  );
}

builder.objectField(ClusterType.ref, "prefixes", (t) =>
  t.field({
    type: PrefixType.connection,
    description: "The prefixes that its members originate.",
    args: listArgs(t.arg),
    resolve: ({ id }, args, ctx) =>
      PrefixType.list(ctx, args, { of: [id, "cluster_id"], where: filters(args) }),
  }),
);

builder.objectField(MemberType.ref, "prefixes", (t) =>
  t.field({
    type: PrefixType.connection,
    description: "The prefixes that it originates.",
    args: listArgs(t.arg),
    resolve: ({ id }, args, ctx) =>
      PrefixType.list(ctx, args, { of: [id, "member_id"], where: filters(args) }),
  }),
);

builder.mutationFields((t) => ({
  registerPrefix: t.field({
    type: PrefixType.ref,
    description: "Tells the cluster that your AS originates a prefix.",
    errors: {},
    args: {
      prefix: t.arg({ type: "Prefix", required: true, description: "The prefix." }),
      ...actingAsArg(t.arg),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(registerPrefix, byId(PrefixType)),
  }),
  removePrefix: t.field({
    type: PrefixType.ref,
    description: "Removes one of your prefixes, and returns it as it was.",
    errors: {},
    args: { id: t.arg.id({ required: true, description: "The registered prefix." }) },
    resolve: change(removePrefix),
  }),
}));
