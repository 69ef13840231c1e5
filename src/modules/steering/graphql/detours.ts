import { Prisma } from "../../../platform/database/generated/client.js";
import { equals, given } from "../../../platform/database/listing.js";
import { builder } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import { resource } from "../../../platform/graphql/resource.js";
import { MemberType } from "../../registry/graphql.js";

const DetourType = resource("Detour", {
  description:
    "Traffic that a neighbour's accepted rule sends to a member. Only that member can see it.",
  table: "detours",
  order: "newest-first",
  find: (db, where) => db.detour.findMany({ where }),
});

builder.objectFields(DetourType.ref, (t) => ({
  from: t.expose("fromAsn", { type: "ASN", description: "The neighbour that sends it." }),
  prefix: t.expose("prefix", { type: "Prefix", description: "Where it is going." }),
  expectedRate: t.expose("expectedRate", {
    type: "Rate",
    nullable: true,
    description: "How much was expected at its start. Null for backpressure, which knows no rates.",
  }),
  startedAt: t.expose("startedAt", {
    type: "DateTime",
    description: "When the rule was accepted.",
  }),
  endedAt: t.expose("endedAt", {
    type: "DateTime",
    nullable: true,
    description: "When the rule ended.",
  }),
}));

builder.objectField(MemberType.ref, "incomingDetours", (t) =>
  t.field({
    type: DetourType.connection,
    description: "The detours that it receives, newest first. Empty except to itself.",
    args: {
      ...pageArgs(t.arg),
      live: t.arg.boolean({
        description: "Only those that have not ended, or only those that have.",
      }),
      from: t.arg({ type: "ASN", description: "Only those from this neighbour." }),
    },
    resolve: ({ id }, args, ctx) =>
      DetourType.list(ctx, args, {
        of: [id, "member_id"],
        where: [
          given(args.live, (live) => Prisma.sql`(item.ended_at IS NULL) = ${live}`),
          equals("from_asn", args.from),
        ],
      }),
  }),
);
