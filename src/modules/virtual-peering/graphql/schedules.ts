import type { BalancingSchedule } from "../../../platform/database/generated/client.js";
import { builder } from "../../../platform/graphql/builder.js";
import { change } from "../../../platform/graphql/mutations.js";
import { rowsBy } from "../../../platform/graphql/resource.js";
import { MemberType } from "../../registry/graphql.js";
import { setBalancingSchedule } from "../schedules.js";
import { MethodEnum, settingsArgs, TOLERANCE } from "./optimisations.js";

const ScheduleType = builder.objectRef<BalancingSchedule>("BalancingSchedule").implement({
  description:
    "When and how a member's optimisations run by themselves. Their plans are not applied.",
  fields: (t) => ({
    periodSeconds: t.exposeInt("periodSeconds", { description: "The time between two." }),
    method: t.expose("method", { type: MethodEnum, description: "How they choose tunnels." }),
    tolerance: t.exposeFloat("tolerance", { description: TOLERANCE }),
    dueAt: t.expose("dueAt", { type: "DateTime", description: "When the next is queued." }),
  }),
});

const loadSchedule = rowsBy("memberId", (db, memberId) =>
  db.balancingSchedule.findMany({ where: { memberId } }),
);

builder.objectField(MemberType.ref, "balancingSchedule", (t) =>
  t.field({
    type: ScheduleType,
    nullable: true,
    description: "Null if it has none, and except to itself.",
    resolve: async ({ id }, _, ctx) => (await loadSchedule(ctx, id))[0],
  }),
);

builder.mutationField("setBalancingSchedule", (t) =>
  t.field({
    type: MemberType.ref,
    description: "Has an optimisation queued for you every so often.",
    errors: {},
    args: {
      periodSeconds: t.arg.int({
        description: "From five minutes to 31 days. Leave it out to end the schedule.",
      }),
      ...settingsArgs(t.arg),
    },
    resolve: change(setBalancingSchedule),
  }),
);
