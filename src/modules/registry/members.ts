import { type Asn, checkMemberAsn } from "../../net/asn.js";
import { at, Conflict, Forbidden, found, invalid } from "../../net/errors.js";
import { advance, type Lifecycle } from "../../net/lifecycle.js";
import { type BitsPerSecond, checkCapacity } from "../../net/rate.js";
import { parseName } from "../../net/text.js";
import { type Actor, authorise } from "../../platform/access/actor.js";
import { adminsOf, audience, everyoneIn } from "../../platform/access/audience.js";
import { type ActorTx, SYSTEM, type Tx, wholeCluster } from "../../platform/database/database.js";
import type { Member } from "../../platform/database/generated/client.js";
import type { MemberStatus } from "../../platform/database/generated/enums.js";
import type { EventType } from "../../platform/events/catalogue.js";
import { record } from "../../platform/events/changes.js";
import { endAgreementsOf } from "./agreements.js";
import { getCluster } from "./clusters.js";
import { lockCluster, lockClusterOf, reconsiderPaths } from "./locks.js";
import { removePrefixesOf } from "./prefixes.js";
import { findInTopology, lockOwnMember, speaksFor } from "./seats.js";
import { standingOf } from "./standing.js";

type Act = "apply for" | "admit" | "decline" | "remove";

const LIFECYCLE: Lifecycle<MemberStatus, Act> = {
  APPLIED: { admit: "ACTIVE", decline: "DECLINED" },
  DECLINED: { "apply for": "APPLIED" },
  ACTIVE: { remove: "LEFT" },
  LEFT: { "apply for": "APPLIED" },
  OUTSIDE: { remove: "LEFT" },
};

function view({ asn, name, status }: Member) {
  return { asn: Number(asn), name, status };
}

/** An application is between the applicant and the admins until it succeeds. */
export function aboutMember(member: Member) {
  const { id, clusterId, organisationId, status } = member;
  const isPublic = status !== "APPLIED" && status !== "DECLINED";
  const readers = [
    audience.member(id),
    ...(organisationId ? [audience.organisation(organisationId)] : []),
    ...(isPublic ? everyoneIn(clusterId) : adminsOf(clusterId)),
  ];
  return { audience: readers, clusterId, subjectId: id, after: view(member) };
}

async function move(tx: ActorTx, before: Member, act: Act, type: EventType, name = before.name) {
  const data = { status: advance(LIFECYCLE, before.status, act, "an AS"), name };
  const member = await tx.db.member.update({ where: { id: before.id }, data });
  await record(tx, { type, ...aboutMember(member), before: view(before) });
  return member;
}

function lockMember(tx: Tx, id: string): Promise<Member> {
  return lockClusterOf(tx, async () =>
    found(await tx.db.member.findUnique({ where: { id } }), "the member"),
  );
}

function chooseOrganisation({ grants }: Actor, wanted: string | null | undefined): string {
  const [id, other] = grants.flatMap(({ organisationId }) =>
    organisationId && organisationId === (wanted ?? organisationId) ? organisationId : [],
  );
  if (other) throw invalid("organisationId", "you belong to several organisations; say which");
  if (id ?? wanted) return found(id, "the organisation");
  throw new Forbidden("only an organisation can apply, with a token or a login of its own");
}

export async function applyToCluster(
  tx: ActorTx,
  input: { joinCode: string; asn: Asn; name: string; organisationId?: string | null },
): Promise<Member> {
  const { asn } = input;
  const organisationId = chooseOrganisation(tx.actor, input.organisationId);
  authorise(tx.actor, "MANAGE", { organisationId });
  const name = at("name", () => parseName(input.name));
  const joinCode = at("joinCode", () => parseName(input.joinCode));
  const cluster = await tx.as(SYSTEM, () => tx.db.cluster.findUnique({ where: { joinCode } }));
  const { id: clusterId, lab } = found(cluster, "a cluster with this join code");
  at("asn", () => checkMemberAsn(asn, { lab }));

  await tx.lock(`applications ${organisationId}`);
  await lockCluster(tx, clusterId);
  const earlier = await tx.db.member.findMany({ where: { organisationId, asn } });
  if (earlier.some(({ status }) => status === "APPLIED" || status === "ACTIVE")) {
    throw new Conflict(
      `your AS${asn} is in a cluster, or has applied to one; it can be in only one`,
    );
  }
  const former = earlier.find((each) => each.clusterId === clusterId);
  if (former) return move(tx, former, "apply for", "MEMBER_APPLIED", name);
  const member = await tx.db.member.create({
    data: { clusterId, organisationId, asn, name, lab, status: "APPLIED" },
  });
  await record(tx, { type: "MEMBER_APPLIED", ...aboutMember(member) });
  return member;
}

/** Each cluster's loop guard sees only its own rules, so a real AS must never be in two. */
export async function checkNotMembers(tx: Tx, asns: number[]): Promise<void> {
  await tx.lock("real members");
  const where = { asn: { in: asns }, lab: false, status: "ACTIVE" } as const;
  const taken = await tx.as(SYSTEM, () => tx.db.member.findFirst({ where }));
  if (taken) throw new Conflict(`AS${taken.asn} is already a member of a cluster`);
}

/** An admitted AS takes the place of an outside AS with its number, and agrees to things afresh. */
export async function admitMember(tx: ActorTx, { id }: { id: string }): Promise<Member> {
  const applicant = await lockMember(tx, id);
  const { clusterId, asn } = applicant;
  authorise(tx.actor, "CONFIGURE", { clusterId });
  advance(LIFECYCLE, applicant.status, "admit", "an AS");
  if ((await standingOf(tx, clusterId, asn)) === "EVICTED") {
    throw new Conflict(`AS${asn} was evicted; reinstate it in its case first`);
  }
  const namesake = await findInTopology(tx, clusterId, asn);
  if (namesake?.status === "ACTIVE") throw new Conflict(`AS${asn} is already a member`);
  if (!applicant.lab) await checkNotMembers(tx, [Number(asn)]);
  if (namesake) await remove(tx, namesake);
  return move(tx, applicant, "admit", "MEMBER_ADMITTED");
}

/** An admin turns an application down, or the applicant takes it back. */
export async function declineApplication(tx: ActorTx, { id }: { id: string }): Promise<Member> {
  const applicant = await lockMember(tx, id);
  const { clusterId, organisationId } = applicant;
  if (speaksFor(tx.actor, id)) authorise(tx.actor, "MANAGE", { organisationId });
  else authorise(tx.actor, "CONFIGURE", { clusterId });
  return move(tx, applicant, "decline", "MEMBER_DECLINED");
}

export async function leaveCluster(tx: ActorTx, { asn }: { asn: Asn }): Promise<Member> {
  const member = await lockOwnMember(tx, asn);
  authorise(tx.actor, "MANAGE", { organisationId: member.organisationId });
  return remove(tx, member);
}

/** Gives the member that had this ASN, unless it had left already. An admin has decided, and holds the lock. */
export async function removeEvicted(tx: ActorTx, clusterId: string, asn: bigint) {
  const member = await findInTopology(tx, clusterId, asn);
  return member?.status === "ACTIVE" ? remove(tx, member) : null;
}

async function remove(tx: ActorTx, member: Member): Promise<Member> {
  await tx.as(wholeCluster(member.clusterId), async () => {
    await endAgreementsOf(tx, member);
    await removePrefixesOf(tx, member);
  });
  const left = await move(tx, member, "remove", "MEMBER_LEFT");
  await reconsiderPaths(tx, member.clusterId);
  return left;
}

export async function addOutsideAs(
  tx: ActorTx,
  input: { clusterId: string; asn: Asn; name: string },
): Promise<Member> {
  const { id: clusterId, lab } = await getCluster(tx, input.clusterId);
  authorise(tx.actor, "CONFIGURE", { clusterId });
  const asn = at("asn", () => checkMemberAsn(input.asn, { lab }));
  const name = at("name", () => parseName(input.name));
  await lockCluster(tx, clusterId);
  if (await findInTopology(tx, clusterId, asn)) {
    throw new Conflict(`AS${asn} is already in the cluster's topology`);
  }
  const member = await tx.db.member.create({
    data: { clusterId, asn, name, lab, status: "OUTSIDE" },
  });
  await record(tx, { type: "OUTSIDE_AS_ADDED", ...aboutMember(member) });
  return member;
}

export async function removeOutsideAs(tx: ActorTx, { id }: { id: string }): Promise<Member> {
  const member = await lockMember(tx, id);
  authorise(tx.actor, "CONFIGURE", { clusterId: member.clusterId });
  if (member.status !== "OUTSIDE") throw new Conflict(`AS${member.asn} is not an outside AS`);
  return remove(tx, member);
}

export async function renameMember(tx: ActorTx, input: { asn?: Asn | null; name: string }) {
  const before = await lockOwnMember(tx, input.asn);
  const data = { name: at("name", () => parseName(input.name)) };
  const member = await tx.db.member.update({ where: { id: before.id }, data });
  await record(tx, { type: "MEMBER_UPDATED", ...aboutMember(member), before: view(before) });
  return member;
}

export async function setMemberCapacity(
  tx: ActorTx,
  { asn, capacity = null }: { asn?: Asn | null; capacity?: BitsPerSecond | null },
): Promise<Member> {
  const member = await lockOwnMember(tx, asn);
  const { id: memberId, clusterId } = member;
  if (capacity !== null) at("capacity", () => checkCapacity(capacity));
  const old = await tx.db.memberCapacity.findUnique({ where: { memberId } });
  await tx.db.memberCapacity.deleteMany({ where: { memberId } });
  if (capacity !== null) {
    await tx.db.memberCapacity.create({ data: { memberId, clusterId, capacity } });
  }
  await record(tx, {
    type: "MEMBER_UPDATED",
    audience: [audience.member(memberId)],
    clusterId,
    subjectId: memberId,
    before: { capacity: old && Number(old.capacity) },
    after: { capacity },
  });
  return member;
}
