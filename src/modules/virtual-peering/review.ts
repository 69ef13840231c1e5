import { secondsAfter } from "../../net/time.js";
import type { Tx } from "../../platform/database/database.js";
import type { Tunnel } from "../../platform/database/generated/client.js";
import type { TunnelEndReason } from "../../platform/database/generated/enums.js";
import type { Engines } from "../../platform/engines/engines.js";
import { loadRegistry, type Registry } from "../registry/service.js";
import { unsafeTunnels } from "../steering/service.js";
import { endTunnel } from "./lifecycle.js";
import { planAgain } from "./optimisations.js";
import { accessLinks } from "./tail-ends.js";

export const ANSWER_SECONDS = 3 * 86_400;

/** Gives the reason why a tunnel must end, the loop guard apart. The transaction must see the whole cluster. */
export async function loadFaults(tx: Tx, clusterId: string, registry: Registry) {
  const members = new Map(registry.members.map((member) => [member.id, member]));
  const tailEnds = await tx.db.tailEnd.findMany({ where: { clusterId, removedAt: null } });
  const linkOf = new Map(tailEnds.map(({ id, linkId }) => [id, linkId]));
  const askedTooLongAgo = secondsAfter(new Date(), -ANSWER_SECONDS);

  return (tunnel: Tunnel): TunnelEndReason | undefined => {
    const requester = members.get(tunnel.requesterId);
    if (!requester || !members.has(tunnel.sourceId)) return "MEMBER_LEFT";
    const authorised = new Set<string>(requester.prefixes);
    if (!tunnel.prefixes.every((prefix) => authorised.has(prefix))) return "UNAUTHORISED";
    if (!accessLinks(registry, requester.asn).some(({ id }) => id === linkOf.get(tunnel.tailEndId)))
      return "TAIL_END_LOST";
    if (tunnel.status === "REQUESTED" && tunnel.requestedAt < askedTooLongAgo) return "UNANSWERED";
    return undefined;
  };
}

/**
 * Ends the tunnels that no longer hold. It starts each steering round, because whatever can make a
 * tunnel wrong also queues one of those. The caller holds the cluster's lock.
 */
export async function reviewTunnels(
  tx: Tx,
  clusterId: string,
  checkTunnels: Engines["checkTunnels"],
) {
  const tunnels = await tx.db.tunnel.findMany({
    where: { clusterId, endedAt: null },
    orderBy: { id: "asc" },
  });
  if (tunnels.length === 0) return;
  const registry = await loadRegistry(tx, clusterId);
  const faultOf = await loadFaults(tx, clusterId, registry);
  const unsafe = await unsafeTunnels({ tx, clusterId, registry, checkTunnels });
  for (const tunnel of tunnels) {
    const reason = faultOf(tunnel) ?? (unsafe.has(tunnel.id) ? "UNSAFE" : undefined);
    if (reason) await planAgain(tx, await endTunnel(tx, tunnel, reason));
  }
}

/** Those that it asked for, and those that it is the source of. The caller holds the cluster's lock. */
export async function endTunnelsOf(tx: Tx, { id }: { id: string }): Promise<void> {
  const where = { endedAt: null, OR: [{ requesterId: id }, { sourceId: id }] };
  for (const tunnel of await tx.db.tunnel.findMany({ where })) {
    await planAgain(tx, await endTunnel(tx, tunnel, "MEMBER_LEFT"));
  }
}
