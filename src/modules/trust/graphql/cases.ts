import { type CaseFile, EntryBody } from "../../../formats/case-file.js";
import type { CaseStatus } from "../../../platform/database/generated/enums.js";
import { equals, oneOf } from "../../../platform/database/listing.js";
import { builder, describedEnum } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import {
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
} from "../../../platform/graphql/mutations.js";
import { resource } from "../../../platform/graphql/resource.js";
import { ClusterType } from "../../registry/graphql.js";
import { answerCase, openCase } from "../cases.js";
import { exportCase } from "../export.js";
import { EvidenceType } from "./evidence.js";

const StatusEnum = describedEnum<CaseStatus>("CaseStatus", "What has come of a case.", {
  OPEN: "It waits for an admin.",
  DISMISSED: "Nothing was found.",
  WARNED: "The accused was warned.",
  PROBATION: "The accused is on probation.",
  EVICTED: "The accused was evicted.",
  REINSTATED: "Its warning, probation or eviction was lifted.",
});

const StepEnum = describedEnum<EntryBody["step"]>("CaseStepKind", "What happened in a case.", {
  AUDITED: "An audit stored its evidence. That is in the chain, but is no step of any case.",
  OPENED: "An audit or an admin opened it.",
  CITED: "It got more evidence.",
  ANSWERED: "The accused answered.",
  DECIDED: "An admin decided.",
  EXPORTED: "An admin exported it.",
});

export const CaseType = resource("TrustCase", {
  description:
    "A charge of foul play. The accused and the admins can see it; others see only the standing that follows.",
  table: "trust_cases",
  order: "newest-first",
  find: (db, where) => db.trustCase.findMany({ where }),
});

const StepType = resource("CaseStep", {
  description: "One step in a case, and one link of the cluster's hash chain.",
  table: "chain_entries",
  order: "oldest-first",
  find: async (db, where) =>
    (await db.chainEntry.findMany({ where })).map(({ id, hash, body }) => ({
      id,
      hash,
      ...EntryBody.parse(body),
    })),
});

builder.objectFields(StepType.ref, (t) => ({
  kind: t.expose("step", { type: StepEnum, description: "What happened." }),
  at: t.field({ type: "DateTime", description: "When.", resolve: ({ at }) => new Date(at) }),
  text: t.exposeString("text", {
    nullable: true,
    description: "The charge, the answer, or the reason for the decision.",
  }),
  hash: t.exposeString("hash", {
    description: "It covers this step and all of the chain before it.",
  }),
}));

builder.objectFields(CaseType.ref, (t) => ({
  asn: t.expose("asn", { type: "ASN", description: "The accused." }),
  status: t.expose("status", { type: StatusEnum, description: "What has come of it." }),
  openedAt: t.expose("openedAt", { type: "DateTime", description: "When it was opened." }),
  evidence: t.field({
    type: EvidenceType.connection,
    description: "What it cites, newest first.",
    args: pageArgs(t.arg),
    resolve: ({ id }, args, ctx) => EvidenceType.list(ctx, args, { of: [id, "case_id"] }),
  }),
  steps: t.field({
    type: StepType.connection,
    description: "All that has happened in it, oldest first.",
    args: pageArgs(t.arg),
    resolve: ({ id }, args, ctx) => StepType.list(ctx, args, { of: [id, "case_id"] }),
  }),
}));

builder.objectField(ClusterType.ref, "trustCases", (t) =>
  t.field({
    type: CaseType.connection,
    description: "The cases against you, newest first. Admins see all.",
    args: {
      ...pageArgs(t.arg),
      status: t.arg({ type: [StatusEnum], description: "Only those in these states." }),
      asn: t.arg({ type: "ASN", description: "Only those against this AS." }),
    },
    resolve: ({ id }, args, ctx) =>
      CaseType.list(ctx, args, {
        of: [id, "cluster_id"],
        where: [oneOf("status", args.status), equals("asn", args.asn)],
      }),
  }),
);

const ExportType = builder.objectRef<CaseFile>("ExportedCase").implement({
  description: "A case as a file that `peerloom verify-case` can check.",
  fields: (t) => ({
    document: t.field({ type: "JSON", description: "The file.", resolve: (file) => file }),
    hash: t.exposeString("hash", {
      description: "The hash of its last step, which covers all of it.",
    }),
  }),
});

builder.mutationFields((t) => {
  const id = () => t.arg.id({ required: true, description: "The case." });
  return {
    openCase: t.field({
      type: CaseType.ref,
      description: "Opens a case on a lasting dispute, as an admin.",
      errors: {},
      args: {
        scoreId: t.arg.id({ required: true, description: "The accused's trust score." }),
        reason: t.arg.string({ required: true, description: "Why. The accused is told." }),
        ...idempotencyKeyArg(t.arg),
      },
      resolve: changeOnce(openCase, byId(CaseType)),
    }),
    answerCase: t.field({
      type: CaseType.ref,
      description: "Answers a case against you, before or after its decision.",
      errors: {},
      args: {
        id: id(),
        text: t.arg.string({ required: true, description: "Your answer." }),
        ...idempotencyKeyArg(t.arg),
      },
      resolve: changeOnce(answerCase, byId(CaseType)),
    }),
    exportCase: t.field({
      type: ExportType,
      description:
        "Gives an admin a case with its evidence and its stretch of the chain. The export is a step in the case.",
      errors: {},
      args: { id: id() },
      resolve: change(exportCase),
      extensions: { cost: 50_000 },
    }),
  };
});
