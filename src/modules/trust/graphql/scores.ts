import { Prisma } from "../../../platform/database/generated/client.js";
import type { Verdict } from "../../../platform/database/generated/enums.js";
import { equals, given, oneOf } from "../../../platform/database/listing.js";
import { builder, describedEnum } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import { resource, rowsBy } from "../../../platform/graphql/resource.js";
import { ClusterType, MemberType } from "../../registry/graphql.js";

const VerdictEnum = describedEnum<Verdict>(
  "Verdict",
  "What the audits make of a member. It has no effect by itself.",
  {
    UNKNOWN: "There is too little evidence.",
    TRUSTED: "It keeps its promises.",
    DISPUTED: "One organisation says that it does not.",
    SUSPECT: "At least two say so, which opens a case.",
  },
);

const MEANINGS = {
  verdict: "What the audits make of it.",
  score: "From 0 to 1. It falls with adverse evidence, and recovers with good conduct.",
  confidence: "From 0 to 1: how much evidence the score rests on.",
};

export const ScoreType = resource("TrustScore", {
  description:
    "How far an AS keeps its promises. It and the admins can see it. Leaving does not reset it.",
  table: "trust_scores",
  order: { key: Prisma.sql`lpad(item.asn::text, 10, '0')` },
  find: (db, where) => db.trustScore.findMany({ where, omit: { state: true } }),
});

const PointType = resource("TrustPoint", {
  description: "A score as it once was.",
  table: "trust_points",
  order: "newest-first",
  find: (db, where) => db.trustPoint.findMany({ where }),
});

builder.objectFields(PointType.ref, (t) => ({
  verdict: t.expose("verdict", { type: VerdictEnum, description: MEANINGS.verdict }),
  score: t.exposeFloat("score", { description: MEANINGS.score }),
  confidence: t.exposeFloat("confidence", { description: MEANINGS.confidence }),
  at: t.expose("at", { type: "DateTime", description: "When." }),
}));

builder.objectFields(ScoreType.ref, (t) => ({
  asn: t.expose("asn", { type: "ASN", description: "Whose it is." }),
  verdict: t.expose("verdict", { type: VerdictEnum, description: MEANINGS.verdict }),
  lasting: t.exposeBoolean("lasting", {
    description: "Whether a dispute has lasted so long that admins may open a case.",
  }),
  score: t.exposeFloat("score", { description: MEANINGS.score }),
  confidence: t.exposeFloat("confidence", { description: MEANINGS.confidence }),
  summary: t.exposeString("summary", { description: "The evidence behind it, in plain words." }),
  updatedAt: t.expose("updatedAt", {
    type: "DateTime",
    description: "When an audit or a decision last touched it.",
  }),
  history: t.field({
    type: PointType.connection,
    description: "Its notable changes, newest first.",
    args: {
      ...pageArgs(t.arg),
      since: t.arg({ type: "DateTime", description: "Only those at or after this time." }),
    },
    resolve: ({ id }, args, ctx) =>
      PointType.list(ctx, args, {
        of: [id, "score_id"],
        where: [given(args.since, (since) => Prisma.sql`item.at >= ${since}`)],
      }),
  }),
}));

const loadScores = rowsBy("clusterId", (db, clusterId) =>
  db.trustScore.findMany({
    where: { clusterId },
    select: { id: true, clusterId: true, asn: true },
  }),
);

builder.objectField(MemberType.ref, "trust", (t) =>
  t.field({
    type: ScoreType.ref,
    nullable: true,
    description: "Its score. Null until it has been audited, and except to itself and the admins.",
    resolve: async ({ clusterId, asn }, _, ctx) =>
      ScoreType.load(
        ctx,
        (await loadScores(ctx, clusterId)).find((score) => score.asn === asn)?.id,
      ),
  }),
);

builder.objectField(ClusterType.ref, "trustScores", (t) =>
  t.field({
    type: ScoreType.connection,
    description: "The scores that you may see, in the order of their ASNs. Admins see all.",
    args: {
      ...pageArgs(t.arg),
      verdict: t.arg({ type: [VerdictEnum], description: "Only those with these verdicts." }),
      lasting: t.arg.boolean({ description: "Only those with, or without, a lasting dispute." }),
    },
    resolve: ({ id }, args, ctx) =>
      ScoreType.list(ctx, args, {
        of: [id, "cluster_id"],
        where: [oneOf("verdict", args.verdict), equals("lasting", args.lasting)],
      }),
  }),
);
