import type { GuardedTunnel } from "../../engines/steering/input.js";
import type { TunnelHazard } from "../../engines/steering/tunnels.js";
import type { Tx } from "../../platform/database/database.js";
import type { Engines } from "../../platform/engines/engines.js";
import { reconsiderRules, type Registry } from "../registry/service.js";
import { loadSteeringInput } from "./snapshot.js";

// Tunnels' way through the loop guard. Callers hold the cluster's lock and see all of it.

interface Guarding {
  tx: Tx;
  clusterId: string;
  registry: Registry;
  checkTunnels: Engines["checkTunnels"];
}

/** Takes all the tunnels into the guard, or none: it then gives the first that is unsafe, and why. */
export async function guardTunnels(
  { tx, clusterId, registry, checkTunnels }: Guarding,
  candidates: GuardedTunnel[],
): Promise<{ tunnel: GuardedTunnel; hazard: TunnelHazard } | undefined> {
  const input = await loadSteeringInput(tx, clusterId, registry);
  const hazards = await checkTunnels({ input, candidates });
  for (const [index, tunnel] of candidates.entries()) {
    const hazard = hazards[index];
    if (hazard) return { tunnel, hazard };
  }
  await tx.db.guardedTunnel.createMany({
    data: candidates.map((each) => ({ ...each, clusterId })),
  });
  await reconsiderRules(tx, clusterId);
  return undefined;
}

/** The tunnels that BGP has since made unsafe. Rules give way to tunnels, and newer tunnels to older. */
export async function unsafeTunnels({ tx, clusterId, registry, checkTunnels }: Guarding) {
  const { tunnels = [], ...input } = await loadSteeringInput(tx, clusterId, registry);
  const hazards = await checkTunnels({ input: { ...input, liveRules: [] }, candidates: tunnels });
  return new Set(tunnels.filter((_, index) => hazards[index]).map(({ id }) => id));
}

/** Only once no router can hold it. */
export async function unguardTunnel(tx: Tx, id: string): Promise<void> {
  await tx.db.guardedTunnel.deleteMany({ where: { id } });
}
