import type { Address } from "../../net/address.js";
import type { Asn } from "../../net/asn.js";
import { Conflict, found, invalid } from "../../net/errors.js";
import { prefixesHolding } from "../../net/prefix.js";
import { authorise } from "../../platform/access/actor.js";
import { adminsOf, audience } from "../../platform/access/audience.js";
import { type ActorTx, type Tx, wholeCluster } from "../../platform/database/database.js";
import type { TailEnd } from "../../platform/database/generated/client.js";
import type { TunnelType } from "../../platform/database/generated/enums.js";
import type { EventType } from "../../platform/events/catalogue.js";
import { record } from "../../platform/events/changes.js";
import {
  authoriseFor,
  loadRegistry,
  lockClusterOf,
  lockOwnMember,
  type Registry,
  speaksFor,
} from "../registry/service.js";
import { endTunnel } from "./lifecycle.js";

export const MAX_TAIL_ENDS = 256;

export interface TailEndInput {
  asn?: Asn | null;
  linkId: string;
  address: Address;
  types: TunnelType[];
}

function view({ linkId, address, types, confirmedAt, removedAt }: TailEnd) {
  return { linkId, address, types, confirmedAt, removedAt };
}

function recordChange(tx: ActorTx, type: EventType, tailEnd: TailEnd, before?: TailEnd) {
  const { id, clusterId, memberId, neighbourId } = tailEnd;
  return record(tx, {
    type,
    audience: [audience.member(memberId), audience.member(neighbourId), ...adminsOf(clusterId)],
    clusterId,
    subjectId: id,
    before: before && view(before),
    after: view(tailEnd),
  });
}

/** The links of an AS that are in service. */
export function accessLinks({ links }: Registry, asn: number) {
  return links.filter(
    ({ a, b, pending, downAt }) => (a === asn || b === asn) && !pending && downAt.length === 0,
  );
}

/** The tail-ends to which a tunnel may go, oldest first. */
export async function usableTailEnds(
  tx: Tx,
  registry: Registry,
  member: { id: string; asn: number },
) {
  const linkId = { in: accessLinks(registry, member.asn).map(({ id }) => id) };
  return tx.db.tailEnd.findMany({
    where: { memberId: member.id, linkId, confirmedAt: { not: null }, removedAt: null },
    orderBy: { id: "asc" },
  });
}

export async function addTailEnd(tx: ActorTx, input: TailEndInput): Promise<TailEnd> {
  const { id: memberId, clusterId, asn } = await lockOwnMember(tx, input.asn);
  const { linkId, address } = input;
  const types = [...new Set(input.types)];
  if (types.length === 0) throw invalid("types", "give at least one");
  const registry = await loadRegistry(tx, clusterId);
  const link = accessLinks(registry, Number(asn)).find(({ id }) => id === linkId);
  if (!link) throw invalid("linkId", "this is not one of the AS's links in service");
  const [own, neighbour] = (link.a === Number(asn) ? [link.a, link.b] : [link.b, link.a]).map(
    (end) => registry.members.find((member) => member.asn === end),
  );
  const holder = prefixesHolding(address).find((prefix) => own?.prefixes.includes(prefix));
  if (holder) {
    throw invalid(
      "address",
      `it lies in your own ${holder}, which BGP may bring over any link; use the address that the neighbour gave you`,
    );
  }
  const existing = await tx.db.tailEnd.findMany({ where: { memberId, removedAt: null } });
  if (existing.some((each) => each.address === address))
    throw new Conflict(`${address} is a tail-end of yours already`);
  if (existing.length >= MAX_TAIL_ENDS)
    throw new Conflict(`a member can have at most ${MAX_TAIL_ENDS} tail-ends`);

  const data = {
    clusterId,
    memberId,
    neighbourId: found(neighbour, "the neighbour").id,
    linkId,
    address,
    types,
  };
  const tailEnd = await tx.as(wholeCluster(clusterId), () => tx.db.tailEnd.create({ data }));
  await recordChange(tx, "TAIL_END_ADDED", tailEnd);
  return tailEnd;
}

async function lockTailEnd(tx: ActorTx, id: string): Promise<TailEnd> {
  const tailEnd = await lockClusterOf(tx, async () =>
    found(await tx.db.tailEnd.findUnique({ where: { id } }), "the tail-end"),
  );
  if (tailEnd.removedAt) throw new Conflict("the tail-end has been removed");
  return tailEnd;
}

/** The link's other end knows whose address it is. An outside AS cannot say, so an admin does. */
async function authoriseVoucher(tx: ActorTx, { clusterId, neighbourId, linkId }: TailEnd) {
  const { members } = await tx.as(wholeCluster(clusterId), () =>
    loadRegistry(tx, clusterId, [linkId]),
  );
  if (members.some(({ id, outside }) => id === neighbourId && outside))
    authorise(tx.actor, "CONFIGURE", { clusterId });
  else authoriseFor(tx.actor, "CONFIGURE", neighbourId, "the AS at the link's other end");
}

/** Without this, a member could aim other networks' traffic at any address. */
export async function confirmTailEnd(tx: ActorTx, { id }: { id: string }): Promise<TailEnd> {
  const before = await lockTailEnd(tx, id);
  const { clusterId, address } = before;
  await authoriseVoucher(tx, before);
  if (before.confirmedAt) return before;
  return tx.as(wholeCluster(clusterId), async () => {
    const where = { clusterId, address, confirmedAt: { not: null }, removedAt: null };
    if (await tx.db.tailEnd.count({ where }))
      throw new Conflict(`${address} is a tail-end on another link`);
    const tailEnd = await tx.db.tailEnd.update({
      where: { id },
      data: { confirmedAt: new Date() },
    });
    await recordChange(tx, "TAIL_END_CONFIRMED", tailEnd, before);
    return tailEnd;
  });
}

/** Its owner may, and so may whoever vouches for it. Its tunnels end with it. */
export async function removeTailEnd(tx: ActorTx, { id }: { id: string }): Promise<TailEnd> {
  const before = await lockTailEnd(tx, id);
  if (speaksFor(tx.actor, before.memberId)) authoriseFor(tx.actor, "CONFIGURE", before.memberId);
  else await authoriseVoucher(tx, before);
  return tx.as(wholeCluster(before.clusterId), async () => {
    const tailEnd = await tx.db.tailEnd.update({ where: { id }, data: { removedAt: new Date() } });
    await recordChange(tx, "TAIL_END_REMOVED", tailEnd, before);
    for (const tunnel of await tx.db.tunnel.findMany({ where: { tailEndId: id, endedAt: null } }))
      await endTunnel(tx, tunnel, "TAIL_END_LOST");
    return tailEnd;
  });
}
