import type { ArgBuilder } from "@pothos/core";
import { prefixesHolding } from "../../../net/prefix.js";
import { oneOf } from "../../../platform/database/listing.js";
import { builder, describedEnum, type SchemaTypes } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import {
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
} from "../../../platform/graphql/mutations.js";
import { OriginBasisEnum, RpkiStateEnum } from "../../origins/graphql.js";
import { approvePrefix, registerPrefix, rejectPrefix, removePrefix } from "../prefixes.js";
import { actingAsArg, ClusterType, MemberType, PrefixType } from "./types.js";

const PrefixStatusEnum = describedEnum("PrefixStatus", "Whether a registered prefix counts.", {
  AUTHORISED: "The member may originate it. Only such a prefix is steered or tunnelled.",
  PENDING: "It waits for an admin's approval, or for another member to give the prefix up.",
  REJECTED: "An admin turned it down.",
  SUSPENDED: "ROAs that were loaded after its registration make it Invalid.",
});

builder.objectFields(PrefixType.ref, (t) => ({
  status: t.expose("status", { type: PrefixStatusEnum, description: "Whether it counts." }),
  rpkiState: t.expose("rpkiState", {
    type: RpkiStateEnum,
    description: "What the loaded ROAs say of it. `originValidity` says why.",
  }),
  basis: t.expose("basis", {
    type: OriginBasisEnum,
    nullable: true,
    description: "What authorises it. Null unless it is `AUTHORISED`.",
  }),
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
    status: arg({
      type: [PrefixStatusEnum],
      defaultValue: ["AUTHORISED"],
      description: "Only the prefixes with one of these. Null gives all.",
    }),
    holding: arg({ type: "IPAddress", description: "Only the prefixes that hold this address." }),
    search: arg.string({
      description:
        "Like `holding`, for whatever a person typed: an address, a prefix, or neither, which matches nothing.",
    }),
  };
}

interface Filters {
  status?: string[] | null;
  holding?: string | null;
  search?: string | null;
}

function filters({ status, holding, search }: Filters) {
  const holds = (text?: string | null) =>
    typeof text === "string" && oneOf("prefix", prefixesHolding(text));
  return [oneOf("status", status), holds(holding), holds(search)];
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

function idArg(arg: ArgBuilder<SchemaTypes>) {
  return { id: arg.id({ required: true, description: "The registered prefix." }) };
}

builder.mutationFields((t) => ({
  registerPrefix: t.field({
    type: PrefixType.ref,
    description:
      "Tells the cluster that your AS originates a prefix. It is refused if ROAs make it Invalid, and `PENDING` if nothing shows it to be yours.",
    errors: {},
    args: {
      prefix: t.arg({ type: "Prefix", required: true, description: "The prefix." }),
      ...actingAsArg(t.arg),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(registerPrefix, byId(PrefixType)),
  }),
  approvePrefix: t.field({
    type: PrefixType.ref,
    description: "Authorises a pending or rejected prefix. For the cluster's admins.",
    errors: {},
    args: idArg(t.arg),
    resolve: change(approvePrefix),
  }),
  rejectPrefix: t.field({
    type: PrefixType.ref,
    description:
      "Turns down a prefix that no ROA or delegation authorises, even an approved one. For the cluster's admins.",
    errors: {},
    args: idArg(t.arg),
    resolve: change(rejectPrefix),
  }),
  removePrefix: t.field({
    type: PrefixType.ref,
    description: "Removes one of your prefixes, and returns it as it was.",
    errors: {},
    args: idArg(t.arg),
    resolve: change(removePrefix),
  }),
}));
