import { v7 as uuid } from "uuid";
import type { TunnelHazard } from "../../engines/steering/tunnels.js";
import { parseAddress } from "../../net/address.js";
import { type Asn, parseAsn } from "../../net/asn.js";
import { Conflict, Forbidden, found, invalid } from "../../net/errors.js";
import type { Prefix } from "../../net/prefix.js";
import { type ActorTx, wholeCluster } from "../../platform/database/database.js";
import type { Member, TailEnd, Tunnel } from "../../platform/database/generated/client.js";
import type { TunnelType } from "../../platform/database/generated/enums.js";
import type { Engines } from "../../platform/engines/engines.js";
import { record } from "../../platform/events/changes.js";
import { loadRegistry, lockOwnMember, type Registry } from "../registry/service.js";
import { guardTunnels } from "../steering/service.js";
import { commonTypes } from "./directory.js";
import { loadHomeLinks } from "./inbound.js";
import { aboutTunnel, endTunnel, viewTunnel } from "./lifecycle.js";
import { usableTailEnds } from "./tail-ends.js";

export const MAX_TUNNEL_PREFIXES = 1_000;

const HAZARDS: Record<TunnelHazard, string> = {
  loop: "it could form a loop with BGP's routes, or with rules or tunnels that routers may hold",
  "tail-end-diverted": "its tail-end lies in a prefix that is now steered or tunnelled",
  "diverts-tail-end": "one of its prefixes holds the tail-end of another tunnel",
};

export interface Wish {
  source: Asn;
  /** Those that would do, the best first. */
  tailEnds: TailEnd[];
  prefixes?: Prefix[] | null;
  type?: TunnelType | null;
}

/** A member that asks for tunnels. Its transaction holds the cluster's lock and sees all of it. */
export interface Requester {
  tx: ActorTx;
  member: Member;
  registry: Registry;
  checkTunnels: Engines["checkTunnels"];
}

/** The registry holds only the prefixes that a member is authorised to originate. */
export function ownPrefixes({ member, registry }: Requester): Prefix[] {
  return registry.members.find(({ id }) => id === member.id)?.prefixes ?? [];
}

function checkPrefixes(requester: Requester, wanted: Prefix[] | null | undefined): Prefix[] {
  const own = new Set(ownPrefixes(requester));
  const prefixes = [...new Set(wanted ?? own)];
  const foreign = prefixes.find((prefix) => !own.has(prefix));
  if (foreign)
    throw new Forbidden(`${foreign} is not an authorised prefix of AS${requester.member.asn}`);
  if (prefixes.length > 0 && prefixes.length <= MAX_TUNNEL_PREFIXES) return prefixes;
  throw invalid(
    "prefixes",
    `a tunnel carries from 1 to ${MAX_TUNNEL_PREFIXES} of your authorised prefixes, not ${prefixes.length}`,
  );
}

async function draft(requester: Requester, wish: Wish) {
  const { tx, member, registry } = requester;
  const source = found(
    registry.members.find(({ asn, id }) => asn === wish.source && id !== member.id),
    `AS${wish.source}, among the cluster's other members,`,
  );
  const profile = await tx.db.tunnelProfile.findUnique({ where: { memberId: source.id } });
  const [way] = wish.tailEnds.flatMap((tailEnd) =>
    commonTypes(profile, tailEnd)
      .filter((type) => type === (wish.type ?? type))
      .map((type) => ({
        tailEndId: tailEnd.id,
        tailEndAddress: parseAddress(tailEnd.address),
        type,
      })),
  );
  if (!way)
    throw new Conflict(
      `AS${source.asn} accepts no tunnel of a type and address family that your tail-end has`,
    );
  const prefixes = checkPrefixes(requester, wish.prefixes);
  return { id: uuid(), source: source.asn, sourceId: source.id, prefixes, ...way };
}

/** Sends all the requests or none. Each takes the place of any that its source has yet to answer. */
export async function sendRequests(
  requester: Requester,
  wishes: Wish[],
  optimisationId: string | null,
): Promise<Tunnel[]> {
  if (wishes.length === 0) return [];
  const { tx, member } = requester;
  const { id: requesterId, clusterId } = member;
  const drafts = [];
  for (const wish of wishes) drafts.push(await draft(requester, wish));
  const homeLinks = await loadHomeLinks(tx, requesterId);
  const sourceId = { in: drafts.map((each) => each.sourceId) };
  for (const waiting of await tx.db.tunnel.findMany({
    where: { requesterId, sourceId, status: "REQUESTED" },
  }))
    await endTunnel(tx, waiting, "REPLACED");

  const destination = parseAsn(member.asn);
  const refused = await guardTunnels(
    { ...requester, clusterId },
    drafts.map(({ id, source, prefixes, tailEndAddress: tailEnd }) => ({
      id,
      source,
      destination,
      prefixes,
      tailEnd,
    })),
  );
  if (refused)
    throw new Conflict(
      `the tunnel from AS${refused.tunnel.source} is not safe: ${HAZARDS[refused.hazard]}`,
    );

  const { _max } = await tx.db.tunnel.aggregate({
    where: { clusterId },
    _max: { identifier: true },
  });
  const tunnels = await tx.db.tunnel.createManyAndReturn({
    data: drafts.map((each, index) => ({
      ...each,
      clusterId,
      requesterId,
      requester: destination,
      identifier: (_max.identifier ?? 0) + index + 1,
      status: "REQUESTED" as const,
      requestedAt: new Date(),
    })),
  });
  await tx.db.tunnelOrigin.createMany({
    data: drafts.map(({ id, source }) => ({
      tunnelId: id,
      clusterId,
      optimisationId,
      homeLinkId: homeLinks.get(source),
    })),
  });
  await record(
    tx,
    tunnels.map((tunnel) => ({
      type: "TUNNEL_REQUESTED" as const,
      ...aboutTunnel(tunnel),
      after: viewTunnel(tunnel),
    })),
  );
  return tunnels;
}

export interface TunnelRequest extends Omit<Wish, "tailEnds"> {
  tailEndId: string;
}

/** If the source has a tunnel to the requester already, this is a change: it replaces that once accepted. */
export async function requestTunnel(
  tx: ActorTx,
  { tailEndId, ...wish }: TunnelRequest,
  { checkTunnels }: Engines,
): Promise<Tunnel> {
  const { memberId } = found(
    await tx.db.tailEnd.findUnique({ where: { id: tailEndId } }),
    "the tail-end",
  );
  const member = await lockOwnMember(tx, null, { scope: "STEER", among: [memberId] });
  return tx.as(wholeCluster(member.clusterId), async () => {
    const registry = await loadRegistry(tx, member.clusterId);
    const usable = await usableTailEnds(tx, registry, { id: memberId, asn: Number(member.asn) });
    const tailEnds = usable.filter(({ id }) => id === tailEndId);
    if (tailEnds.length === 0)
      throw new Conflict("the tail-end is not confirmed, or its link is not in service");
    const [tunnel] = await sendRequests(
      { tx, member, registry, checkTunnels },
      [{ ...wish, tailEnds }],
      null,
    );
    return found(tunnel, "the tunnel");
  });
}
