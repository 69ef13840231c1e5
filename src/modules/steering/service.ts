import { authorise, may } from "../../platform/access/actor.js";
import { audience } from "../../platform/access/audience.js";
import type { ActorTx } from "../../platform/database/database.js";
import type { Round } from "../../platform/database/generated/client.js";
import { getCluster } from "../registry/service.js";
import { requestRound } from "../rounds/service.js";

export { withdrawRulesOf } from "./lifecycle.js";
export { runSteeringRound } from "./round.js";
export { guardTunnels, unguardTunnel, unsafeTunnels } from "./tunnels.js";

/** Any member that may steer can ask for a round, and so can the cluster's admins. */
export async function requestSteeringRound(
  tx: ActorTx,
  input: { clusterId: string },
): Promise<Round> {
  const { id: clusterId } = await getCluster(tx, input.clusterId);
  const seats = tx.actor.seats.filter((seat) => seat.active && seat.clusterId === clusterId);
  const realms = [...seats.map(({ organisationId }) => ({ organisationId })), { clusterId }];
  if (!realms.some((realm) => may(tx.actor, "STEER", realm))) {
    authorise(tx.actor, "STEER", realms[0] ?? { clusterId });
  }
  const readers = seats.map(({ memberId }) => audience.member(memberId));
  return requestRound(tx, { clusterId, kind: "STEERING", trigger: "REQUEST", audience: readers });
}
