import type { ArgBuilder } from "@pothos/core";
import { NotFound } from "../../net/errors.js";
import { audience } from "../../platform/access/audience.js";
import type { RuleStatus } from "../../platform/database/generated/enums.js";
import { equals, oneOf } from "../../platform/database/listing.js";
import { builder, describedEnum, type SchemaTypes } from "../../platform/graphql/builder.js";
import { pageArgs } from "../../platform/graphql/connections.js";
import { afterArg, deliver, eventType } from "../../platform/graphql/events.js";
import { byId, changeOnce, idempotencyKeyArg } from "../../platform/graphql/mutations.js";
import { resource } from "../../platform/graphql/resource.js";
import { ClusterType, LinkType, MemberType } from "../registry/graphql.js";
import { RoundType } from "../rounds/graphql.js";
import { requestSteeringRound } from "./service.js";

const RuleStatusEnum = describedEnum<RuleStatus>("RuleStatus", "Where a rule is in its life.", {
  PROPOSED: "Its owner may install it, until `expiresAt`.",
  WITHDRAWN: "It must be removed now.",
  EXPIRED: "It ran out without being renewed.",
});

const RuleType = resource("Rule", {
  description:
    "A temporary priority rule: its owner sends its traffic for a prefix to a neighbour other than BGP's.",
  table: "rules",
  order: "newest-first",
  find: (db, where) => db.rule.findMany({ where }),
});

builder.objectFields(RuleType.ref, (t) => ({
  asn: t.expose("asn", { type: "ASN", description: "The AS that is to apply it." }),
  prefix: t.expose("prefix", { type: "Prefix", description: "The traffic that it moves." }),
  via: t.expose("via", { type: "ASN", description: "The neighbour that is to get the traffic." }),
  link: t.field({
    type: LinkType.ref,
    description: "The link to that neighbour.",
    resolve: ({ linkId }, _, ctx) => LinkType.require(ctx, linkId),
  }),
  path: t.expose("path", {
    type: ["ASN"],
    description: "The AS path that BGP shows from `via` on.",
  }),
  bgpPath: t.expose("bgpPath", { type: ["ASN"], description: "The AS path without the rule." }),
  status: t.expose("status", { type: RuleStatusEnum, description: "Where it is in its life." }),
  proposedAt: t.expose("proposedAt", { type: "DateTime", description: "When it was proposed." }),
  expiresAt: t.expose("expiresAt", {
    type: "DateTime",
    description: "When it must be out of the router, unless renewed.",
  }),
  endedAt: t.expose("endedAt", { type: "DateTime", nullable: true, description: "When it ended." }),
  round: t.field({
    type: RoundType.ref,
    description: "The round that proposed it.",
    resolve: ({ roundId }, _, ctx) => RoundType.require(ctx, roundId),
  }),
}));

function listArgs(arg: ArgBuilder<SchemaTypes>) {
  return {
    ...pageArgs(arg),
    status: arg({ type: [RuleStatusEnum], description: "Only rules in these states." }),
    prefix: arg({ type: "Prefix", description: "Only rules for this prefix." }),
    via: arg({ type: "ASN", description: "Only rules that use this neighbour." }),
  };
}

for (const [parent, column] of [
  [ClusterType.ref, "cluster_id"],
  [MemberType.ref, "member_id"],
  [RoundType.ref, "round_id"],
] as const) {
  builder.objectField(parent, "rules", (t) =>
    t.field({
      type: RuleType.connection,
      description: "Its rules, newest first. A member sees only its own; admins see all.",
      args: listArgs(t.arg),
      resolve: ({ id }, args, ctx) =>
        RuleType.list(ctx, args, {
          of: [id, column],
          where: [
            oneOf("status", args.status),
            equals("prefix", args.prefix),
            equals("via", args.via),
          ],
        }),
    }),
  );
}

const RuleEvent = eventType("RuleEvent", "Something that happened to one of your rules.");

builder.objectField(RuleEvent, "rule", (t) =>
  t.field({
    type: RuleType.ref,
    description:
      "The rule as it is now, which in a replay may be later than the event. Act on its `status`.",
    resolve: ({ subjectId }, _, ctx) => RuleType.require(ctx, subjectId),
  }),
);

builder.subscriptionField("ruleEvents", (t) =>
  t.field({
    type: RuleEvent,
    description: "The rules of your own ASes, as they are proposed, renewed and ended.",
    args: {
      after: afterArg(t.arg),
      asn: t.arg({ type: "ASN", description: "Only this AS's rules." }),
    },
    async subscribe(_, { after, asn }, ctx) {
      const { seats } = await ctx.actor();
      const chosen = seats.filter((seat) => seat.asn === asn);
      if (typeof asn === "number" && chosen.length === 0)
        throw new NotFound(`AS${asn}, among your ASes,`);
      return ctx.follow(after, {
        types: ["RULE_PROPOSED", "RULE_RENEWED", "RULE_WITHDRAWN", "RULE_EXPIRED"],
        audiences:
          chosen.length > 0 ? chosen.map(({ memberId }) => audience.member(memberId)) : null,
      });
    },
    resolve: deliver,
  }),
);

builder.mutationField("requestSteeringRound", (t) =>
  t.field({
    type: RoundType.ref,
    description: "Queues a steering round now, or joins the one that is waiting.",
    errors: {},
    args: {
      clusterId: t.arg.id({ required: true, description: "The cluster." }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(requestSteeringRound, byId(RoundType)),
  }),
);
