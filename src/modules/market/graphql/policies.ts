import { toMoney } from "../../../net/money.js";
import type { SellingPolicy } from "../../../platform/database/generated/client.js";
import { builder } from "../../../platform/graphql/builder.js";
import { change } from "../../../platform/graphql/mutations.js";
import { rowsBy } from "../../../platform/graphql/resource.js";
import { actingAsArg, MemberType } from "../../registry/graphql.js";
import { speaksFor } from "../../registry/service.js";
import { defaultPolicy, updateSellingPolicy } from "../policies.js";

const MEANINGS = {
  refusedBuyers: "The ASes to which it sells nothing. They are not told.",
  floor: "Any of its offers that would cost less is quoted at this.",
  acceptsByHand: "Whether each contract waits for its `acceptOrder`.",
};

const PolicyType = builder.objectRef<SellingPolicy>("SellingPolicy").implement({
  description: "A member's private rules for all its offers.",
  fields: (t) => ({
    refusedBuyers: t.expose("refusedBuyers", {
      type: ["ASN"],
      description: MEANINGS.refusedBuyers,
    }),
    floorPricePerGbpsHour: t.field({
      type: "Money",
      nullable: true,
      description: MEANINGS.floor,
      resolve: ({ floorPricePerGbpsHour: floor }) => floor && toMoney(floor),
    }),
    acceptsByHand: t.exposeBoolean("acceptsByHand", { description: MEANINGS.acceptsByHand }),
  }),
});

const loadPolicy = rowsBy("memberId", (db, memberId) =>
  db.sellingPolicy.findMany({ where: { memberId } }),
);

builder.objectField(MemberType.ref, "sellingPolicy", (t) =>
  t.field({
    type: PolicyType,
    nullable: true,
    description: "Null except to itself.",
    async resolve({ id, clusterId }, _, ctx) {
      const [[stored], actor] = await Promise.all([loadPolicy(ctx, id), ctx.actor()]);
      return speaksFor(actor, id) ? (stored ?? defaultPolicy(id, clusterId)) : null;
    },
  }),
);

builder.mutationField("updateSellingPolicy", (t) =>
  t.field({
    type: PolicyType,
    description: "Changes the parts of your policy that are given. Null clears one.",
    errors: {},
    args: {
      refusedBuyers: t.arg({ type: ["ASN"], description: MEANINGS.refusedBuyers }),
      floorPricePerGbpsHour: t.arg({ type: "Money", description: MEANINGS.floor }),
      acceptsByHand: t.arg.boolean({ description: MEANINGS.acceptsByHand }),
      ...actingAsArg(t.arg),
    },
    resolve: change(updateSellingPolicy),
  }),
);
