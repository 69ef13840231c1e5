import { parseAsn } from "../../net/asn.js";
import { Conflict, found, invalid } from "../../net/errors.js";
import { type ActorTx, wholeCluster } from "../../platform/database/database.js";
import type { Optimisation, Tunnel } from "../../platform/database/generated/client.js";
import type { Engines } from "../../platform/engines/engines.js";
import { record } from "../../platform/events/changes.js";
import { loadRegistry, lockOwnMember } from "../registry/service.js";
import { endTunnel } from "./lifecycle.js";
import { aboutOptimisation, lockOptimisation, viewOptimisation } from "./optimisations.js";
import { ownPrefixes, type Requester, sendRequests } from "./requests.js";
import { type StoredPlan, StoredResult } from "./results.js";
import { usableTailEnds } from "./tail-ends.js";

/** Makes the member's tunnels those of the plan, all or nothing. */
export async function applyPlan(
  tx: ActorTx,
  input: { optimisationId: string; plan?: number | null },
  { checkTunnels }: Engines,
): Promise<Optimisation> {
  const id = input.optimisationId;
  const { memberId, clusterId } = found(
    await tx.db.optimisation.findUnique({ where: { id } }),
    "the optimisation",
  );
  const member = await lockOwnMember(tx, null, { scope: "STEER", among: [memberId] });
  const before = await lockOptimisation(tx, id);
  if (before.status !== "FINISHED")
    throw new Conflict(`an optimisation whose status is ${before.status} has no plan`);
  if (await tx.db.optimisation.count({ where: { memberId, status: "FINISHED", id: { gt: id } } }))
    throw new Conflict("there is a newer plan; apply that");
  const { plans } = StoredResult.parse(before.result);
  const appliedPlan = input.plan ?? 0;
  const plan = plans[appliedPlan];
  if (!plan) throw invalid("plan", `its plans are numbered from 0 to ${plans.length - 1}`);

  await tx.as(wholeCluster(clusterId), async () => {
    await reconcile(
      { tx, member, registry: await loadRegistry(tx, clusterId), checkTunnels },
      plan,
      id,
    );
  });
  const applied = await tx.db.optimisation.update({ where: { id }, data: { appliedPlan } });
  await record(tx, {
    type: "OPTIMISATION_APPLIED",
    ...aboutOptimisation(applied),
    before: viewOptimisation(before),
    after: viewOptimisation(applied),
  });
  return applied;
}

/** A tunnel that the plan moves stays until its source has accepted the new one. */
async function reconcile(requester: Requester, plan: StoredPlan, optimisationId: string) {
  const { tx, member, registry } = requester;
  const usable = await usableTailEnds(tx, registry, { id: member.id, asn: Number(member.asn) });
  const wishes = plan.tunnels.map(({ source, link }) => {
    const tailEnds = usable.filter(({ linkId }) => linkId === link);
    if (tailEnds.length === 0)
      throw new Conflict("a link of the plan has lost its tail-end; optimise again");
    return { source: parseAsn(source), tailEnds };
  });
  const wishOf = ({ source }: Tunnel) => wishes.find((wish) => wish.source === Number(source));
  const prefixes = ownPrefixes(requester);
  const isAsPlanned = (tunnel: Tunnel) =>
    wishOf(tunnel)?.tailEnds.some(({ id }) => id === tunnel.tailEndId) &&
    prefixes.every((prefix) => tunnel.prefixes.includes(prefix));

  const tunnels = await tx.db.tunnel.findMany({ where: { requesterId: member.id, endedAt: null } });
  for (const tunnel of tunnels) {
    const stays = tunnel.status === "ACTIVE" ? wishOf(tunnel) : isAsPlanned(tunnel);
    if (!stays) await endTunnel(tx, tunnel, "REMOVED_BY_REQUESTER");
  }
  const served = new Set(tunnels.filter(isAsPlanned).map(wishOf));
  await sendRequests(
    requester,
    wishes.filter((wish) => !served.has(wish)),
    optimisationId,
  );
}
