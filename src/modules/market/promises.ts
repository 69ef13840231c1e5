import type { Tx } from "../../platform/database/database.js";
import type { Contract, ProvisioningOrder } from "../../platform/database/generated/client.js";
import { makePromises, type NewPromise } from "../promises/service.js";
import { loadRegistry } from "../registry/service.js";

/** Records each hop's terms, for the buyer and for the AS after the hop to witness. `orders` are in the path's order. */
export async function recordPromises(tx: Tx, contract: Contract, orders: ProvisioningOrder[]) {
  const [first] = orders;
  if (!first) return;
  const { clusterId } = contract;
  const linkIds = [first.ingressLinkId, ...orders.map(({ egressLinkId }) => egressLinkId)];
  const { members, links } = await loadRegistry(tx, clusterId, linkIds);
  const latencyOf = (linkId: string) => links.find(({ id }) => id === linkId)?.latencyMs ?? 0;

  const promises = orders.flatMap((order, index): NewPromise[] => {
    const latencyMs =
      order.latencyMs +
      latencyOf(order.egressLinkId) +
      (index === 0 ? latencyOf(order.ingressLinkId) : 0);
    const hop = {
      clusterId,
      kind: "CONTRACT" as const,
      subjectId: order.memberId,
      subject: order.seller,
      sourceId: order.id,
      upstreamId: orders[index - 1]?.id,
      startsAt: order.startsAt,
      endsAt: order.endsAt,
      figures: { rate: Number(order.rate), latencyMs, loss: order.loss },
    };
    const next = members.find(({ asn, outside }) => asn === Number(order.egress) && !outside);
    return [
      {
        ...hop,
        witnessId: contract.memberId,
        witness: order.buyer,
        linkId: first.ingressLinkId,
        handoff: first.ingressHandoff,
      },
      ...(next
        ? [
            {
              ...hop,
              witnessId: next.id,
              witness: next.asn,
              linkId: order.egressLinkId,
              handoff: order.egressHandoff,
            },
          ]
        : []),
    ];
  });
  await makePromises(tx, promises);
}
