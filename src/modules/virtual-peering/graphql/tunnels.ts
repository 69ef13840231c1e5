import type { TunnelEndReason, TunnelStatus } from "../../../platform/database/generated/enums.js";
import { Prisma } from "../../../platform/database/generated/client.js";
import { equals, given, oneOf } from "../../../platform/database/listing.js";
import { eventTypesOf } from "../../../platform/events/catalogue.js";
import { builder, describedEnum } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import { afterArg, deliver, eventType } from "../../../platform/graphql/events.js";
import {
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
} from "../../../platform/graphql/mutations.js";
import { resource } from "../../../platform/graphql/resource.js";
import { ClusterType } from "../../registry/graphql.js";
import {
  acceptTunnel,
  changeTunnelHeadEnds,
  declineTunnel,
  removeTunnel,
  reportTunnelRemoved,
} from "../answers.js";
import { requestTunnel } from "../requests.js";
import { TunnelTypeEnum } from "./directory.js";
import { TailEndType } from "./tail-ends.js";

const StatusEnum = describedEnum<TunnelStatus>("TunnelStatus", "Where a tunnel is in its life.", {
  REQUESTED: "It waits for its source. Its tail-end must be ready by now.",
  ACTIVE: "Its source accepted it.",
  DECLINED: "Its source turned it down.",
  ENDED: "It is over. Its source must take it out of its routers, if it put it in.",
});

const ReasonEnum = describedEnum<TunnelEndReason>("TunnelEndReason", "Why a tunnel ended.", {
  REMOVED_BY_REQUESTER: "Its requester removed it, or applied a plan without it.",
  REMOVED_BY_SOURCE: "Its source removed it.",
  REPLACED: "A newer one between the same two ASes took its place.",
  UNANSWERED: "Its source did not answer in three days.",
  UNAUTHORISED: "Its requester may no longer originate one of its prefixes.",
  TAIL_END_LOST: "Its tail-end was removed, or that link is out of service.",
  MEMBER_LEFT: "One of its two ASes left the cluster.",
  UNSAFE: "BGP changed, and it could now form a loop.",
});

const TunnelType = resource("Tunnel", {
  description:
    "A virtual peering: the source wraps its traffic for the requester's prefixes, and sends it to a tail-end. The two and the admins can see it.",
  table: "tunnels",
  order: "newest-first",
  find: (db, where) => db.tunnel.findMany({ where }),
});

builder.objectFields(TunnelType.ref, (t) => ({
  status: t.expose("status", { type: StatusEnum, description: "Where it is in its life." }),
  requester: t.expose("requester", { type: "ASN", description: "The AS that receives." }),
  source: t.expose("source", { type: "ASN", description: "The AS that sends." }),
  prefixes: t.expose("prefixes", { type: ["Prefix"], description: "What goes through it." }),
  type: t.expose("type", { type: TunnelTypeEnum, description: "How packets are wrapped." }),
  identifier: t.exposeInt("identifier", {
    description: "For its GRE key, VNI or session id. No other tunnel in the cluster has it.",
  }),
  headEnds: t.expose("headEnds", {
    type: ["IPAddress"],
    description: "Where it starts, once accepted.",
  }),
  tailEndAddress: t.expose("tailEndAddress", { type: "IPAddress", description: "Where it ends." }),
  tailEnd: t.field({
    type: TailEndType.ref,
    nullable: true,
    description: "The same with its link. Null to a source that may not see that link.",
    resolve: ({ tailEndId }, _, ctx) => TailEndType.load(ctx, tailEndId),
  }),
  endReason: t.expose("endReason", {
    type: ReasonEnum,
    nullable: true,
    description: "Why it ended.",
  }),
  note: t.exposeString("note", {
    nullable: true,
    description: "What its source said on declining.",
  }),
  awaitsRemoval: t.boolean({
    description:
      "Whether it has ended but may still be in the source's routers. Keep its tail-end up until this is false.",
    resolve: ({ endedAt, goneAt }) => endedAt !== null && goneAt === null,
  }),
  requestedAt: t.expose("requestedAt", { type: "DateTime", description: "When it was requested." }),
  acceptedAt: t.expose("acceptedAt", {
    type: "DateTime",
    nullable: true,
    description: "When it was accepted.",
  }),
  endedAt: t.expose("endedAt", {
    type: "DateTime",
    nullable: true,
    description: "When it ended or was declined.",
  }),
}));

builder.objectField(ClusterType.ref, "tunnels", (t) =>
  t.field({
    type: TunnelType.connection,
    description: "The tunnels that you are a side of, newest first. Admins see all.",
    args: {
      ...pageArgs(t.arg),
      status: t.arg({ type: [StatusEnum], description: "Only those in these states." }),
      source: t.arg({ type: "ASN", description: "Only those from this AS." }),
      requester: t.arg({ type: "ASN", description: "Only those to this AS." }),
      awaitsRemoval: t.arg.boolean({ description: "Only those that do, or do not." }),
    },
    resolve: ({ id }, args, ctx) =>
      TunnelType.list(ctx, args, {
        of: [id, "cluster_id"],
        where: [
          oneOf("status", args.status),
          equals("source", args.source),
          equals("requester", args.requester),
          given(
            args.awaitsRemoval,
            (wanted) =>
              Prisma.sql`(item.ended_at IS NOT NULL AND item.gone_at IS NULL) = ${wanted}`,
          ),
        ],
      }),
  }),
);

const TunnelEvent = eventType("TunnelEvent", "A step in a tunnel's life.");

builder.objectField(TunnelEvent, "tunnel", (t) =>
  t.field({
    type: TunnelType.ref,
    description: "The tunnel as it is now.",
    resolve: ({ subjectId }, _, ctx) => TunnelType.require(ctx, subjectId),
  }),
);

builder.subscriptionField("tunnelEvents", (t) =>
  t.field({
    type: TunnelEvent,
    description: "Requests for tunnels, and each later step, for both sides.",
    args: { after: afterArg(t.arg) },
    subscribe: (_, { after }, ctx) => ctx.follow(after, { types: eventTypesOf("TUNNEL") }),
    resolve: deliver,
  }),
);

builder.mutationFields((t) => {
  const id = () => t.arg.id({ required: true, description: "The tunnel." });
  const headEnds = () =>
    t.arg({
      type: ["IPAddress"],
      required: true,
      description: "One or more of your head-ends in the directory.",
    });
  const type = TunnelType.ref;
  return {
    requestTunnel: t.field({
      type,
      description:
        "Asks one source for a tunnel, without a plan. Once accepted, it replaces any that you have from that source.",
      errors: {},
      args: {
        source: t.arg({
          type: "ASN",
          required: true,
          description: "A member that accepts tunnels.",
        }),
        tailEndId: t.arg.id({ required: true, description: "One of your confirmed tail-ends." }),
        prefixes: t.arg({
          type: ["Prefix"],
          description: "Some of your authorised prefixes. All unless given.",
        }),
        type: t.arg({
          type: TunnelTypeEnum,
          description: "The tail-end's first that the source supports, unless given.",
        }),
        ...idempotencyKeyArg(t.arg),
      },
      resolve: changeOnce(requestTunnel, byId(TunnelType)),
    }),
    acceptTunnel: t.field({
      type,
      description: "Accepts a request, as its source, and says where the tunnel starts.",
      errors: {},
      args: { id: id(), headEnds: headEnds() },
      resolve: change(acceptTunnel),
    }),
    declineTunnel: t.field({
      type,
      description:
        "Turns a request down. If it came from a plan, its requester gets a new plan without you.",
      errors: {},
      args: { id: id(), note: t.arg.string({ description: "For the requester." }) },
      resolve: change(declineTunnel),
    }),
    changeTunnelHeadEnds: t.field({
      type,
      description: "Changes where a tunnel that you accepted starts.",
      errors: {},
      args: { id: id(), headEnds: headEnds() },
      resolve: change(changeTunnelHeadEnds),
    }),
    removeTunnel: t.field({
      type,
      description: "Ends a tunnel or a request, from either side.",
      errors: {},
      args: { id: id() },
      resolve: change(removeTunnel),
    }),
    reportTunnelRemoved: t.field({
      type,
      description:
        "Says that an ended tunnel is out of your routers, which frees the loop guard of it.",
      errors: {},
      args: { id: id() },
      resolve: change(reportTunnelRemoved),
    }),
  };
});
