import { z } from "zod";
import { builder } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import {
  asItWas,
  byId,
  changeOnce,
  idempotencyKeyArg,
} from "../../../platform/graphql/mutations.js";
import { resource } from "../../../platform/graphql/resource.js";
import { PromiseType } from "../../promises/graphql.js";
import { actingAsArg, MemberType } from "../../registry/graphql.js";
import { RoundType } from "../../rounds/graphql.js";
import { MAX_MEASUREMENTS, submitMeasurements } from "../measurements.js";
import { requestAudit } from "../schedule.js";

const MEANINGS = {
  startsAt: "When the measuring started.",
  endsAt: "When it ended.",
  rate: "The mean rate that arrived. On a contract, loss is judged only with this.",
  latencyMs: "The mean latency, one way.",
  loss: "The share of packets that was lost, from 0 to 1.",
};

const MeasurementType = resource("Measurement", {
  description:
    "What a witness saw of a promise. Only the witness can see it; its subject sees the evidence made from it.",
  table: "measurements",
  order: "newest-first",
  find: (db, where) => db.measurement.findMany({ where }),
});

builder.objectFields(MeasurementType.ref, (t) => ({
  promise: t.field({
    type: PromiseType.ref,
    description: "What it checks.",
    resolve: ({ promiseId }, _, ctx) => PromiseType.require(ctx, promiseId),
  }),
  startsAt: t.expose("startsAt", { type: "DateTime", description: MEANINGS.startsAt }),
  endsAt: t.expose("endsAt", { type: "DateTime", description: MEANINGS.endsAt }),
  rate: t.expose("rate", { type: "Rate", nullable: true, description: MEANINGS.rate }),
  latencyMs: t.exposeFloat("latencyMs", { nullable: true, description: MEANINGS.latencyMs }),
  loss: t.exposeFloat("loss", { nullable: true, description: MEANINGS.loss }),
  audited: t.exposeBoolean("audited", { description: "Whether an audit is done with it." }),
}));

builder.objectField(MemberType.ref, "measurements", (t) =>
  t.field({
    type: MeasurementType.connection,
    description: "What it has measured, newest first. Empty except to itself.",
    args: pageArgs(t.arg),
    resolve: ({ id }, args, ctx) => MeasurementType.list(ctx, args, { of: [id, "member_id"] }),
  }),
);

const MeasurementInput = builder.inputType("MeasurementInput", {
  description:
    "What you saw of one promise, over up to an hour of the last day. `PromiseKind` says which figures to give.",
  fields: (t) => ({
    promiseId: t.id({ required: true, description: "One of your `promisesToWitness`." }),
    startsAt: t.field({ type: "DateTime", required: true, description: MEANINGS.startsAt }),
    endsAt: t.field({ type: "DateTime", required: true, description: MEANINGS.endsAt }),
    rate: t.field({ type: "Rate", description: MEANINGS.rate }),
    latencyMs: t.float({ description: MEANINGS.latencyMs }),
    loss: t.float({ description: MEANINGS.loss }),
  }),
});

const ReceiptType = builder
  .objectRef<{ stored: number; ignored: number }>("MeasurementReceipt")
  .implement({
    description: "What became of a batch.",
    fields: (t) => ({
      stored: t.exposeInt("stored", { description: "How many were stored." }),
      ignored: t.exposeInt("ignored", {
        description:
          "How many were for a time that is measured already, or in which nothing was promised.",
      }),
    }),
  });

builder.mutationFields((t) => ({
  submitMeasurements: t.field({
    type: ReceiptType,
    description: "Stores a batch of measurements, all or none. Sending it twice does no harm.",
    errors: {},
    args: {
      measurements: t.arg({
        type: [MeasurementInput],
        required: true,
        description: `Up to ${MAX_MEASUREMENTS}.`,
      }),
      ...actingAsArg(t.arg),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(
      submitMeasurements,
      asItWas(z.object({ stored: z.number(), ignored: z.number() })),
    ),
  }),
  requestAudit: t.field({
    type: RoundType.ref,
    description: "Queues an audit now, as an admin, or joins the one that is waiting.",
    errors: {},
    args: {
      clusterId: t.arg.id({ required: true, description: "The cluster." }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(requestAudit, byId(RoundType)),
  }),
}));
