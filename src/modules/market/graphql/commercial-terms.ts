import { toMoney } from "../../../net/money.js";
import type { CommercialTermsStatus } from "../../../platform/database/generated/enums.js";
import { oneOf } from "../../../platform/database/listing.js";
import { builder, describedEnum } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import {
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
} from "../../../platform/graphql/mutations.js";
import { resource } from "../../../platform/graphql/resource.js";
import { actingAsArg, AgreementType } from "../../registry/graphql.js";
import {
  acceptCommercialTerms,
  declineCommercialTerms,
  proposeCommercialTerms,
} from "../commercial-terms.js";

const MEANINGS = {
  payer: "The party that pays.",
  pricePerMbpsMonth: "The price of one Mbps of 95th-percentile usage, for a month.",
  commit: "The least usage that is paid for.",
  maxLatencyMs: "The most latency that is promised.",
  maxLoss: "The most loss that is promised, as a share from 0 to 1.",
  startsAt: "When they start.",
  endsAt: "When they end, unless the agreement ends first.",
};

const StatusEnum = describedEnum<CommercialTermsStatus>(
  "CommercialTermsStatus",
  "Where commercial terms are in their life.",
  {
    PROPOSED: "They wait for the other party.",
    ACCEPTED: "They hold from `startsAt` up to `endsAt`.",
    DECLINED: "They were declined or taken back.",
    REPLACED: "Newer terms took over from their start.",
  },
);

const TermsType = resource("CommercialTerms", {
  description: "What one party of a peering agreement pays the other. Only the two can see it.",
  table: "commercial_terms",
  order: "newest-first",
  find: (db, where) => db.commercialTerms.findMany({ where }),
});

builder.objectFields(TermsType.ref, (t) => ({
  status: t.expose("status", { type: StatusEnum, description: "Where they are in their life." }),
  agreement: t.field({
    type: AgreementType.ref,
    description: "What they are for.",
    resolve: ({ agreementId }, _, ctx) => AgreementType.require(ctx, agreementId),
  }),
  proposer: t.expose("proposer", { type: "ASN", description: "The party that proposed them." }),
  payer: t.expose("payer", { type: "ASN", description: MEANINGS.payer }),
  pricePerMbpsMonth: t.field({
    type: "Money",
    description: MEANINGS.pricePerMbpsMonth,
    resolve: (terms) => toMoney(terms.pricePerMbpsMonth),
  }),
  commit: t.expose("commit", { type: "Rate", description: MEANINGS.commit }),
  maxLatencyMs: t.exposeFloat("maxLatencyMs", {
    nullable: true,
    description: MEANINGS.maxLatencyMs,
  }),
  maxLoss: t.exposeFloat("maxLoss", { nullable: true, description: MEANINGS.maxLoss }),
  startsAt: t.expose("startsAt", { type: "DateTime", description: MEANINGS.startsAt }),
  endsAt: t.expose("endsAt", { type: "DateTime", description: MEANINGS.endsAt }),
}));

builder.objectField(AgreementType.ref, "commercialTerms", (t) =>
  t.field({
    type: TermsType.connection,
    description: "Its commercial terms, newest first. Empty except to its parties.",
    args: {
      ...pageArgs(t.arg),
      status: t.arg({ type: [StatusEnum], description: "Only those in these states." }),
    },
    resolve: ({ id }, args, ctx) =>
      TermsType.list(ctx, args, {
        of: [id, "agreement_id"],
        where: [oneOf("status", args.status)],
      }),
  }),
);

builder.mutationFields((t) => {
  const answer = (description: string, service: typeof acceptCommercialTerms) =>
    t.field({
      type: TermsType.ref,
      description,
      errors: {},
      args: { id: t.arg.id({ required: true, description: "The terms." }), ...actingAsArg(t.arg) },
      resolve: change(service),
    });
  return {
    proposeCommercialTerms: t.field({
      type: TermsType.ref,
      description: "Proposes terms to the other party. With an outside AS, they hold at once.",
      errors: {},
      args: {
        agreementId: t.arg.id({ required: true, description: "The peering agreement." }),
        payer: t.arg({ type: "ASN", required: true, description: MEANINGS.payer }),
        pricePerMbpsMonth: t.arg({
          type: "Money",
          required: true,
          description: MEANINGS.pricePerMbpsMonth,
        }),
        startsAt: t.arg({ type: "DateTime", required: true, description: MEANINGS.startsAt }),
        endsAt: t.arg({ type: "DateTime", required: true, description: MEANINGS.endsAt }),
        commit: t.arg({ type: "Rate", description: MEANINGS.commit }),
        maxLatencyMs: t.arg.float({ description: MEANINGS.maxLatencyMs }),
        maxLoss: t.arg.float({ description: MEANINGS.maxLoss }),
        ...actingAsArg(t.arg),
        ...idempotencyKeyArg(t.arg),
      },
      resolve: changeOnce(proposeCommercialTerms, byId(TermsType)),
    }),
    acceptCommercialTerms: answer(
      "Accepts the other party's terms. Earlier terms that overlap them end where they start.",
      acceptCommercialTerms,
    ),
    declineCommercialTerms: answer(
      "Declines the other party's proposal, or takes your own back.",
      declineCommercialTerms,
    ),
  };
});
