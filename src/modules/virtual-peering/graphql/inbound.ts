import { z } from "zod";
import { builder } from "../../../platform/graphql/builder.js";
import { asItWas, changeOnce, idempotencyKeyArg } from "../../../platform/graphql/mutations.js";
import { actingAsArg } from "../../registry/graphql.js";
import { INTERVALS_KEPT, MAX_FLOWS, submitInboundTraffic } from "../inbound.js";

const FlowInput = builder.inputType("InboundFlowInput", {
  description: "Traffic that came in from one AS over one link. Like rows are summed.",
  fields: (t) => ({
    sourceAs: t.field({ type: "ASN", description: "Its origin. Leave it out if that is unknown." }),
    linkId: t.id({ required: true, description: "The link." }),
    bytes: t.field({
      type: "Bytes",
      required: true,
      description: "How much, with any sampling undone.",
    }),
  }),
});

const ReceiptType = builder.objectRef<{ intervals: number }>("InboundTrafficReceipt").implement({
  description: "What is stored now.",
  fields: (t) => ({
    intervals: t.exposeInt("intervals", {
      description: `How many intervals. The latest ${INTERVALS_KEPT} are kept.`,
    }),
  }),
});

builder.mutationField("submitInboundTraffic", (t) =>
  t.field({
    type: ReceiptType,
    description:
      "Stores one interval of your inbound traffic, for your optimisations alone. It replaces one with the same start.",
    errors: {},
    args: {
      startsAt: t.arg({ type: "DateTime", required: true, description: "When it started." }),
      durationSeconds: t.arg.int({ required: true, description: "How long it was." }),
      flows: t.arg({ type: [FlowInput], required: true, description: `Up to ${MAX_FLOWS}.` }),
      ...actingAsArg(t.arg),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(submitInboundTraffic, asItWas(z.object({ intervals: z.number() }))),
  }),
);
