import type { ArgBuilder } from "@pothos/core";
import { NotFound } from "../../../net/errors.js";
import { audience } from "../../../platform/access/audience.js";
import { Prisma, type Rule } from "../../../platform/database/generated/client.js";
import type { RuleEndReason, RuleStatus } from "../../../platform/database/generated/enums.js";
import { equals, given, oneOf } from "../../../platform/database/listing.js";
import { eventTypesOf } from "../../../platform/events/catalogue.js";
import { builder, describedEnum, type SchemaTypes } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import { afterArg, deliver, eventType } from "../../../platform/graphql/events.js";
import { resource, rowsBy } from "../../../platform/graphql/resource.js";
import { ClusterType, LinkType, MemberType } from "../../registry/graphql.js";
import { RoundType } from "../../rounds/graphql.js";
import { Facts } from "../explanations.js";
import { ExplanationType } from "./explanations.js";

const RuleStatusEnum = describedEnum<RuleStatus>("RuleStatus", "Where a rule is in its life.", {
  PROPOSED: "It waits for its owner's answer, and must not be installed yet.",
  ACCEPTED: "Its owner, or its owner's policy, has accepted it. It may be installed.",
  INSTALLED: "Its owner has said that it is in the routers.",
  REJECTED: "Its owner turned it down.",
  WITHDRAWN: "It ended early, and must be removed now.",
  EXPIRED: "It ran out, and must be removed now.",
});

export const END_REASONS: Record<RuleEndReason, string> = {
  UNWANTED: "Its owner does not want this detour.",
  NO_ROUTE: "The neighbour does not announce the prefix to its owner.",
  LINK_PROBLEM: "Its owner does not trust the links to that neighbour, for any prefix.",
  INSTALL_FAILED: "The routers did not take it.",
  UNANSWERED: "Nobody answered the proposal.",
  NOT_RENEWED: "No round renewed it.",
  IDLE: "No traffic uses it.",
  CLEARED: "The congestion that it relieved is gone.",
  SUPERSEDED: "Another rule, or BGP's own choice, takes its place.",
  UNSAFE: "BGP changed, and it could now make a loop or lose traffic.",
  NOT_PERMITTED: "An agreement, link, consent, limit or preference no longer allows it.",
  PAUSED: "Its owner paused steering.",
};

const EndReasonEnum = describedEnum("RuleEndReason", "Why a rule ended.", END_REASONS);

export const RuleType = resource("Rule", {
  description:
    "A temporary priority rule: its owner sends its traffic for a prefix to a neighbour other than BGP's.",
  table: "rules",
  order: "newest-first",
  find: (db, where) => db.rule.findMany({ where }),
});

const loadExplanations = rowsBy("ruleId", (db, ruleId) =>
  db.ruleExplanation.findMany({ where: { ruleId } }),
);

function awaitsRemoval({ guarded, acceptedAt, endedAt }: Rule): boolean {
  return guarded && acceptedAt !== null && endedAt !== null;
}

const AWAITS_REMOVAL = Prisma.sql`(item.guarded AND item.accepted_at IS NOT NULL AND item.ended_at IS NOT NULL)`;

builder.objectFields(RuleType.ref, (t) => ({
  asn: t.expose("asn", { type: "ASN", description: "The AS that is to apply it." }),
  prefix: t.expose("prefix", { type: "Prefix", description: "The traffic that it moves." }),
  via: t.expose("via", { type: "ASN", description: "The neighbour that is to get the traffic." }),
  link: t.field({
    type: LinkType.ref,
    nullable: true,
    description:
      "The link that backpressure chose. Null means all the links to the neighbour, sharing the load.",
    resolve: ({ linkId }, _, ctx) => LinkType.load(ctx, linkId),
  }),
  path: t.expose("path", {
    type: ["ASN"],
    description: "The AS path that BGP shows from `via` on.",
  }),
  bgpPath: t.expose("bgpPath", { type: ["ASN"], description: "The AS path without the rule." }),
  explanation: t.field({
    type: ExplanationType,
    nullable: true,
    description: "Why it is wanted, as of its last renewal. Null except to its owner.",
    async resolve({ id }, _, ctx) {
      const [explanation] = await loadExplanations(ctx, id);
      return explanation && Facts.parse(explanation.facts);
    },
  }),
  status: t.expose("status", { type: RuleStatusEnum, description: "Where it is in its life." }),
  endReason: t.expose("endReason", {
    type: EndReasonEnum,
    nullable: true,
    description: "Why it ended.",
  }),
  expiryEnforced: t.exposeBoolean("expiryEnforced", {
    description: "Whether its owner has promised to take it out by `expiresAt`.",
  }),
  awaitsRemoval: t.boolean({
    description:
      "Whether it has ended, but the loop guard still counts it. Take it out and call `reportRuleRemoved`.",
    resolve: awaitsRemoval,
  }),
  proposedAt: t.expose("proposedAt", { type: "DateTime", description: "When it was proposed." }),
  acceptedAt: t.expose("acceptedAt", {
    type: "DateTime",
    nullable: true,
    description: "When it was accepted.",
  }),
  installedAt: t.expose("installedAt", {
    type: "DateTime",
    nullable: true,
    description: "When it was reported as installed.",
  }),
  expiresAt: t.expose("expiresAt", {
    type: "DateTime",
    description: "When it must be out of the routers, unless renewed.",
  }),
  endedAt: t.expose("endedAt", { type: "DateTime", nullable: true, description: "When it ended." }),
  removedAt: t.expose("removedAt", {
    type: "DateTime",
    nullable: true,
    description: "When it was reported as removed.",
  }),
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
    live: arg.boolean({ description: "Only those that have not ended, or only those that have." }),
    awaitsRemoval: arg.boolean({ description: "Only those that do, or do not, await removal." }),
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
            given(args.live, (live) => Prisma.sql`(item.ended_at IS NULL) = ${live}`),
            given(args.awaitsRemoval, (awaits) => Prisma.sql`${AWAITS_REMOVAL} = ${awaits}`),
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
    description: "The rules of your own ASes, as they are proposed, answered, renewed and ended.",
    args: {
      after: afterArg(t.arg),
      asn: t.arg({ type: "ASN", description: "Only this AS's rules." }),
    },
    async subscribe(_, { after, asn }, ctx) {
      const { seats } = await ctx.actor();
      const chosen = seats.filter((seat) => seat.asn === asn);
      if (typeof asn === "number" && chosen.length === 0) {
        throw new NotFound(`AS${asn}, among your ASes,`);
      }
      return ctx.follow(after, {
        types: eventTypesOf("RULE"),
        audiences:
          chosen.length > 0 ? chosen.map(({ memberId }) => audience.member(memberId)) : null,
      });
    },
    resolve: deliver,
  }),
);
