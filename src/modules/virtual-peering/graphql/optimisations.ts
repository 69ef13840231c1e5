import type { ArgBuilder } from "@pothos/core";
import { z } from "zod";
import type {
  BalancingMethod,
  OptimisationStatus,
} from "../../../platform/database/generated/enums.js";
import { oneOf } from "../../../platform/database/listing.js";
import { eventTypesOf } from "../../../platform/events/catalogue.js";
import { builder, describedEnum, type SchemaTypes } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import { afterArg, deliver, eventType } from "../../../platform/graphql/events.js";
import {
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
} from "../../../platform/graphql/mutations.js";
import { resource } from "../../../platform/graphql/resource.js";
import { actingAsArg, MemberType } from "../../registry/graphql.js";
import { RoundTriggerEnum } from "../../rounds/graphql.js";
import { cancelOptimisation, startOptimisation } from "../optimisations.js";
import { applyPlan } from "../plans.js";
import { StoredResult } from "../results.js";
import { ResultType } from "./results.js";

export const MethodEnum = describedEnum<BalancingMethod>(
  "BalancingMethod",
  "How tunnels are chosen.",
  {
    EXACT: "The fewest tunnels that meet the tolerance.",
    GENETIC: "Quoitin and Bonaventure's genetic algorithm.",
    PARETO: "A front of plans that trade imbalance, tunnels, latency and cost.",
  },
);

const StatusEnum = describedEnum<OptimisationStatus>(
  "OptimisationStatus",
  "How far an optimisation has got.",
  {
    QUEUED: "It waits for a worker.",
    RUNNING: "A worker has it.",
    FINISHED: "It has a result.",
    CANCELLED: "Its member stopped it.",
    FAILED: "It has no result; `failure` says why.",
  },
);

export const TOLERANCE = "The goal is an imbalance of at most 1 + this.";

export function settingsArgs(arg: ArgBuilder<SchemaTypes>) {
  return {
    method: arg({ type: MethodEnum, description: "`EXACT` unless given." }),
    tolerance: arg.float({ description: `${TOLERANCE} 0.01 unless given.` }),
    ...actingAsArg(arg),
  };
}

const Progress = z.object({ generation: z.number(), imbalance: z.number(), tunnels: z.number() });

const ProgressType = builder.objectRef<z.infer<typeof Progress>>("BalancingProgress").implement({
  description: "How far a search has got.",
  fields: (t) => ({
    generation: t.exposeInt("generation", {
      description: "Its generation, or for `EXACT` how often it has improved.",
    }),
    imbalance: t.exposeFloat("imbalance", { description: "That of its best plan so far." }),
    tunnels: t.exposeInt("tunnels", { description: "How many that plan has." }),
  }),
});

const OptimisationType = resource("Optimisation", {
  description:
    "A search for tunnels that balance a member's inbound traffic. Only that member can see it.",
  table: "optimisations",
  order: "newest-first",
  find: (db, where) => db.optimisation.findMany({ where }),
});

builder.objectFields(OptimisationType.ref, (t) => ({
  status: t.expose("status", { type: StatusEnum, description: "How far it has got." }),
  method: t.expose("method", { type: MethodEnum, description: "How it chooses tunnels." }),
  tolerance: t.exposeFloat("tolerance", { description: TOLERANCE }),
  seed: t.exposeInt("seed", { description: "The same seed and traffic give the same result." }),
  trigger: t.expose("trigger", {
    type: RoundTriggerEnum,
    description: "What queued it. `CHANGE` means that a planned tunnel was declined or lost.",
  }),
  createdAt: t.expose("createdAt", { type: "DateTime", description: "When it was queued." }),
  progress: t.field({
    type: ProgressType,
    nullable: true,
    description: "The latest from its search.",
    resolve: ({ progress }) => Progress.nullable().parse(progress),
  }),
  result: t.field({
    type: ResultType,
    nullable: true,
    description: "What it found, once it has finished.",
    resolve: ({ result }) => StoredResult.nullable().parse(result),
  }),
  failure: t.exposeString("failure", { nullable: true, description: "Why it failed." }),
  appliedPlan: t.exposeInt("appliedPlan", {
    nullable: true,
    description: "Which of its plans was last applied, counting from 0.",
  }),
}));

builder.objectField(MemberType.ref, "optimisations", (t) =>
  t.field({
    type: OptimisationType.connection,
    description: "Its optimisations, newest first. Empty except to itself.",
    args: {
      ...pageArgs(t.arg),
      status: t.arg({ type: [StatusEnum], description: "Only those in these states." }),
    },
    resolve: ({ id }, args, ctx) =>
      OptimisationType.list(ctx, args, {
        of: [id, "member_id"],
        where: [oneOf("status", args.status)],
      }),
  }),
);

const OptimisationEvent = eventType("OptimisationEvent", "A step in one of your optimisations.");

builder.objectFields(OptimisationEvent, (t) => ({
  optimisation: t.field({
    type: OptimisationType.ref,
    description: "The optimisation as it is now.",
    resolve: ({ subjectId }, _, ctx) => OptimisationType.require(ctx, subjectId),
  }),
  progress: t.field({
    type: ProgressType,
    nullable: true,
    description: "Its progress as that was then.",
    resolve: ({ data }) => z.object({ progress: Progress.nullable() }).parse(data).progress,
  }),
}));

builder.subscriptionField("optimisationEvents", (t) =>
  t.field({
    type: OptimisationEvent,
    description: "Your optimisations' progress, and their plans.",
    args: { after: afterArg(t.arg) },
    subscribe: (_, { after }, ctx) => ctx.follow(after, { types: eventTypesOf("OPTIMISATION") }),
    resolve: deliver,
  }),
);

builder.mutationFields((t) => ({
  startOptimisation: t.field({
    type: OptimisationType.ref,
    description:
      "Queues a search for tunnels that balance your inbound traffic. It changes no tunnel.",
    errors: {},
    args: {
      ...settingsArgs(t.arg),
      seed: t.arg.int({ description: "Random unless given." }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(startOptimisation, byId(OptimisationType)),
  }),
  cancelOptimisation: t.field({
    type: OptimisationType.ref,
    description: "Stops an optimisation that has not finished.",
    errors: {},
    args: { id: t.arg.id({ required: true, description: "The optimisation." }) },
    resolve: change(cancelOptimisation),
  }),
  applyPlan: t.field({
    type: OptimisationType.ref,
    description:
      "Requests each tunnel of a plan that you lack, and removes those that are not in it: all of that, or nothing.",
    errors: {},
    args: {
      optimisationId: t.arg.id({
        required: true,
        description: "Your latest finished optimisation.",
      }),
      plan: t.arg.int({
        description: "Which of its plans, counting from 0. The first unless given.",
      }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(applyPlan, byId(OptimisationType)),
  }),
}));
