import { builder } from "../../../platform/graphql/builder.js";
import { byId, changeOnce, idempotencyKeyArg } from "../../../platform/graphql/mutations.js";
import { actingAsArg } from "../../registry/graphql.js";
import { RoundType } from "../../rounds/graphql.js";
import { ReportInputType } from "../../telemetry/graphql.js";
import { requestSteeringRound } from "../service.js";
import { replayRound, TRIALS_PER_MINUTE, tryWhatIf } from "../trials.js";
import { ExplanationType } from "./explanations.js";

type WhatIf = Awaited<ReturnType<typeof tryWhatIf>>;

const TRIAL_COST = { cost: 50_000 };

const WhatIfRuleType = builder.objectRef<WhatIf["rules"][number]>("WhatIfRule").implement({
  description: "A rule that you would have. It is not a proposal, and must not be installed.",
  fields: (t) => ({
    prefix: t.expose("prefix", { type: "Prefix", description: "The traffic that it would move." }),
    via: t.expose("via", { type: "ASN", description: "The neighbour that would get the traffic." }),
    path: t.expose("path", {
      type: ["ASN"],
      description: "The AS path that BGP would show from `via` on.",
    }),
    bgpPath: t.expose("bgpPath", { type: ["ASN"], description: "The AS path without the rule." }),
    explanation: t.expose("facts", {
      type: ExplanationType,
      description: "Why it would be wanted.",
    }),
  }),
});

const WhatIfLinkType = builder.objectRef<WhatIf["links"][number]>("WhatIfLink").implement({
  description: "Your links to one neighbour, taken together, in the direction away from you.",
  fields: (t) => ({
    neighbour: t.expose("neighbour", { type: "ASN", description: "Where they lead." }),
    capacity: t.expose("capacity", { type: "Rate", description: "Their capacity." }),
    loadWithBgp: t.expose("loadWithBgp", {
      type: "Rate",
      description: "What would want to cross with no rules.",
    }),
    loadWithRules: t.expose("loadWithRules", {
      type: "Rate",
      description: "The same with all the round's rules.",
    }),
  }),
});

const WhatIfType = builder.objectRef<WhatIf>("WhatIf").implement({
  description: "Your part of a round that was only tried.",
  fields: (t) => ({
    rules: t.expose("rules", {
      type: [WhatIfRuleType],
      description: "The rules that you would have.",
    }),
    links: t.expose("links", { type: [WhatIfLinkType], description: "The load on your links." }),
  }),
});

const LinkChangeInput = builder.inputType("WhatIfLinkInput", {
  description: "A supposed change to one of your links.",
  fields: (t) => ({
    linkId: t.id({ required: true, description: "The link." }),
    capacity: t.field({ type: "Rate", description: "Its capacity, in each direction." }),
    down: t.boolean({ description: "Whether you say that it is down." }),
  }),
});

const ReplayType = builder
  .objectRef<Awaited<ReturnType<typeof replayRound>>>("RoundReplay")
  .implement({
    description: "What a round's recorded input gives when it is run again.",
    fields: (t) => ({
      matches: t.exposeBoolean("matches", {
        description:
          "Whether that is exactly the recorded result. Another release's engines may differ.",
      }),
      ruleCount: t.exposeInt("rules", { description: "How many rules it proposes or renews." }),
      withdrawalCount: t.exposeInt("withdrawals", { description: "How many it withdraws." }),
    }),
  });

builder.queryFields((t) => ({
  whatIf: t.field({
    type: WhatIfType,
    description: `Tries a steering round with your own reports and links changed, and stores nothing. An AS has ${TRIALS_PER_MINUTE} a minute.`,
    args: {
      reports: t.arg({
        type: [ReportInputType],
        description: "Each replaces your report for its prefix.",
      }),
      links: t.arg({ type: [LinkChangeInput], description: "Changes to your links." }),
      ...actingAsArg(t.arg),
    },
    resolve: (_, args, ctx) => tryWhatIf(ctx, args),
    extensions: TRIAL_COST,
  }),
  replayRound: t.field({
    type: ReplayType,
    description: "Runs a recorded round again, and stores nothing. For the cluster's admins.",
    args: { id: t.arg.id({ required: true, description: "The round." }) },
    resolve: (_, { id }, ctx) => replayRound(ctx, id),
    extensions: TRIAL_COST,
  }),
}));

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
