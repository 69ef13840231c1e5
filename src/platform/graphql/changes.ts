import { audiencesOf } from "../access/actor.js";
import { type Change, Prisma } from "../database/generated/client.js";
import { equals, given, oneOf } from "../database/listing.js";
import { parseEventType } from "../events/catalogue.js";
import { builder } from "./builder.js";
import { pageArgs } from "./connections.js";
import { EventTypeEnum } from "./events.js";
import { loadNode, Node, resource } from "./resource.js";

const ChangeActor = builder.objectRef<Change>("ChangeActor").implement({
  description: "The user or token that made a change.",
  fields: (t) => ({
    id: t.exposeID("actorId", { description: "The user's or the token's id." }),
    name: t.exposeString("actorName", {
      description: "The user's email address or the token's name.",
    }),
  }),
});

const ChangeType = resource("Change", {
  description: "An entry in the change log, which is never edited. Each party reads its own part.",
  table: "changes",
  order: "newest-first",
  find: (db, where) => db.change.findMany({ where }),
});

builder.objectFields(ChangeType.ref, (t) => ({
  type: t.field({
    type: EventTypeEnum,
    description: "What was done.",
    resolve: ({ type }) => parseEventType(type),
  }),
  actor: t.field({
    type: ChangeActor,
    nullable: true,
    description:
      "Who did it. Null if they were not one of your own side: another party, or an admin.",
    async resolve(change, _, ctx) {
      const own = audiencesOf(await ctx.actor());
      return change.actorAudience.some((each) => own.includes(each)) ? change : null;
    },
  }),
  subjectId: t.exposeID("subjectId", { description: "The id of what was changed." }),
  subject: t.field({
    type: Node,
    nullable: true,
    description: "What was changed, as it is now. Null if it is gone or now hidden.",
    resolve: ({ subjectId }, _, ctx) => loadNode(ctx, subjectId),
  }),
  before: t.expose("before", {
    type: "JSON",
    nullable: true,
    description: "It before. Null if it is new.",
  }),
  after: t.expose("after", {
    type: "JSON",
    nullable: true,
    description: "It after. Null if it was removed.",
  }),
  requestId: t.exposeID("requestId", {
    description: "The request that did it, as in the `X-Request-Id` header.",
  }),
  occurredAt: t.expose("occurredAt", { type: "DateTime", description: "When." }),
}));

builder.queryField("changes", (t) =>
  t.field({
    type: ChangeType.connection,
    description: "Your part of the change log, newest first.",
    args: {
      ...pageArgs(t.arg),
      types: t.arg({ type: [EventTypeEnum], description: "Only changes of these types." }),
      subjectId: t.arg.id({ description: "Only changes to this." }),
      clusterId: t.arg.id({ description: "Only changes in this cluster." }),
      requestId: t.arg.id({ description: "Only those that this request made." }),
      since: t.arg({ type: "DateTime", description: "Only those at or after this time." }),
    },
    resolve: (_, args, ctx) =>
      ChangeType.list(ctx, args, {
        where: [
          oneOf("type", args.types),
          equals("subject_id", args.subjectId),
          equals("cluster_id", args.clusterId),
          equals("request_id", args.requestId),
          given(args.since, (since) => Prisma.sql`item.occurred_at >= ${since}`),
        ],
      }),
  }),
);
