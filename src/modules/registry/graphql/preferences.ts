import { builder } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import {
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
} from "../../../platform/graphql/mutations.js";
import { addPreference, removePreference } from "../preferences.js";
import { actingAsArg, LinkType, MemberType, PreferenceType } from "./types.js";

const MEANINGS = {
  neverVia: "No rule of yours uses a neighbour whose path crosses this AS.",
  excludedPrefix: "No rule of yours moves traffic for this prefix, or for one that overlaps it.",
  downLink: "No rule, yours or the other party's, uses this link.",
};

builder.objectFields(PreferenceType.ref, (t) => ({
  neverVia: t.expose("neverVia", { type: "ASN", nullable: true, description: MEANINGS.neverVia }),
  excludedPrefix: t.expose("excludedPrefix", {
    type: "Prefix",
    nullable: true,
    description: MEANINGS.excludedPrefix,
  }),
  downLink: t.field({
    type: LinkType.ref,
    nullable: true,
    description: MEANINGS.downLink,
    resolve: ({ downLinkId }, _, ctx) => LinkType.load(ctx, downLinkId),
  }),
}));

builder.objectField(MemberType.ref, "preferences", (t) =>
  t.field({
    type: PreferenceType.connection,
    description: "Its routing preferences. Empty except to itself.",
    args: pageArgs(t.arg),
    resolve: ({ id }, args, ctx) => PreferenceType.list(ctx, args, { of: [id, "member_id"] }),
  }),
);

builder.mutationFields((t) => ({
  addPreference: t.field({
    type: PreferenceType.ref,
    description: "Adds a private routing preference of exactly one kind.",
    errors: {},
    args: {
      neverVia: t.arg({ type: "ASN", description: MEANINGS.neverVia }),
      excludedPrefix: t.arg({ type: "Prefix", description: MEANINGS.excludedPrefix }),
      downLinkId: t.arg.id({ description: MEANINGS.downLink }),
      ...actingAsArg(t.arg),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(addPreference, byId(PreferenceType)),
  }),
  removePreference: t.field({
    type: PreferenceType.ref,
    description: "Removes one of your preferences, and returns it as it was.",
    errors: {},
    args: { id: t.arg.id({ required: true, description: "The preference." }) },
    resolve: change(removePreference),
  }),
}));
