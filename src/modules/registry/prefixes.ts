import type { Asn } from "../../net/asn.js";
import { Conflict, found } from "../../net/errors.js";
import type { Prefix } from "../../net/prefix.js";
import { everyoneIn } from "../../platform/access/audience.js";
import type { ActorTx } from "../../platform/database/database.js";
import type { Member, RegisteredPrefix } from "../../platform/database/generated/client.js";
import { record } from "../../platform/events/changes.js";
import { reconsiderRules } from "./locks.js";
import { lockOwnMember } from "./seats.js";

export const MAX_PREFIXES = 20_000;

function about({ id, clusterId }: RegisteredPrefix) {
  return { audience: everyoneIn(clusterId), clusterId, subjectId: id };
}

function view({ prefix }: RegisteredPrefix, { asn }: Member) {
  return { asn: Number(asn), prefix };
}

/** A prefix may lie inside another member's, as a customer's often lies inside its provider's. */
export async function registerPrefix(
  tx: ActorTx,
  { asn, prefix }: { asn?: Asn | null; prefix: Prefix },
): Promise<RegisteredPrefix> {
  const member = await lockOwnMember(tx, asn);
  const { id: memberId, clusterId } = member;
  const taken = await tx.db.registeredPrefix.findFirst({
    where: { clusterId, prefix },
    include: { member: true },
  });
  if (taken) throw new Conflict(`${prefix} is already registered to AS${taken.member.asn}`);
  if ((await tx.db.registeredPrefix.count({ where: { memberId } })) >= MAX_PREFIXES) {
    throw new Conflict(`a member can register at most ${MAX_PREFIXES} prefixes`);
  }
  const made = await tx.db.registeredPrefix.create({ data: { clusterId, memberId, prefix } });
  await record(tx, { type: "PREFIX_REGISTERED", ...about(made), after: view(made, member) });
  await reconsiderRules(tx, clusterId);
  return made;
}

export async function removePrefix(tx: ActorTx, { id }: { id: string }): Promise<RegisteredPrefix> {
  const read = async () =>
    found(await tx.db.registeredPrefix.findUnique({ where: { id } }), "the prefix");
  const member = await lockOwnMember(tx, null, { among: [(await read()).memberId] });
  const prefix = await read();
  await tx.db.registeredPrefix.delete({ where: { id } });
  await record(tx, { type: "PREFIX_REMOVED", ...about(prefix), before: view(prefix, member) });
  await reconsiderRules(tx, member.clusterId);
  return prefix;
}
