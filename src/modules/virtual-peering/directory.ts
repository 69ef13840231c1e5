import type { Address } from "../../net/address.js";
import type { Asn } from "../../net/asn.js";
import { invalid } from "../../net/errors.js";
import { everyoneIn } from "../../platform/access/audience.js";
import type { ActorTx } from "../../platform/database/database.js";
import type { TailEnd, TunnelProfile } from "../../platform/database/generated/client.js";
import type { TunnelType } from "../../platform/database/generated/enums.js";
import { record } from "../../platform/events/changes.js";
import { lockOwnMember } from "../registry/service.js";

export const MAX_HEAD_ENDS = 64;

export interface ProfileInput {
  asn?: Asn | null;
  acceptsTunnels: boolean;
  types: TunnelType[];
  headEnds: Address[];
}

export function sameFamily(a: string, b: string): boolean {
  return a.includes(":") === b.includes(":");
}

/** The types by which a source can reach a tail-end, in the order that the tail-end's owner prefers. */
export function commonTypes(
  source: TunnelProfile | null | undefined,
  tailEnd: TailEnd,
): TunnelType[] {
  const canReach =
    source?.acceptsTunnels && source.headEnds.some((each) => sameFamily(each, tailEnd.address));
  return canReach ? tailEnd.types.filter((type) => source.types.includes(type)) : [];
}

function view({ acceptsTunnels, types, headEnds }: TunnelProfile) {
  return { acceptsTunnels, types, headEnds };
}

/** It governs new requests. Tunnels in place go on until a side removes them. */
export async function setTunnelProfile(tx: ActorTx, input: ProfileInput): Promise<TunnelProfile> {
  const { id: memberId, clusterId } = await lockOwnMember(tx, input.asn);
  const { acceptsTunnels } = input;
  const lists = { types: [...new Set(input.types)], headEnds: [...new Set(input.headEnds)] };
  if (lists.headEnds.length > MAX_HEAD_ENDS)
    throw invalid("headEnds", `give at most ${MAX_HEAD_ENDS}`);
  for (const [place, { length }] of Object.entries(lists)) {
    if (acceptsTunnels && length === 0)
      throw invalid(place, "to accept tunnels, give at least one");
  }
  const before = await tx.db.tunnelProfile.findUnique({ where: { memberId } });
  const profile = await tx.db.tunnelProfile.upsert({
    where: { memberId },
    create: { memberId, clusterId, acceptsTunnels, ...lists },
    update: { acceptsTunnels, ...lists },
  });
  await record(tx, {
    type: "DIRECTORY_UPDATED",
    audience: everyoneIn(clusterId),
    clusterId,
    subjectId: memberId,
    before: before ? view(before) : undefined,
    after: view(profile),
  });
  return profile;
}
