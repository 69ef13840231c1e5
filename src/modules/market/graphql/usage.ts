import { monthOf } from "../../../net/time.js";
import { builder } from "../../../platform/graphql/builder.js";
import { type Meter, type Usage, usageUnder } from "../usage.js";

const MeterType = builder.objectRef<Meter>("UsageMeter").implement({
  description: "A month's usage as one party reported it.",
  fields: (t) => ({
    asn: t.expose("asn", { type: "ASN", description: "The party." }),
    intervals: t.exposeInt("intervals", {
      description: "In how many intervals it reported every link. The others are left out.",
    }),
    sent: t.expose("sent", { type: "Rate", description: "The 95th percentile of what it sent." }),
    received: t.expose("received", { type: "Rate", description: "The same of what it received." }),
    billable: t.expose("billable", {
      type: "Rate",
      description: "The highest of those two and the commit.",
    }),
    amount: t.expose("amount", {
      type: "Money",
      description: "That at the terms' price, for the share of the month that they cover.",
    }),
  }),
});

const UsageType = builder.objectRef<Usage>("Usage").implement({
  description:
    "A peering agreement's traffic in one calendar month of UTC. It is not in the ledger.",
  fields: (t) => ({
    month: t.exposeString("month", { description: "The month, such as `2027-01`." }),
    intervals: t.exposeInt("intervals", {
      description: "How many five-minute intervals of it have begun under the terms.",
    }),
    meters: t.expose("meters", {
      type: [MeterType],
      description: "One for each party that reported `linkUsage`. They may disagree.",
    }),
  }),
});

builder.queryField("usage", (t) =>
  t.field({
    type: UsageType,
    description: "The 95th-percentile usage under commercial terms that you are a party to.",
    args: {
      termsId: t.arg.id({ required: true, description: "The terms." }),
      month: t.arg.string({ description: "Such as `2027-01`. This month, unless given." }),
    },
    resolve: (_, { termsId, month }, ctx) =>
      ctx.read((tx) => usageUnder(tx, termsId, month ?? monthOf(new Date()))),
    extensions: { cost: 5_000 },
  }),
);
