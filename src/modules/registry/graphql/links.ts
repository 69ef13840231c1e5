import { type LinkClaim, Prisma } from "../../../platform/database/generated/client.js";
import { builder } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import {
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
} from "../../../platform/graphql/mutations.js";
import {
  addLink,
  capacityFrom,
  isDisputed,
  isInService,
  latencyOf,
  removeLink,
  updateLink,
} from "../links.js";
import { partiesOf, type Party } from "../parties.js";
import { actingAsArg, AgreementType, LinkType } from "./types.js";

const MEANINGS = {
  name: "A label, such as a site or a circuit id.",
  capacity: "The capacity away from you, and toward you unless `capacityIn` is given.",
  capacityIn: "The capacity toward you.",
  latencyMs: "The one-way latency.",
};

export const LinkInputType = builder.inputType("LinkInput", {
  description: "A link, as you see it.",
  fields: (t) => ({
    name: t.string({ description: MEANINGS.name }),
    capacity: t.field({ type: "Rate", required: true, description: MEANINGS.capacity }),
    capacityIn: t.field({ type: "Rate", description: MEANINGS.capacityIn }),
    latencyMs: t.float({ description: MEANINGS.latencyMs }),
  }),
});

const ClaimType = builder.objectRef<LinkClaim>("LinkClaim").implement({
  description: "What one end says about a link.",
  fields: (t) => ({
    capacity: t.expose("capacityOut", {
      type: "Rate",
      description: "The capacity away from that end.",
    }),
    capacityIn: t.expose("capacityIn", {
      type: "Rate",
      description: "The capacity toward that end.",
    }),
    latencyMs: t.exposeFloat("latencyMs", { description: MEANINGS.latencyMs }),
  }),
});

const EndType = builder.objectRef<Party & { claims: LinkClaim[] }>("LinkEnd").implement({
  description: "One end of a link.",
  fields: (t) => ({
    asn: t.expose("asn", { type: "ASN", description: "The AS at this end." }),
    capacity: t.field({
      type: "Rate",
      description:
        "The capacity away from this end that steering uses: the lower of the two claims.",
      resolve: ({ claims, memberId }) => capacityFrom(claims, memberId),
    }),
    claim: t.field({
      type: ClaimType,
      nullable: true,
      description:
        "What this end says. Null until it has confirmed a link that the other end added.",
      resolve: ({ claims, memberId }) => claims.find((claim) => claim.memberId === memberId),
    }),
  }),
});

builder.objectFields(LinkType.ref, (t) => ({
  name: t.exposeString("name", { nullable: true, description: MEANINGS.name }),
  agreement: t.expose("agreement", {
    type: AgreementType.ref,
    description: "The agreement that it is under.",
  }),
  ends: t.field({
    type: [EndType],
    description: "Its two ends, the lower ASN first.",
    resolve: ({ agreement, claims }) => partiesOf(agreement).map((party) => ({ ...party, claims })),
    extensions: { listSize: 2 },
  }),
  latencyMs: t.float({
    description: "The one-way latency that steering uses: the higher of the two claims.",
    resolve: ({ claims }) => latencyOf(claims),
  }),
  disputed: t.boolean({
    description: "Whether its ends give different figures.",
    resolve: ({ claims }) => isDisputed(claims),
  }),
  inService: t.boolean({
    description: "Whether its agreement is active and both ends have confirmed it.",
    resolve: isInService,
  }),
  removedAt: t.expose("removedAt", {
    type: "DateTime",
    nullable: true,
    description: "When it was removed.",
  }),
}));

builder.objectField(AgreementType.ref, "links", (t) =>
  t.field({
    type: LinkType.connection,
    description: "Its links. Empty except to the parties and the admins.",
    args: pageArgs(t.arg),
    resolve: ({ id }, args, ctx) =>
      LinkType.list(ctx, args, {
        of: [id, "agreement_id"],
        where: [Prisma.sql`item.removed_at IS NULL`],
      }),
  }),
);

builder.mutationFields((t) => ({
  addLink: t.field({
    type: LinkType.ref,
    description:
      "Adds a link, which comes into service when the other party confirms it with `updateLink`.",
    errors: {},
    args: {
      agreementId: t.arg.id({ required: true, description: "The agreement." }),
      link: t.arg({ type: LinkInputType, required: true, description: "The link." }),
      ...actingAsArg(t.arg),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(addLink, byId(LinkType)),
  }),
  updateLink: t.field({
    type: LinkType.ref,
    description: "States your own figures for a link. With none, it confirms the other party's.",
    errors: {},
    args: {
      id: t.arg.id({ required: true, description: "The link." }),
      capacity: t.arg({ type: "Rate", description: MEANINGS.capacity }),
      capacityIn: t.arg({ type: "Rate", description: MEANINGS.capacityIn }),
      latencyMs: t.arg.float({ description: MEANINGS.latencyMs }),
      ...actingAsArg(t.arg),
    },
    resolve: change(updateLink),
  }),
  removeLink: t.field({
    type: LinkType.ref,
    description: "Takes a link out of service for good. The rules that use it are withdrawn.",
    errors: {},
    args: { id: t.arg.id({ required: true, description: "The link." }), ...actingAsArg(t.arg) },
    resolve: change(removeLink),
  }),
}));
