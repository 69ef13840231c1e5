import { advance, type Lifecycle } from "../../net/lifecycle.js";
import { adminsOf, audience } from "../../platform/access/audience.js";
import type { Tx } from "../../platform/database/database.js";
import type { Prisma, Tunnel } from "../../platform/database/generated/client.js";
import type { TunnelEndReason, TunnelStatus } from "../../platform/database/generated/enums.js";
import type { EventType } from "../../platform/events/catalogue.js";
import { unguardTunnel } from "../steering/service.js";

// Callers hold the cluster's lock and see all of it.

type Act = "accept" | "decline" | "change" | "remove" | "report the removal of";

const LIFECYCLE: Lifecycle<TunnelStatus, Act> = {
  REQUESTED: { accept: "ACTIVE", decline: "DECLINED", remove: "ENDED" },
  ACTIVE: { change: "ACTIVE", remove: "ENDED" },
  DECLINED: {},
  ENDED: { "report the removal of": "ENDED" },
};

const EVENTS: Record<Act, EventType> = {
  accept: "TUNNEL_ACCEPTED",
  decline: "TUNNEL_DECLINED",
  change: "TUNNEL_CHANGED",
  remove: "TUNNEL_ENDED",
  "report the removal of": "TUNNEL_REMOVED",
};

export function aboutTunnel({ id, clusterId, requesterId, sourceId }: Tunnel) {
  const parties = [audience.member(requesterId), audience.member(sourceId)];
  return { audience: [...parties, ...adminsOf(clusterId)], clusterId, subjectId: id };
}

export function viewTunnel(tunnel: Tunnel) {
  const { prefixes, tailEndAddress, type, identifier, headEnds, status, endReason, note } = tunnel;
  const [requester, source] = [Number(tunnel.requester), Number(tunnel.source)];
  return {
    requester,
    source,
    prefixes,
    tailEndAddress,
    type,
    identifier,
    headEnds,
    status,
    endReason,
    note,
  };
}

/** Takes one step in a tunnel's life, and tells both sides. */
export async function step(tx: Tx, before: Tunnel, act: Act, data: Prisma.TunnelUpdateInput) {
  const status = advance(LIFECYCLE, before.status, act, "a tunnel");
  const tunnel = await tx.db.tunnel.update({ where: { id: before.id }, data: { ...data, status } });
  if (tunnel.goneAt) await unguardTunnel(tx, tunnel.id);
  tx.announce({ type: EVENTS[act], ...aboutTunnel(tunnel), data: viewTunnel(tunnel) });
  return tunnel;
}

/** One that was accepted stays in the loop guard until its source says that it is out of its routers. */
export function endTunnel(tx: Tx, tunnel: Tunnel, endReason: TunnelEndReason): Promise<Tunnel> {
  const endedAt = new Date();
  return step(tx, tunnel, "remove", {
    endReason,
    endedAt,
    goneAt: tunnel.acceptedAt ? null : endedAt,
  });
}
