import { builder } from "../../../platform/graphql/builder.js";
import { LinkType } from "../../registry/graphql.js";
import type { StoredPlan, StoredResult } from "../results.js";

const TunnelType = builder.objectRef<StoredPlan["tunnels"][number]>("PlannedTunnel").implement({
  description: "A plan's wish that all of a source's traffic come in on one link.",
  fields: (t) => ({
    source: t.expose("source", { type: "ASN", description: "The source." }),
    link: t.field({
      type: LinkType.ref,
      description: "The link.",
      resolve: ({ link }, _, ctx) => LinkType.require(ctx, link),
    }),
    bytes: t.exposeFloat("bytes", {
      description: "The source's traffic in the measured intervals.",
    }),
  }),
});

const LoadType = builder.objectRef<StoredPlan["loads"][number]>("PlannedLoad").implement({
  description: "One link's traffic under a plan.",
  fields: (t) => ({
    link: t.field({
      type: LinkType.ref,
      description: "The link.",
      resolve: ({ link }, _, ctx) => LinkType.require(ctx, link),
    }),
    bytes: t.exposeFloat("bytes", {
      description: "What it would have carried in the measured intervals.",
    }),
  }),
});

const PlanType = builder.objectRef<StoredPlan>("BalancingPlan").implement({
  description: "A whole set of tunnels, and what it gives.",
  fields: (t) => ({
    tunnels: t.expose("tunnels", {
      type: [TunnelType],
      description: "All of them, those that are kept included.",
    }),
    imbalance: t.exposeFloat("imbalance", {
      description:
        "The highest utilisation of a link over the mean, at the worst of the busy intervals. 1 is perfect.",
    }),
    loads: t.expose("loads", { type: [LoadType], description: "Each link's traffic." }),
    addedLatencyMs: t.exposeFloat("addedLatencyMs", {
      description: "The change in the links' latency against BGP's, as a mean over all traffic.",
    }),
    monthlyCost: t.expose("monthlyCost", {
      type: "Money",
      nullable: true,
      description: "By the 95th percentile, under your commercial terms. Null without any.",
    }),
  }),
});

const RecruitType = builder.objectRef<StoredResult["recruits"][number]>("Recruit").implement({
  description: "An AS whose taking a tunnel would help.",
  fields: (t) => ({
    source: t.expose("source", { type: "ASN", description: "The AS." }),
    imbalance: t.exposeFloat("imbalance", {
      description: "What could be reached with it and those before it.",
    }),
  }),
});

export const ResultType = builder.objectRef<StoredResult>("BalancingResult").implement({
  description: "What an optimisation found.",
  fields: (t) => ({
    before: t.expose("before", {
      type: PlanType,
      description: "The tunnels that were in place or requested.",
    }),
    plans: t.expose("plans", {
      type: [PlanType],
      description: "The method's answer, and for `PARETO` then the rest of its front.",
    }),
    meetsTolerance: t.exposeBoolean("meetsTolerance", {
      description: "Whether the first plan does.",
    }),
    lowerBound: t.exposeInt("lowerBound", {
      description: "No plan with fewer tunnels meets the tolerance.",
    }),
    proven: t.exposeBoolean("proven", {
      description:
        "Whether it is proven that the first plan has the fewest tunnels, or that none meets the tolerance.",
    }),
    reason: t.exposeString("reason", {
      nullable: true,
      description: "Why the tolerance is not met.",
    }),
    recruits: t.expose("recruits", {
      type: [RecruitType],
      description: "If it is not, the ASes whose joining would help most.",
    }),
  }),
});
