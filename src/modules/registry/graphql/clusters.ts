import type { ArgBuilder } from "@pothos/core";
import { DEFAULT_SETTINGS } from "../../../net/cluster-settings.js";
import { may } from "../../../platform/access/actor.js";
import type { Routing, SteeringMethod } from "../../../platform/database/generated/enums.js";
import { contains, equals, oneOf } from "../../../platform/database/listing.js";
import { builder, describedEnum, type SchemaTypes } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import {
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
} from "../../../platform/graphql/mutations.js";
import { GrantType } from "../../identity/graphql.js";
import { RoundKindEnum, RoundStatusEnum, RoundType } from "../../rounds/graphql.js";
import { createCluster, storedSettings, updateCluster } from "../clusters.js";
import { ClusterType } from "./types.js";

const RoutingEnum = describedEnum<Routing>(
  "RoutingModel",
  "How BGP is taken to choose routes wherever a member has not reported its own.",
  {
    VALLEY_FREE:
      "A customer's route, then a peer's, then a provider's; then the shortest; then the lowest next hop.",
    SHORTEST_PATH: "The fewest hops, then the lowest next hop.",
  },
);

const MethodEnum = describedEnum<SteeringMethod>("SteeringMethod", "How rounds choose rules.", {
  AUTO: "The planner where members report rates, and `FBPR_NHOPS` where they report only backlogs.",
  PLANNER:
    "Predicts each link's load from the reported rates, and relieves those that are near full.",
  FBPR_NHOPS: "Backpressure with forecasts, toward neighbours that are closer to the origin.",
  FBPR_STITCH: "Backpressure with forecasts, toward any neighbour that makes no loop.",
  SBPR_NHOPS: "Backpressure without forecasts, toward neighbours that are closer to the origin.",
  SBPR_STITCH: "Backpressure without forecasts, toward any neighbour that makes no loop.",
});

const MEANINGS = {
  steeringMethod: "How rounds choose rules.",
  maxRulesPerAs:
    "The most rules that an AS has at a time. Null means no limit, and 0 stops all steering.",
  maxStretch:
    "No rule makes a path's latency more than this many times that of BGP's. Null means no limit.",
  routing: "How BGP is modelled.",
  periodSeconds: "The time between scheduled steering rounds.",
  alarmBacklogBytes: "A smaller backlog is left alone. One that reaches it starts a round at once.",
  reportLifetimeSeconds: "How long a report is believed.",
  currency: "The ISO 4217 code of its prices.",
  lab: "Whether it is an experiment, which admits private ASNs and whose admins can export all of it.",
};

builder.objectFields(ClusterType.ref, (t) => ({
  name: t.exposeString("name", { description: "Its name, as typed." }),
  lab: t.exposeBoolean("lab", { description: MEANINGS.lab }),
  routing: t.expose("routing", { type: RoutingEnum, description: MEANINGS.routing }),
  steeringMethod: t.expose("steeringMethod", {
    type: MethodEnum,
    description: MEANINGS.steeringMethod,
  }),
  maxRulesPerAs: t.exposeInt("maxRulesPerAs", {
    nullable: true,
    description: MEANINGS.maxRulesPerAs,
  }),
  maxStretch: t.exposeFloat("maxStretch", { nullable: true, description: MEANINGS.maxStretch }),
  periodSeconds: t.exposeInt("periodSeconds", { description: MEANINGS.periodSeconds }),
  alarmBacklogBytes: t.expose("alarmBacklogBytes", {
    type: "Bytes",
    description: MEANINGS.alarmBacklogBytes,
  }),
  reportLifetimeSeconds: t.exposeInt("reportLifetimeSeconds", {
    description: MEANINGS.reportLifetimeSeconds,
  }),
  currency: t.exposeString("currency", { description: MEANINGS.currency }),
  joinCode: t.string({
    nullable: true,
    description: "What an AS needs in order to apply. Null except to the admins who admit members.",
    resolve: async ({ id, joinCode }, _, ctx) =>
      may(await ctx.actor(), "CONFIGURE", { clusterId: id }) ? joinCode : null,
  }),
  rounds: t.field({
    type: RoundType.connection,
    description: "The rounds that you may see, newest first.",
    args: {
      ...pageArgs(t.arg),
      kind: t.arg({ type: [RoundKindEnum], description: "Only rounds of these kinds." }),
      status: t.arg({ type: [RoundStatusEnum], description: "Only rounds in these states." }),
    },
    resolve: ({ id }, args, ctx) =>
      RoundType.list(ctx, args, {
        of: [id, "cluster_id"],
        where: [oneOf("kind", args.kind), oneOf("status", args.status)],
      }),
  }),
}));

builder.objectField(RoundType.ref, "cluster", (t) =>
  t.field({
    type: ClusterType.ref,
    description: "The cluster that it ran for.",
    resolve: ({ clusterId }, _, ctx) => ClusterType.require(ctx, clusterId),
  }),
);

builder.objectField(GrantType, "cluster", (t) =>
  t.field({
    type: ClusterType.ref,
    nullable: true,
    description: "The cluster of a cluster admin.",
    resolve: ({ clusterId }, _, ctx) => ClusterType.load(ctx, clusterId),
  }),
);

builder.queryFields((t) => ({
  cluster: t.field({
    type: ClusterType.ref,
    nullable: true,
    description: "One cluster. Null if there is none that you may see.",
    args: { id: t.arg.id({ required: true, description: "Its id." }) },
    resolve: (_, { id }, ctx) => ClusterType.load(ctx, id),
  }),
  clusters: t.field({
    type: ClusterType.connection,
    description:
      "The clusters that you administer, or that one of your ASes has joined or applied to.",
    args: {
      ...pageArgs(t.arg),
      search: t.arg.string({ description: "Part of the name." }),
      lab: t.arg.boolean({ description: "Only labs, or only real clusters." }),
    },
    resolve: (_, args, ctx) =>
      ClusterType.list(ctx, args, {
        where: [contains("name", args.search), equals("lab", args.lab)],
      }),
  }),
}));

function settingArgs(arg: ArgBuilder<SchemaTypes>) {
  const explain = (name: keyof typeof DEFAULT_SETTINGS) =>
    `${MEANINGS[name]} A new cluster has ${storedSettings(DEFAULT_SETTINGS)[name] ?? "none"}.`;
  return {
    routing: arg({ type: RoutingEnum, description: explain("routing") }),
    steeringMethod: arg({ type: MethodEnum, description: explain("steeringMethod") }),
    maxRulesPerAs: arg.int({ description: explain("maxRulesPerAs") }),
    maxStretch: arg.float({ description: explain("maxStretch") }),
    periodSeconds: arg.int({ description: explain("periodSeconds") }),
    alarmBacklogBytes: arg({ type: "Bytes", description: explain("alarmBacklogBytes") }),
    reportLifetimeSeconds: arg.int({ description: explain("reportLifetimeSeconds") }),
  };
}

builder.mutationFields((t) => ({
  createCluster: t.field({
    type: ClusterType.ref,
    description: "Makes an empty cluster. For the installation's admins.",
    errors: {},
    args: {
      name: t.arg.string({ required: true, description: "Its name." }),
      lab: t.arg.boolean({ description: `${MEANINGS.lab} This never changes.` }),
      currency: t.arg.string({
        description: `${MEANINGS.currency} EUR unless given; it never changes.`,
      }),
      ...settingArgs(t.arg),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(createCluster, byId(ClusterType)),
  }),
  updateCluster: t.field({
    type: ClusterType.ref,
    description: "Changes the settings that are given. For the cluster's admins.",
    errors: {},
    args: {
      id: t.arg.id({ required: true, description: "The cluster." }),
      name: t.arg.string({ description: "Its new name." }),
      ...settingArgs(t.arg),
    },
    resolve: change(updateCluster),
  }),
}));
