import type { Address } from "../../net/address.js";
import { at, Conflict, found, invalid } from "../../net/errors.js";
import { parseNote } from "../../net/text.js";
import { type ActorTx, wholeCluster } from "../../platform/database/database.js";
import type { Tunnel } from "../../platform/database/generated/client.js";
import type { EventType } from "../../platform/events/catalogue.js";
import { log } from "../../platform/events/changes.js";
import {
  authoriseFor,
  loadRegistry,
  lockClusterOf,
  reconsiderRules,
  speaksFor,
} from "../registry/service.js";
import { sameFamily } from "./directory.js";
import { aboutTunnel, endTunnel, step, viewTunnel } from "./lifecycle.js";
import { planAgain } from "./optimisations.js";
import { loadFaults } from "./review.js";

interface Answer {
  type: EventType;
  /** Whether the requester may do it too. */
  eitherSide?: boolean;
  act(tunnel: Tunnel): Promise<Tunnel>;
}

/** A source that has left may still answer, because it may still have a tunnel to take out. */
async function answer(tx: ActorTx, id: string, { type, eitherSide, ...rest }: Answer) {
  const before = await lockClusterOf(tx, async () =>
    found(await tx.db.tunnel.findUnique({ where: { id } }), "the tunnel"),
  );
  const asRequester = eitherSide && speaksFor(tx.actor, before.requesterId);
  authoriseFor(
    tx.actor,
    "STEER",
    asRequester ? before.requesterId : before.sourceId,
    eitherSide ? "one of its two ASes" : "its source",
  );
  const tunnel = await tx.as(wholeCluster(before.clusterId), () => rest.act(before));
  if (tunnel !== before)
    await log(tx, {
      type,
      ...aboutTunnel(tunnel),
      before: viewTunnel(before),
      after: viewTunnel(tunnel),
    });
  return tunnel;
}

async function checkHeadEnds(tx: ActorTx, tunnel: Tunnel, headEnds: Address[]): Promise<Address[]> {
  const profile = await tx.db.tunnelProfile.findUnique({ where: { memberId: tunnel.sourceId } });
  if (headEnds.length === 0) throw invalid("headEnds", "give at least one");
  for (const address of headEnds) {
    if (!profile?.headEnds.includes(address))
      throw invalid("headEnds", `${address} is not among your head-ends in the directory`);
    if (!sameFamily(address, tunnel.tailEndAddress))
      throw invalid("headEnds", `${address} cannot reach ${tunnel.tailEndAddress}`);
  }
  return [...new Set(headEnds)];
}

/** The request is checked once more, since the round that would end it may not have run yet. */
export function acceptTunnel(tx: ActorTx, input: { id: string; headEnds: Address[] }) {
  return answer(tx, input.id, {
    type: "TUNNEL_ACCEPTED",
    async act(tunnel) {
      const { clusterId, requesterId, sourceId } = tunnel;
      const headEnds = await checkHeadEnds(tx, tunnel, input.headEnds);
      if (tunnel.status === "REQUESTED") {
        const faultOf = await loadFaults(tx, clusterId, await loadRegistry(tx, clusterId));
        const fault = faultOf(tunnel);
        if (fault) throw new Conflict(`the request no longer holds: ${fault}`);
        const old = await tx.db.tunnel.findFirst({
          where: { requesterId, sourceId, status: "ACTIVE" },
        });
        if (old) await endTunnel(tx, old, "REPLACED");
      }
      return step(tx, tunnel, "accept", { headEnds, acceptedAt: new Date() });
    },
  });
}

export function declineTunnel(tx: ActorTx, input: { id: string; note?: string | null }) {
  return answer(tx, input.id, {
    type: "TUNNEL_DECLINED",
    async act(tunnel) {
      const note = typeof input.note === "string" ? at("note", () => parseNote(input.note)) : null;
      const now = new Date();
      const declined = await step(tx, tunnel, "decline", { note, endedAt: now, goneAt: now });
      await planAgain(tx, declined);
      return declined;
    },
  });
}

export function changeTunnelHeadEnds(tx: ActorTx, input: { id: string; headEnds: Address[] }) {
  return answer(tx, input.id, {
    type: "TUNNEL_CHANGED",
    act: async (tunnel) =>
      step(tx, tunnel, "change", { headEnds: await checkHeadEnds(tx, tunnel, input.headEnds) }),
  });
}

export function removeTunnel(tx: ActorTx, { id }: { id: string }) {
  return answer(tx, id, {
    type: "TUNNEL_ENDED",
    eitherSide: true,
    async act(tunnel) {
      if (speaksFor(tx.actor, tunnel.requesterId))
        return endTunnel(tx, tunnel, "REMOVED_BY_REQUESTER");
      const ended = await endTunnel(tx, tunnel, "REMOVED_BY_SOURCE");
      await planAgain(tx, ended);
      return ended;
    },
  });
}

export function reportTunnelRemoved(tx: ActorTx, { id }: { id: string }) {
  return answer(tx, id, {
    type: "TUNNEL_REMOVED",
    async act(tunnel) {
      if (tunnel.goneAt) return tunnel;
      await reconsiderRules(tx, tunnel.clusterId);
      return step(tx, tunnel, "report the removal of", { goneAt: new Date() });
    },
  });
}
