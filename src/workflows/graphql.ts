import { OriginSetType } from "../modules/origins/graphql.js";
import { ClusterType } from "../modules/registry/graphql.js";
import { CaseType } from "../modules/trust/graphql.js";
import type { Decision } from "../modules/trust/service.js";
import { builder, describedEnum } from "../platform/graphql/builder.js";
import { change, changeOnce, idempotencyKeyArg, shownOnce } from "../platform/graphql/mutations.js";
import { decideCase } from "./decide-case.js";
import { exportCluster, type ExportedCluster } from "./export-cluster.js";
import { importCluster, type ImportedCluster, type ImportedMember } from "./import-cluster.js";
import { type LoadedOrigins, loadOriginSets } from "./load-origins.js";

const ImportedMemberType = builder.objectRef<ImportedMember>("ImportedMember").implement({
  description: "A member that an import made.",
  fields: (t) => ({
    asn: t.expose("asn", { type: "ASN", description: "Its AS number." }),
    organisationId: t.exposeID("organisationId", { description: "The organisation made for it." }),
    token: t.exposeString("token", {
      nullable: true,
      description: "In a lab cluster, the secret of an owner's token. It is shown only here.",
    }),
  }),
});

const ImportedClusterType = builder.objectRef<ImportedCluster>("ImportedCluster").implement({
  description: "What an import made.",
  fields: (t) => ({
    cluster: t.expose("cluster", { type: ClusterType.ref, description: "The new cluster." }),
    members: t.expose("members", { type: [ImportedMemberType], description: "Its members." }),
    warnings: t.exposeStringList("warnings", { description: "What was not taken, and why." }),
  }),
});

const ExportedClusterType = builder.objectRef<ExportedCluster>("ExportedCluster").implement({
  description: "A cluster, written as a cluster file.",
  fields: (t) => ({
    document: t.expose("document", { type: "JSON", description: "The file's content." }),
    warnings: t.exposeStringList("warnings", { description: "What is not in it, and why." }),
  }),
});

builder.mutationField("importCluster", (t) =>
  t.field({
    type: ImportedClusterType,
    description:
      "Makes a cluster from a cluster file, all or nothing. For the installation's admins.",
    errors: {},
    args: {
      document: t.arg({ type: "JSON", required: true, description: "The file's content." }),
      lab: t.arg.boolean({
        description:
          "Lets the file speak for the members: its links are active, its consent and reports are taken, and you get each member's token.",
      }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(
      importCluster,
      shownOnce(({ cluster }) => `the cluster ${cluster.id}`),
    ),
  }),
);

builder.queryField("exportCluster", (t) =>
  t.field({
    type: ExportedClusterType,
    description: "As much of a cluster as you may see, as a cluster file. A lab's admin sees all.",
    args: { id: t.arg.id({ required: true, description: "The cluster." }) },
    resolve: (_, { id }, ctx) => ctx.read((tx) => exportCluster(tx, id)),
    extensions: { cost: 5_000 },
  }),
);

const LoadedOriginsType = builder.objectRef<LoadedOrigins>("LoadedOrigins").implement({
  description: "What new ROAs or delegations did to the registered prefixes of all clusters.",
  fields: (t) => ({
    sets: t.expose("sets", { type: [OriginSetType], description: "The sets that were loaded." }),
    authorised: t.exposeInt("authorised", { description: "How many became `AUTHORISED`." }),
    pending: t.exposeInt("pending", { description: "How many became `PENDING`." }),
    suspended: t.exposeInt("suspended", { description: "How many became `SUSPENDED`." }),
  }),
});

builder.mutationField("loadOriginSets", (t) =>
  t.field({
    type: LoadedOriginsType,
    description:
      "Puts staged sets in the place of their sources' loaded ones, all at once, and checks every registered prefix again. For the installation's admins.",
    errors: {},
    args: { ids: t.arg.idList({ required: true, description: "The staged sets." }) },
    resolve: change(loadOriginSets),
  }),
);

const DecisionEnum = describedEnum<Decision>("Decision", "What an admin can do in a case.", {
  DISMISS: "Closes an open case, and clears the accusations.",
  WARN: "Upholds it, with no other effect on the accused's standing.",
  PUT_ON_PROBATION: "Upholds it. Steering and the market then trust the accused less.",
  EVICT: "Upholds it, and takes the accused, its rules, offers and tunnels out of the cluster.",
  REINSTATE:
    "Lifts the case's warning, probation or eviction. An evicted AS must then apply again.",
});

builder.mutationField("decideCase", (t) =>
  t.field({
    type: CaseType.ref,
    description: "Decides a case, as an admin. Upholding a broken contract credits its buyer.",
    errors: {},
    args: {
      id: t.arg.id({ required: true, description: "The case." }),
      decision: t.arg({ type: DecisionEnum, required: true, description: "What to do." }),
      reason: t.arg.string({ required: true, description: "Why. The accused is told." }),
    },
    resolve: change(decideCase),
  }),
);
