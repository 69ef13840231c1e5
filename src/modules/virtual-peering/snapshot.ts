import type { BalancingInput, BalancingMethod, Flow } from "../../engines/balancing/input.js";
import { parseAsn } from "../../net/asn.js";
import { obtain } from "../../net/grouping.js";
import { secondsAfter } from "../../net/time.js";
import type { Tx } from "../../platform/database/database.js";
import type { Optimisation } from "../../platform/database/generated/client.js";
import { loadTariffs } from "../market/service.js";
import { loadRegistry } from "../registry/service.js";
import { commonTypes } from "./directory.js";
import { loadInbound } from "./inbound.js";
import { accessLinks, usableTailEnds } from "./tail-ends.js";

/** A source that has refused a tunnel, or whose tunnel was unsafe, is left out of plans for this long. */
export const REFUSAL_SECONDS = 7 * 86_400;

const METHODS: Record<Optimisation["method"], BalancingMethod> = {
  EXACT: "exact",
  GENETIC: "genetic",
  PARETO: "pareto",
};

/** All that an optimisation knows, or why it cannot run. The transaction must see the whole cluster. */
export async function loadBalancingInput(
  tx: Tx,
  { clusterId, memberId, method, tolerance, seed }: Optimisation,
): Promise<BalancingInput | { failure: string }> {
  const registry = await loadRegistry(tx, clusterId);
  const member = registry.members.find(({ id }) => id === memberId);
  if (!member) return { failure: "The AS has left the cluster." };
  const intervals = await loadInbound(tx, memberId);
  const carrying = new Set(intervals.flatMap(({ flows }) => flows.map(({ link }) => link)));
  if (carrying.size === 0)
    return {
      failure: "There is no inbound traffic from the last week; send it with submitInboundTraffic.",
    };

  const tailEnds = await usableTailEnds(tx, registry, member);
  const tariffs = await loadTariffs(tx, member.asn, memberId);
  // A link with neither traffic nor a tail-end, such as one to a customer, is not there to be balanced.
  const links = accessLinks(registry, member.asn)
    .map(({ id, a, capacity, reverseCapacity, latencyMs }) => ({
      id,
      capacity: a === member.asn ? reverseCapacity : capacity,
      takesTunnels: tailEnds.some(({ linkId }) => linkId === id),
      latencyMs,
      tariff: tariffs.get(id) ?? null,
    }))
    .filter(({ id, takesTunnels }) => takesTunnels || carrying.has(id));
  if (links.length < 2)
    return {
      failure: "Balancing needs two links in service, each with traffic or a confirmed tail-end.",
    };

  const inService = new Set(links.map(({ id }) => id));
  const flows = new Map<string, Flow>();
  for (const [index, interval] of intervals.entries()) {
    for (const { source, link, bytes } of interval.flows.filter(({ link }) =>
      inService.has(link),
    )) {
      const flow = obtain(flows, `${String(source)} ${link}`, () => ({
        source,
        link,
        bytes: intervals.map(() => 0),
      }));
      flow.bytes[index] = (flow.bytes[index] ?? 0) + bytes;
    }
  }

  const tunnels = await tx.db.tunnel.findMany({
    where: {
      requesterId: memberId,
      OR: [{ endedAt: null }, { endedAt: { gt: secondsAfter(new Date(), -REFUSAL_SECONDS) } }],
    },
    orderBy: { id: "asc" },
  });
  // A newer request overrides the tunnel that it would replace.
  const inPlace = new Map(
    tunnels.flatMap(({ source, tailEndId, endedAt }) => {
      const link = tailEnds.find(({ id }) => id === tailEndId)?.linkId;
      return link && !endedAt ? [[parseAsn(source), link] as const] : [];
    }),
  );
  const refusing = new Set(
    tunnels
      .filter(
        ({ status, endReason }) =>
          status === "DECLINED" ||
          ["REMOVED_BY_SOURCE", "UNANSWERED", "UNSAFE"].includes(endReason ?? ""),
      )
      .map(({ sourceId }) => sourceId),
  );
  const profiles = await tx.db.tunnelProfile.findMany({ where: { clusterId } });
  const profileOf = new Map(profiles.map((profile) => [profile.memberId, profile]));
  const willing = registry.members.flatMap(({ id, asn: source }) => {
    const offered =
      id === memberId || refusing.has(id)
        ? []
        : tailEnds.filter((each) => commonTypes(profileOf.get(id), each).length > 0);
    const reachable = new Set(
      [...offered.map(({ linkId }) => linkId), inPlace.get(source) ?? []].flat(),
    );
    return reachable.size > 0 ? { source, links: [...reachable] } : [];
  });

  return {
    method: METHODS[method],
    tolerance,
    links,
    intervals: intervals.map(({ durationSeconds }) => durationSeconds),
    flows: [...flows.values()],
    willing,
    tunnels: [...inPlace].map(([source, link]) => ({ source, link })),
    seed,
  };
}
