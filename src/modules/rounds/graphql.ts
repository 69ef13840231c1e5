import { may } from "../../platform/access/actor.js";
import type {
  RoundKind,
  RoundStatus,
  RoundTrigger,
} from "../../platform/database/generated/enums.js";
import { builder, describedEnum } from "../../platform/graphql/builder.js";
import { resource } from "../../platform/graphql/resource.js";

export const RoundKindEnum = describedEnum<RoundKind>("RoundKind", "The job that a round does.", {
  STEERING: "Turns congestion reports into rules.",
  NEGOTIATION: "Looks for paths for one inquiry.",
  CONTRACT_REVIEW: "Finds another path for each contract that has lost its own, or fails it.",
  BALANCING: "Looks for tunnels that balance one member's inbound traffic.",
  AUDIT: "Matches new measurements with promises, and updates trust scores.",
});

export const RoundStatusEnum = describedEnum<RoundStatus>(
  "RoundStatus",
  "How far a round has got.",
  {
    QUEUED: "It waits for a worker. Further requests join it.",
    RUNNING: "A worker has it.",
    SUCCEEDED: "Its results are stored.",
    FAILED: "It stored nothing.",
  },
);

export const RoundTriggerEnum = describedEnum<RoundTrigger>(
  "RoundTrigger",
  "What queued a round.",
  {
    SCHEDULE: "Its period came round.",
    ALARM: "A reported backlog reached the alarm level.",
    REQUEST: "Someone asked for it.",
    CHANGE: "Something that earlier results rest on changed.",
  },
);

export const RoundType = resource("Round", {
  description:
    "One run of one kind of job. A member sees the rounds that it started or that gave it a rule; admins see all.",
  table: "rounds",
  order: "newest-first",
  find: (db, where) => db.round.findMany({ where }),
});

builder.objectFields(RoundType.ref, (t) => ({
  kind: t.expose("kind", { type: RoundKindEnum, description: "Its job." }),
  status: t.expose("status", { type: RoundStatusEnum, description: "How far it has got." }),
  trigger: t.field({
    type: RoundTriggerEnum,
    nullable: true,
    description:
      "What first queued it. Null except to admins, as it can betray another's congestion.",
    resolve: async ({ trigger, clusterId }, _, ctx) =>
      may(await ctx.actor(), "READ", { clusterId }) ? trigger : null,
  }),
  method: t.exposeString("method", { nullable: true, description: "The algorithm that it ran." }),
  error: t.exposeString("error", { nullable: true, description: "Why it failed." }),
  queuedAt: t.expose("queuedAt", { type: "DateTime", description: "When it was queued." }),
  startedAt: t.expose("startedAt", {
    type: "DateTime",
    nullable: true,
    description: "When it started.",
  }),
  finishedAt: t.expose("finishedAt", {
    type: "DateTime",
    nullable: true,
    description: "When it ended.",
  }),
}));
