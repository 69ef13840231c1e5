import { writeClusterDocument } from "../formats/cluster-writer.js";
import { exportOffers } from "../modules/market/service.js";
import { getCluster, loadRegistry } from "../modules/registry/service.js";
import { loadReports, withLinkLoads } from "../modules/telemetry/service.js";
import { may } from "../platform/access/actor.js";
import { type ActorTx, wholeCluster } from "../platform/database/database.js";

export interface ExportedCluster {
  document: unknown;
  warnings: string[];
}

/** Writes what the caller may see as a cluster file. A lab's admin, who made it up, gets it whole. */
export async function exportCluster(tx: ActorTx, clusterId: string): Promise<ExportedCluster> {
  const { lab } = await getCluster(tx, clusterId);
  const isWhole = lab && may(tx.actor, "READ", { clusterId });

  async function write(): Promise<ExportedCluster> {
    const registry = await withLinkLoads(tx, clusterId, await loadRegistry(tx, clusterId));
    const { reports } = await loadReports(tx, clusterId, registry);
    const offers = await exportOffers(tx, clusterId, registry);
    const { hiddenAdjacencies: hidden } = registry;
    const pending = registry.links.filter((link) => link.pending).length;
    return {
      document: writeClusterDocument({ ...registry, reports, offers }),
      warnings: [
        ...(isWhole
          ? []
          : ["this is your view: others' reports, preferences, offers and terms are not in it"]),
        ...(hidden > 0 ? [`left out ${hidden} adjacencies whose terms you may not see`] : []),
        ...(pending > 0
          ? [`${pending} of the links are imported proposals, not yet in service`]
          : []),
      ],
    };
  }
  return isWhole ? tx.as(wholeCluster(clusterId), write) : write();
}
