import type { ClusterFile } from "../formats/cluster-file.js";
import { readClusterDocument } from "../formats/cluster-reader.js";
import { createOrganisations, issueFirstTokens } from "../modules/identity/service.js";
import { importOffers } from "../modules/market/service.js";
import { createCluster, importRegistry, storedSettings } from "../modules/registry/service.js";
import { requestRound } from "../modules/rounds/service.js";
import { importLinkLoads, importReports } from "../modules/telemetry/service.js";
import type { Asn } from "../net/asn.js";
import { found } from "../net/errors.js";
import { authorise, INSTALLATION } from "../platform/access/actor.js";
import { type ActorTx, wholeCluster } from "../platform/database/database.js";
import type { Cluster } from "../platform/database/generated/client.js";

export interface ImportedMember {
  asn: Asn;
  organisationId: string;
  token: string | null;
}

export interface ImportedCluster {
  cluster: Cluster;
  members: ImportedMember[];
  warnings: string[];
}

/** Makes a cluster, and an organisation for each of its members, from a cluster file. */
export async function importCluster(
  tx: ActorTx,
  input: { document?: unknown; lab?: boolean | null },
): Promise<ImportedCluster> {
  authorise(tx.actor, "CONFIGURE", INSTALLATION);
  const lab = input.lab ?? false;
  const file = readClusterDocument(input.document);
  const cluster = await createCluster(tx, { ...storedSettings(file), name: file.name, lab });

  const tenants = file.members.filter(({ outside }) => !outside);
  const organisations = await createOrganisations(
    tx,
    tenants.map(({ name }) => name),
  );
  const tokens = lab ? await issueFirstTokens(tx, organisations) : [];
  const members = tenants.map(({ asn }, index) => ({
    asn,
    organisationId: found(organisations[index], "the organisation").id,
    token: tokens[index]?.secret ?? null,
  }));

  await tx.as(wholeCluster(cluster.id), async () => {
    const organisationIds = new Map(members.map((each) => [each.asn, each.organisationId]));
    const stored = await importRegistry(tx, cluster, file, organisationIds);
    if (!lab) return;
    await importOffers(tx, stored.members, file.offers);
    await importLinkLoads(tx, stored.members, stored.links);
    if (file.reports.length === 0) return;
    await importReports(
      tx,
      stored.members.filter(({ status }) => status === "ACTIVE"),
      file.reports,
    );
    await requestRound(tx, { clusterId: cluster.id, kind: "STEERING", trigger: "CHANGE" });
  });
  return { cluster, members, warnings: warningsFor(file, lab) };
}

function warningsFor({ members, links, reports, offers }: ClusterFile, lab: boolean): string[] {
  const forMembersToGive = {
    "detour consent": links.some(({ detours }) => detours.length > 0),
    reports: reports.length > 0 || links.some((link) => link.background ?? link.reverseBackground),
    offers: offers.length > 0,
    "members' capacities": members.some(({ capacity }) => capacity !== null),
    preferences:
      links.some(({ downAt }) => downAt.length > 0) ||
      members.some(
        ({ neverVia, excludedPrefixes }) => neverVia.length + excludedPrefixes.length > 0,
      ),
  };
  const leftOut = Object.entries(forMembersToGive).flatMap(([what, has]) =>
    has && !lab ? what : [],
  );
  return [
    ...(lab || links.length === 0 ? [] : ["each link is a proposal until its members accept it"]),
    ...leftOut.map((what) => `left out ${what}, which only a lab cluster takes from a file`),
  ];
}
