import type { Standing } from "../../../platform/database/generated/enums.js";
import { builder, describedEnum } from "../../../platform/graphql/builder.js";
import { rowsBy } from "../../../platform/graphql/resource.js";
import { MemberType } from "./types.js";

const StandingEnum = describedEnum<Standing>(
  "Standing",
  "What the admins have decided about an AS.",
  {
    GOOD: "Nothing stands against it.",
    WARNED: "It has been warned, which has no other effect.",
    PROBATION:
      "Steering discounts its reports and sends it no detours, and its offers are quoted last.",
    EVICTED: "It was put out, and cannot be admitted until it is reinstated.",
  },
);

const loadStandings = rowsBy("clusterId", (db, clusterId) =>
  db.memberStanding.findMany({ where: { clusterId } }),
);

builder.objectField(MemberType.ref, "standing", (t) =>
  t.field({
    type: StandingEnum,
    description: "It belongs to the ASN, so leaving and coming back does not change it.",
    resolve: async ({ clusterId, asn }, _, ctx) =>
      (await loadStandings(ctx, clusterId)).find((each) => each.asn === asn)?.standing ?? "GOOD",
  }),
);
