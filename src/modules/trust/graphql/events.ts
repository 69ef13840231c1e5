import { eventTypesOf } from "../../../platform/events/catalogue.js";
import { builder } from "../../../platform/graphql/builder.js";
import { afterArg, deliver, eventType } from "../../../platform/graphql/events.js";
import { CaseType } from "./cases.js";
import { ScoreType } from "./scores.js";

const TrustEvent = eventType(
  "TrustEvent",
  "A change in a score, a step in a case, or a new standing.",
);

builder.objectFields(TrustEvent, (t) => ({
  data: t.expose("data", {
    type: "JSON",
    description: "The `asn`, and its score, its case's step or its standing, as that was then.",
  }),
  score: t.field({
    type: ScoreType.ref,
    nullable: true,
    description: "For a `TRUST_` event, the score as it is now.",
    resolve: ({ subjectId }, _, ctx) => ScoreType.load(ctx, subjectId),
  }),
  trustCase: t.field({
    type: CaseType.ref,
    nullable: true,
    description: "For a `CASE_` event, the case as it is now.",
    resolve: ({ subjectId }, _, ctx) => CaseType.load(ctx, subjectId),
  }),
}));

builder.subscriptionField("trustEvents", (t) =>
  t.field({
    type: TrustEvent,
    description:
      "Your own scores and cases, and everyone's standing. Admins get the whole cluster's.",
    args: { after: afterArg(t.arg) },
    subscribe: (_, { after }, ctx) =>
      ctx.follow(after, { types: ["TRUST", "CASE", "STANDING"].flatMap(eventTypesOf) }),
    resolve: deliver,
  }),
);
