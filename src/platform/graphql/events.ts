import type { ArgBuilder } from "@pothos/core";
import type { Event } from "../database/generated/client.js";
import { EVENT_TYPES, parseEventType } from "../events/catalogue.js";
import { FIRST_CURSOR, latestCursor } from "../events/feed.js";
import { builder, describedEnum, type SchemaTypes } from "./builder.js";
import type { Context } from "./context.js";
import { loadNode, Node } from "./resource.js";

export const EventTypeEnum = describedEnum(
  "EventType",
  "What happened. Later releases add values.",
  EVENT_TYPES,
);

/** An event type with the fields that all of them share. A module adds its typed subject. */
export function eventType(name: string, description: string) {
  return builder.objectRef<Event>(name).implement({
    description,
    fields: (t) => ({
      cursor: t.exposeString("id", {
        description: "Pass it as `after` to go on from here after a break.",
      }),
      type: t.field({
        type: EventTypeEnum,
        description: "What happened.",
        resolve: ({ type }) => parseEventType(type),
      }),
      occurredAt: t.expose("occurredAt", { type: "DateTime", description: "When it happened." }),
    }),
  });
}

export function afterArg(arg: ArgBuilder<SchemaTypes>) {
  return arg.string({
    description: `Replays everything after this cursor first, in order and with no gap. \`"${FIRST_CURSOR}"\` replays all. Without it, only what happens from now on arrives.`,
  });
}

/** The resolver of every subscription: each event's fields are read as they are at that moment. */
export function deliver(event: Event, _: unknown, ctx: Context): Event {
  ctx.forgetReads();
  return event;
}

const AnyEvent = eventType("Event", "Something that happened, and that you may know of.");

builder.objectFields(AnyEvent, (t) => ({
  subjectId: t.exposeID("subjectId", { description: "The id of what it happened to." }),
  subject: t.field({
    type: Node,
    nullable: true,
    description: "What it happened to, as that is now. Null if it is gone or now hidden.",
    resolve: ({ subjectId }, _, ctx) => loadNode(ctx, subjectId),
  }),
  data: t.expose("data", { type: "JSON", description: "What it happened to, as that was then." }),
}));

builder.queryField("eventCursor", (t) =>
  t.string({
    description:
      "The cursor of your latest event. Take it, then read the state, then subscribe after it, and you miss nothing.",
    resolve: (_, __, ctx) => ctx.read(latestCursor),
  }),
);

builder.subscriptionField("events", (t) =>
  t.field({
    type: AnyEvent,
    description: "Every event meant for you.",
    args: {
      after: afterArg(t.arg),
      types: t.arg({ type: [EventTypeEnum], description: "Only events of these types." }),
    },
    subscribe: (_, { after, types }, ctx) => ctx.follow(after, { types }),
    resolve: deliver,
  }),
);
