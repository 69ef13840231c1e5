import type { ArgBuilder } from "@pothos/core";
import { type Agreement, Prisma } from "../../../platform/database/generated/client.js";
import type { AgreementStatus, PartyRole } from "../../../platform/database/generated/enums.js";
import { given, oneOf } from "../../../platform/database/listing.js";
import { builder, describedEnum, type SchemaTypes } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import type { Context } from "../../../platform/graphql/context.js";
import {
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
} from "../../../platform/graphql/mutations.js";
import { rowsBy } from "../../../platform/graphql/resource.js";
import {
  acceptAgreement,
  declineAgreement,
  endAgreement,
  proposeAgreement,
  setAgreementListed,
  setDetourConsent,
} from "../agreements.js";
import { OPPOSITE_ROLE, partiesOf, type Party } from "../parties.js";
import { speaksFor } from "../seats.js";
import { LinkInputType } from "./links.js";
import { actingAsArg, AgreementType, ClusterType, MemberType } from "./types.js";

const AgreementStatusEnum = describedEnum<AgreementStatus>(
  "AgreementStatus",
  "Where an agreement is in its life.",
  {
    PROPOSED: "A party has yet to accept it.",
    ACTIVE: "Its links are in service.",
    DECLINED: "A party turned it down.",
    ENDED: "A party ended it, took the proposal back, or left the cluster.",
  },
);

const PartyRoleEnum = describedEnum<PartyRole>("PartyRole", "What one AS is to another.", {
  CUSTOMER: "It buys transit from the other.",
  PROVIDER: "It sells transit to the other.",
  PEER: "The two exchange their own and their customers' routes.",
  SIBLING: "The two pass each other all routes.",
});

const loadTerms = rowsBy("agreementId", (db, agreementId) =>
  db.agreementTerms.findMany({ where: { agreementId } }),
);
const loadConsents = rowsBy("agreementId", (db, agreementId) =>
  db.detourConsent.findMany({ where: { agreementId } }),
);

type Side = Party & { agreement: Agreement };

async function consentOf({ agreement, memberId }: Side, ctx: Context) {
  return (await loadConsents(ctx, agreement.id)).find((each) => each.memberId === memberId);
}

const PartyType = builder.objectRef<Side>("AgreementParty").implement({
  description: "One side of an agreement.",
  fields: (t) => ({
    asn: t.expose("asn", { type: "ASN", description: "Its AS number." }),
    member: t.field({
      type: MemberType.ref,
      nullable: true,
      description: "The AS. Null once you can no longer see it.",
      resolve: ({ memberId }, _, ctx) => MemberType.load(ctx, memberId),
    }),
    accepted: t.boolean({
      description: "Whether it has agreed. Proposing is agreeing.",
      resolve: ({ agreement, memberId }) => agreement.acceptedBy.includes(memberId),
    }),
    listed: t.boolean({
      description:
        "Whether it lets other members see the adjacency. They do once both sides allow it.",
      resolve: ({ agreement, memberId }) => agreement.listedBy.includes(memberId),
    }),
    role: t.field({
      type: PartyRoleEnum,
      nullable: true,
      description:
        "What it is to the other side. Null except to the parties, and to admins if they imported it.",
      async resolve({ agreement, memberId }, _, ctx) {
        const [terms] = await loadTerms(ctx, agreement.id);
        return terms && (memberId === agreement.aId ? terms.aRole : OPPOSITE_ROLE[terms.aRole]);
      },
    }),
    acceptsDetours: t.boolean({
      nullable: true,
      description: "Whether it takes detours from the other side. Null except to the parties.",
      async resolve(side, _, ctx) {
        const actor = await ctx.actor();
        const isParty = partiesOf(side.agreement).some(({ memberId }) =>
          speaksFor(actor, memberId),
        );
        return isParty ? (await consentOf(side, ctx)) !== undefined : null;
      },
    }),
    detourLimit: t.field({
      type: "Rate",
      nullable: true,
      description:
        "The most detoured traffic that it takes, if it has set a limit. Null except to the parties.",
      resolve: async (side, _, ctx) => (await consentOf(side, ctx))?.rateLimit,
    }),
  }),
});

builder.objectFields(AgreementType.ref, (t) => ({
  status: t.expose("status", {
    type: AgreementStatusEnum,
    description: "Where it is in its life.",
  }),
  parties: t.field({
    type: [PartyType],
    description: "Its two sides, the lower ASN first.",
    resolve: (agreement) => partiesOf(agreement).map((party) => ({ ...party, agreement })),
    extensions: { listSize: 2 },
  }),
  note: t.string({
    nullable: true,
    description: "What the proposer wrote. Null except to the parties.",
    resolve: async ({ id }, _, ctx) => (await loadTerms(ctx, id))[0]?.note,
  }),
  proposedAt: t.expose("proposedAt", { type: "DateTime", description: "When it was proposed." }),
  activatedAt: t.expose("activatedAt", {
    type: "DateTime",
    nullable: true,
    description: "When it became active.",
  }),
  closedAt: t.expose("closedAt", {
    type: "DateTime",
    nullable: true,
    description: "When it was declined or ended.",
  }),
}));

function listArgs(arg: ArgBuilder<SchemaTypes>) {
  return {
    ...pageArgs(arg),
    status: arg({ type: [AgreementStatusEnum], description: "Only those in these states." }),
    party: arg({ type: "ASN", description: "Only those to which this AS is a party." }),
  };
}

function filters({ status, party }: { status?: string[] | null; party?: number | null }) {
  return [
    oneOf("status", status),
    given(party, (asn) => Prisma.sql`${asn} IN (item.a_asn, item.b_asn)`),
  ];
}

builder.objectField(ClusterType.ref, "agreements", (t) =>
  t.field({
    type: AgreementType.connection,
    description: "Your own agreements, and the adjacencies that you may see.",
    args: listArgs(t.arg),
    resolve: ({ id }, args, ctx) =>
      AgreementType.list(ctx, args, { of: [id, "cluster_id"], where: filters(args) }),
  }),
);

builder.objectField(MemberType.ref, "agreements", (t) =>
  t.field({
    type: AgreementType.connection,
    description: "Those of its agreements that you may see.",
    args: listArgs(t.arg),
    resolve: ({ id }, args, ctx) =>
      AgreementType.list(ctx, args, { of: [id, "a_id", "b_id"], where: filters(args) }),
  }),
);

function targetArgs(arg: ArgBuilder<SchemaTypes>) {
  return { id: arg.id({ required: true, description: "The agreement." }), ...actingAsArg(arg) };
}

builder.mutationFields((t) => ({
  proposeAgreement: t.field({
    type: AgreementType.ref,
    description:
      "Proposes an agreement to another member. One with an outside AS is active at once.",
    errors: {},
    args: {
      neighbour: t.arg({ type: "ASN", required: true, description: "The other AS." }),
      neighbourRole: t.arg({
        type: PartyRoleEnum,
        required: true,
        description: "What it is to you.",
      }),
      links: t.arg({
        type: [LinkInputType],
        required: true,
        description: "The links between you.",
      }),
      note: t.arg.string({ description: "A word for the other party." }),
      ...actingAsArg(t.arg),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(proposeAgreement, byId(AgreementType)),
  }),
  acceptAgreement: t.field({
    type: AgreementType.ref,
    description: "Accepts a proposal, with its links' figures. This is not yet consent to detours.",
    errors: {},
    args: targetArgs(t.arg),
    resolve: change(acceptAgreement),
  }),
  declineAgreement: t.field({
    type: AgreementType.ref,
    description: "Turns a proposal down.",
    errors: {},
    args: targetArgs(t.arg),
    resolve: change(declineAgreement),
  }),
  endAgreement: t.field({
    type: AgreementType.ref,
    description: "Ends an agreement or takes a proposal back. The rules that use it are withdrawn.",
    errors: {},
    args: targetArgs(t.arg),
    resolve: change(endAgreement),
  }),
  setDetourConsent: t.field({
    type: AgreementType.ref,
    description:
      "Says whether your AS takes detours from the other party. Taking them includes announcing your routes for the cluster's prefixes to it.",
    errors: {},
    args: {
      ...targetArgs(t.arg),
      accept: t.arg.boolean({ required: true, description: "Whether you take them." }),
      limit: t.arg({ type: "Rate", description: "The most that you take in all." }),
    },
    resolve: change(setDetourConsent),
  }),
  setAgreementListed: t.field({
    type: AgreementType.ref,
    description:
      "Says whether other members may see that you are adjacent. They never see the terms.",
    errors: {},
    args: {
      ...targetArgs(t.arg),
      listed: t.arg.boolean({ required: true, description: "Whether they may." }),
    },
    resolve: change(setAgreementListed),
  }),
}));
