import { Prisma } from "../../platform/database/generated/client.js";
import type { PromiseKind } from "../../platform/database/generated/enums.js";
import { given, oneOf } from "../../platform/database/listing.js";
import { builder, describedEnum } from "../../platform/graphql/builder.js";
import { pageArgs } from "../../platform/graphql/connections.js";
import { resource } from "../../platform/graphql/resource.js";
import { LinkType, MemberType } from "../registry/graphql.js";

const KindEnum = describedEnum<PromiseKind>(
  "PromiseKind",
  "What was promised, and so what its witness measures.",
  {
    VOLUME:
      "The subject detours at least what it reported. Measure the `rate` that it sends you for the prefix.",
    HEADROOM:
      "The subject has room for your detour. Measure the `loss` of that traffic, from your link to the subject's next hop.",
    CONTRACT:
      "The subject's hop keeps to what was sold. Measure `rate`, `latencyMs` and `loss` from the buyer to the AS after the subject.",
  },
);

export const PromiseType = resource("RecordedPromise", {
  description:
    "Something that a member has promised, and that one witness can check. The two can see it, but not its figures.",
  table: "promises",
  order: "newest-first",
  find: (db, where) => db.recordedPromise.findMany({ where }),
});

builder.objectFields(PromiseType.ref, (t) => ({
  kind: t.expose("kind", { type: KindEnum, description: "What was promised." }),
  subject: t.expose("subject", { type: "ASN", description: "Who promised it." }),
  witness: t.expose("witness", { type: "ASN", description: "Who sends or receives the traffic." }),
  prefix: t.expose("prefix", {
    type: "Prefix",
    nullable: true,
    description: "For a detour, its prefix.",
  }),
  link: t.field({
    type: LinkType.ref,
    nullable: true,
    description:
      "For a contract, the link on which the witness has its traffic. Null to a subject that is not on it.",
    resolve: ({ linkId }, _, ctx) => LinkType.load(ctx, linkId),
  }),
  handoff: t.int({
    nullable: true,
    description: "The contract's hand-off identifier on that link.",
    resolve: async ({ linkId, handoff }, _, ctx) => (await LinkType.load(ctx, linkId)) && handoff,
  }),
  startsAt: t.expose("startsAt", { type: "DateTime", description: "Since when it holds." }),
  endsAt: t.expose("endsAt", {
    type: "DateTime",
    nullable: true,
    description: "Until when. Null while a detour lasts.",
  }),
}));

for (const [name, column, description] of [
  [
    "promises",
    "subject_id",
    "What it has promised, newest first. Others see only those that they witness.",
  ],
  [
    "promisesToWitness",
    "witness_id",
    "The promises that it can check, newest first. Others see only their own.",
  ],
] as const) {
  builder.objectField(MemberType.ref, name, (t) =>
    t.field({
      type: PromiseType.connection,
      description,
      args: {
        ...pageArgs(t.arg),
        kind: t.arg({ type: [KindEnum], description: "Only those of these kinds." }),
        endsAfter: t.arg({ type: "DateTime", description: "Only those that last beyond this." }),
      },
      resolve: ({ id }, args, ctx) =>
        PromiseType.list(ctx, args, {
          of: [id, column],
          where: [
            oneOf("kind", args.kind),
            given(
              args.endsAfter,
              (time) => Prisma.sql`item.ends_at IS NULL OR item.ends_at > ${time}`,
            ),
          ],
        }),
    }),
  );
}
