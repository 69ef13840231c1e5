import type { Asn } from "../../net/asn.js";
import { parseAsn } from "../../net/asn.js";
import { Conflict, Forbidden, invalid, NotFound } from "../../net/errors.js";
import {
  type Actor,
  authorise,
  type Identity,
  type Scope,
  type Seat,
} from "../../platform/access/actor.js";
import type { ActorTx, Tx } from "../../platform/database/database.js";
import type { Member } from "../../platform/database/generated/client.js";
import { lockCluster } from "./locks.js";

/** The ASes that a caller speaks for, in any cluster and with any status. */
export async function seatsOf(tx: Tx, { grants, asn }: Identity): Promise<Seat[]> {
  const organisationIds = grants.flatMap(({ organisationId }) => organisationId ?? []);
  if (organisationIds.length === 0) return [];
  const members = await tx.db.member.findMany({
    where: { organisationId: { in: organisationIds }, ...(asn !== null && { asn }) },
    orderBy: { id: "asc" },
  });
  return members.flatMap(({ id, asn, clusterId, organisationId, status }) =>
    organisationId
      ? { memberId: id, asn: parseAsn(asn), clusterId, organisationId, active: status === "ACTIVE" }
      : [],
  );
}

export function speaksFor({ seats }: Actor, memberId: string): boolean {
  return seats.some((seat) => seat.memberId === memberId);
}

/** For an act that an AS may still do after it has left. */
export function authoriseFor(
  actor: Actor,
  scope: Scope,
  memberId: string,
  who = "its owner",
): void {
  const seat = actor.seats.find((each) => each.memberId === memberId);
  if (!seat) throw new Forbidden(`only ${who} may do this`);
  authorise(actor, scope, { organisationId: seat.organisationId });
}

/** Which of the caller's ASes is meant. The ASN may be left out where only one could be. */
export function chooseSeat(
  actor: Actor,
  scope: Scope,
  asn: Asn | null | undefined,
  among?: string[],
): Seat {
  const seats = actor.seats.filter(
    (seat) => seat.active && (among?.includes(seat.memberId) ?? true),
  );
  if (seats.length === 0) {
    throw new Forbidden(`only ${among ? "a party" : "an active member of a cluster"} may do this`);
  }
  const [seat, other] = seats.filter((each) => each.asn === (asn ?? each.asn));
  if (!seat) throw new NotFound(`AS${String(asn)}, among the ASes that you can act for here,`);
  if (other?.asn === seat.asn) {
    throw new Conflict(`several of your organisations hold AS${seat.asn}; use a token of one`);
  }
  if (other) throw invalid("asn", "you speak for several ASes; say which");
  authorise(actor, scope, { organisationId: seat.organisationId });
  return seat;
}

/** The member on whose behalf the caller acts, with its cluster locked. */
export async function lockOwnMember(
  tx: ActorTx,
  asn: Asn | null | undefined,
  { scope = "CONFIGURE", among }: { scope?: Scope; among?: string[] } = {},
): Promise<Member> {
  const seat = chooseSeat(tx.actor, scope, asn, among);
  await lockCluster(tx, seat.clusterId);
  const member = await tx.db.member.findFirst({ where: { id: seat.memberId, status: "ACTIVE" } });
  if (member) return member;
  throw new Conflict(`AS${seat.asn} has left the cluster`);
}

/** The member or the outside AS that has this number in a cluster. */
export function findInTopology(tx: Tx, clusterId: string, asn: number | bigint) {
  return tx.db.member.findFirst({
    where: { clusterId, asn, status: { in: ["ACTIVE", "OUTSIDE"] } },
  });
}

export async function isActiveMember(tx: Tx, id: string): Promise<boolean> {
  return (await tx.db.member.count({ where: { id, status: "ACTIVE" } })) > 0;
}

/** Each member's organisation, whether or not it has left. */
export async function organisationsOf(
  tx: Tx,
  clusterId: string,
): Promise<Map<string, string | null>> {
  const members = await tx.db.member.findMany({ where: { clusterId } });
  return new Map(members.map(({ id, organisationId }) => [id, organisationId]));
}
