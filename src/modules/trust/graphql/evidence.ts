import type { FoulPlay, Measure } from "../../../platform/database/generated/enums.js";
import { equals } from "../../../platform/database/listing.js";
import { builder, describedEnum } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import { resource } from "../../../platform/graphql/resource.js";
import { MemberType } from "../../registry/graphql.js";
import { describeEvidence } from "../wording.js";

const FoulPlayEnum = describedEnum<FoulPlay>("FoulPlay", "A way of not keeping a promise.", {
  OVERSTATED_LOAD: "Reporting more traffic than there is, to get help.",
  UNDERSTATED_LOAD: "Reporting less, to attract traffic.",
  BROKEN_CONTRACT: "Delivering less than was sold.",
});

const MeasureEnum = describedEnum<Measure>("Measure", "What is compared.", {
  VOLUME: "Bits a second. Less is adverse.",
  LATENCY: "Milliseconds. More is adverse.",
  LOSS: "A share from 0 to 1. More is adverse.",
});

export const EvidenceType = resource("Evidence", {
  description:
    "A measurement beside its promise. Its subject can see it, and so can admins once a case cites it.",
  table: "evidence",
  order: "newest-first",
  find: (db, where) => db.evidence.findMany({ where }),
});

builder.objectFields(EvidenceType.ref, (t) => ({
  subject: t.expose("subject", { type: "ASN", description: "Who promised." }),
  witness: t.expose("witness", { type: "ASN", description: "Who measured." }),
  concerns: t.expose("concerns", {
    type: FoulPlayEnum,
    description: "What it would show, if adverse.",
  }),
  measure: t.expose("measure", {
    type: MeasureEnum,
    description: "What is compared, and in which unit.",
  }),
  promised: t.exposeFloat("promised", {
    description:
      "What was promised for this time. On a contract, it includes what the hops before took.",
  }),
  measured: t.exposeFloat("measured", { description: "What the witness saw." }),
  adverse: t.exposeBoolean("adverse", {
    description: "Whether it counts against the subject. One such decides nothing.",
  }),
  startsAt: t.expose("startsAt", {
    type: "DateTime",
    description: "The start of the time that it is about.",
  }),
  endsAt: t.expose("endsAt", { type: "DateTime", description: "The end of that time." }),
  summary: t.string({ description: "All that in a sentence.", resolve: describeEvidence }),
}));

builder.objectField(MemberType.ref, "evidence", (t) =>
  t.field({
    type: EvidenceType.connection,
    description: "The evidence about it that you may see, newest first.",
    args: {
      ...pageArgs(t.arg),
      adverse: t.arg.boolean({ description: "Only what does, or does not, count against it." }),
      witness: t.arg({ type: "ASN", description: "Only this witness's." }),
    },
    resolve: ({ id }, args, ctx) =>
      EvidenceType.list(ctx, args, {
        of: [id, "member_id"],
        where: [equals("adverse", args.adverse), equals("witness", args.witness)],
      }),
  }),
);
