import type { ArgBuilder } from "@pothos/core";
import type { MemberStatus } from "../../../platform/database/generated/enums.js";
import { Prisma } from "../../../platform/database/generated/client.js";
import { contains, equals, oneOf } from "../../../platform/database/listing.js";
import { builder, describedEnum, type SchemaTypes } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import {
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
} from "../../../platform/graphql/mutations.js";
import { rowsBy } from "../../../platform/graphql/resource.js";
import { OrganisationType, ViewerType } from "../../identity/graphql.js";
import {
  addOutsideAs,
  admitMember,
  applyToCluster,
  declineApplication,
  leaveCluster,
  removeOutsideAs,
  renameMember,
  setMemberCapacity,
} from "../members.js";
import { actingAsArg, ClusterType, MemberType } from "./types.js";

const MemberStatusEnum = describedEnum<MemberStatus>(
  "MemberStatus",
  "An AS's place in a cluster.",
  {
    APPLIED: "It waits for an admin. Only it and the admins can see this.",
    DECLINED: "Its application was turned down or taken back.",
    ACTIVE: "It takes part.",
    LEFT: "It once took part.",
    OUTSIDE: "It is in the topology but not on the platform. It receives and agrees to nothing.",
  },
);

const loadCapacities = rowsBy("memberId", (db, memberId) =>
  db.memberCapacity.findMany({ where: { memberId } }),
);

builder.objectFields(MemberType.ref, (t) => ({
  asn: t.expose("asn", { type: "ASN", description: "Its AS number." }),
  name: t.exposeString("name", { description: "Its name, as typed." }),
  status: t.expose("status", { type: MemberStatusEnum, description: "Its place in the cluster." }),
  capacity: t.field({
    type: "Rate",
    nullable: true,
    description:
      "All the traffic that it can send, receive and carry. Null if unset, and to others.",
    resolve: async ({ id }, _, ctx) => (await loadCapacities(ctx, id))[0]?.capacity,
  }),
  cluster: t.field({
    type: ClusterType.ref,
    description: "Its cluster.",
    resolve: ({ clusterId }, _, ctx) => ClusterType.require(ctx, clusterId),
  }),
  organisation: t.field({
    type: OrganisationType.ref,
    nullable: true,
    description: "Who holds it. Null for an outside AS.",
    resolve: ({ organisationId }, _, ctx) => OrganisationType.load(ctx, organisationId),
  }),
}));

function listArgs(arg: ArgBuilder<SchemaTypes>) {
  return {
    ...pageArgs(arg),
    asn: arg({ type: "ASN", description: "Only the AS with this number." }),
    status: arg({ type: [MemberStatusEnum], description: "Only those in these states." }),
    search: arg.string({ description: "Part of the name." }),
  };
}

function filters(args: { asn?: number | null; status?: string[] | null; search?: string | null }) {
  return [equals("asn", args.asn), oneOf("status", args.status), contains("name", args.search)];
}

builder.objectField(ClusterType.ref, "members", (t) =>
  t.field({
    type: MemberType.connection,
    description: "Its ASes.",
    args: listArgs(t.arg),
    resolve: ({ id }, args, ctx) =>
      MemberType.list(ctx, args, { of: [id, "cluster_id"], where: filters(args) }),
  }),
);

builder.objectField(OrganisationType.ref, "members", (t) =>
  t.field({
    type: MemberType.connection,
    description: "Those of its ASes that you can see.",
    args: listArgs(t.arg),
    resolve: ({ id }, args, ctx) =>
      MemberType.list(ctx, args, { of: [id, "organisation_id"], where: filters(args) }),
  }),
);

builder.objectField(ViewerType, "members", (t) =>
  t.field({
    type: MemberType.connection,
    description: "The ASes for which you speak.",
    args: listArgs(t.arg),
    resolve: ({ seats }, args, ctx) => {
      const own = Prisma.sql`item.id = ANY (${seats.map(({ memberId }) => memberId)}::uuid[])`;
      return MemberType.list(ctx, args, { where: [own, ...filters(args)] });
    },
  }),
);

builder.mutationFields((t) => ({
  applyToCluster: t.field({
    type: MemberType.ref,
    description: "Asks a cluster's admins to admit one of your ASes. For an organisation's owners.",
    errors: {},
    args: {
      joinCode: t.arg.string({ required: true, description: "The code that its admins gave you." }),
      asn: t.arg({ type: "ASN", required: true, description: "The AS's number." }),
      name: t.arg.string({ required: true, description: "The name that members will see." }),
      organisationId: t.arg.id({ description: "Needed only if you belong to several." }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(applyToCluster, byId(MemberType)),
  }),
  admitMember: t.field({
    type: MemberType.ref,
    description:
      "Admits an applicant, who replaces any outside AS of that number. For the cluster's admins, who should first make sure that it holds the ASN.",
    errors: {},
    args: { id: t.arg.id({ required: true, description: "The applicant." }) },
    resolve: change(admitMember),
  }),
  declineApplication: t.field({
    type: MemberType.ref,
    description:
      "Turns an application down, as an admin, or takes it back, as the applicant's owner.",
    errors: {},
    args: { id: t.arg.id({ required: true, description: "The applicant." }) },
    resolve: change(declineApplication),
  }),
  leaveCluster: t.field({
    type: MemberType.ref,
    description:
      "Takes one of your ASes out: its agreements end, its prefixes go, and the rules that rest on them are withdrawn. For owners.",
    errors: {},
    args: { asn: t.arg({ type: "ASN", required: true, description: "The AS that leaves." }) },
    resolve: change(leaveCluster),
  }),
  renameMember: t.field({
    type: MemberType.ref,
    description: "Changes the name by which the cluster knows your AS.",
    errors: {},
    args: {
      name: t.arg.string({ required: true, description: "Its new name." }),
      ...actingAsArg(t.arg),
    },
    resolve: change(renameMember),
  }),
  setMemberCapacity: t.field({
    type: MemberType.ref,
    description: "States, privately, all the traffic that your AS can send, receive and carry.",
    errors: {},
    args: {
      capacity: t.arg({ type: "Rate", description: "Leave it out for no limit." }),
      ...actingAsArg(t.arg),
    },
    resolve: change(setMemberCapacity),
  }),
  addOutsideAs: t.field({
    type: MemberType.ref,
    description:
      "Adds an AS that is not on the platform, so that members can record their links to it. For the cluster's admins.",
    errors: {},
    args: {
      clusterId: t.arg.id({ required: true, description: "The cluster." }),
      asn: t.arg({ type: "ASN", required: true, description: "The AS's number." }),
      name: t.arg.string({ required: true, description: "Its name." }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(addOutsideAs, byId(MemberType)),
  }),
  removeOutsideAs: t.field({
    type: MemberType.ref,
    description:
      "Takes an outside AS out of the topology, and ends its agreements. For the cluster's admins.",
    errors: {},
    args: { id: t.arg.id({ required: true, description: "The outside AS." }) },
    resolve: change(removeOutsideAs),
  }),
}));
