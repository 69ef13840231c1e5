import type { SteeringPolicy } from "../../../platform/database/generated/client.js";
import { builder } from "../../../platform/graphql/builder.js";
import { change } from "../../../platform/graphql/mutations.js";
import { rowsBy } from "../../../platform/graphql/resource.js";
import { actingAsArg, MemberType } from "../../registry/graphql.js";
import { speaksFor } from "../../registry/service.js";
import { defaultPolicy, setSteeringPaused, updateSteeringPolicy } from "../policies.js";
import { EXPIRY_ENFORCED } from "./answers.js";

const MEANINGS = {
  prefixes: "Only rules for these prefixes, or for parts of them. Null means any.",
  neighbours: "Only rules that use these neighbours. Null means any.",
  maxRules: "The most rules that the AS has at a time, if that is fewer than the cluster allows.",
  autoAccept: "Which new rules are accepted without asking. Null means none.",
};

const orAny = <Item>(items: Item[]) => (items.length > 0 ? items : null);

const AutoAcceptType = builder.objectRef<SteeringPolicy>("AutoAccept").implement({
  description: "The rules that an AS accepts without being asked.",
  fields: (t) => ({
    prefixes: t.field({
      type: ["Prefix"],
      nullable: true,
      description: MEANINGS.prefixes,
      resolve: ({ prefixes }) => orAny(prefixes),
    }),
    neighbours: t.field({
      type: ["ASN"],
      nullable: true,
      description: MEANINGS.neighbours,
      resolve: ({ neighbours }) => orAny(neighbours),
    }),
    expiryEnforced: t.exposeBoolean("expiryEnforced", { description: EXPIRY_ENFORCED }),
  }),
});

const AutoAcceptInput = builder.inputType("AutoAcceptInput", {
  description: "The rules to accept without being asked. With no fields, all of them.",
  fields: (t) => ({
    prefixes: t.field({ type: ["Prefix"], description: MEANINGS.prefixes }),
    neighbours: t.field({ type: ["ASN"], description: MEANINGS.neighbours }),
    expiryEnforced: t.boolean({ description: EXPIRY_ENFORCED }),
  }),
});

const PolicyType = builder.objectRef<SteeringPolicy>("SteeringPolicy").implement({
  description: "How an AS takes part in steering.",
  fields: (t) => ({
    paused: t.exposeBoolean("paused", {
      description: "Whether it neither gets rules nor takes detours.",
    }),
    maxRules: t.exposeInt("maxRules", { nullable: true, description: MEANINGS.maxRules }),
    autoAccept: t.field({
      type: AutoAcceptType,
      nullable: true,
      description: MEANINGS.autoAccept,
      resolve: (policy) => (policy.autoAccept ? policy : null),
    }),
  }),
});

const loadPolicy = rowsBy("memberId", (db, memberId) =>
  db.steeringPolicy.findMany({ where: { memberId } }),
);

builder.objectField(MemberType.ref, "steeringPolicy", (t) =>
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

builder.mutationFields((t) => ({
  updateSteeringPolicy: t.field({
    type: PolicyType,
    description: "Changes the parts of your policy that are given. Null clears one.",
    errors: {},
    args: {
      autoAccept: t.arg({ type: AutoAcceptInput, description: MEANINGS.autoAccept }),
      maxRules: t.arg.int({ description: MEANINGS.maxRules }),
      ...actingAsArg(t.arg),
    },
    resolve: change(updateSteeringPolicy),
  }),
  setSteeringPaused: t.field({
    type: PolicyType,
    description:
      "Pausing withdraws at once all your rules and all that send traffic to you, and there are no more until you resume.",
    errors: {},
    args: {
      paused: t.arg.boolean({ required: true, description: "Whether to pause or to resume." }),
      ...actingAsArg(t.arg),
    },
    resolve: change(setSteeringPaused),
  }),
}));
