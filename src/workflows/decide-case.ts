import { withdrawOffersOf } from "../modules/market/service.js";
import { removeEvicted } from "../modules/registry/service.js";
import { withdrawRulesOf } from "../modules/steering/service.js";
import { decide, type Decision } from "../modules/trust/service.js";
import { endTunnelsOf } from "../modules/virtual-peering/service.js";
import { type ActorTx, wholeCluster } from "../platform/database/database.js";

/**
 * An admin's decision. An eviction takes the member, its rules, its offers and its tunnels out in
 * the same transaction, and queues the review that renegotiates its contracts.
 */
export async function decideCase(
  tx: ActorTx,
  input: { id: string; decision: Decision; reason: string },
) {
  const decided = await decide(tx, input);
  if (input.decision !== "EVICT") return decided;
  const { clusterId, asn } = decided;
  const member = await removeEvicted(tx, clusterId, asn);
  if (!member) return decided;
  await tx.as(wholeCluster(clusterId), async () => {
    await withdrawRulesOf(tx, member);
    await withdrawOffersOf(tx, member);
    await endTunnelsOf(tx, member);
  });
  return decided;
}
