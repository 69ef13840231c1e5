import type { Route, Verdict } from "../../engines/origins/validate.js";
import type { FileMember } from "../../formats/cluster-file.js";
import { type Asn, parseAsn } from "../../net/asn.js";
import { Conflict, found, invalid, InvalidInput } from "../../net/errors.js";
import { advance, type Lifecycle } from "../../net/lifecycle.js";
import type { Prefix } from "../../net/prefix.js";
import { authorise } from "../../platform/access/actor.js";
import type { ActorTx, Tx } from "../../platform/database/database.js";
import type { Member, RegisteredPrefix } from "../../platform/database/generated/client.js";
import type { PrefixStatus } from "../../platform/database/generated/enums.js";
import { record } from "../../platform/events/changes.js";
import { validateOrigins } from "../origins/service.js";
import { lockCluster, reconsiderRules } from "./locks.js";
import { aboutPrefix, reviewPrefixes, viewPrefix } from "./prefix-review.js";
import { standingOf } from "./prefix-standing.js";
import { lockOwnMember } from "./seats.js";

export const MAX_PREFIXES = 20_000;

/** What an admin may do. Every other change of status follows from the public data. */
const DECISIONS: Lifecycle<PrefixStatus, "approve" | "reject"> = {
  PENDING: { approve: "AUTHORISED", reject: "REJECTED" },
  AUTHORISED: { reject: "REJECTED" },
  REJECTED: { approve: "AUTHORISED" },
  SUSPENDED: {},
};

function whyInvalid({ prefix, asn }: Route, { reason }: Verdict): string {
  return `${prefix} from AS${asn} is RPKI Invalid: ${reason}`;
}

async function getPrefix(tx: Tx, id: string): Promise<RegisteredPrefix> {
  return found(await tx.db.registeredPrefix.findUnique({ where: { id } }), "the prefix");
}

/** A claim that is not authorised keeps nobody from the prefix. */
async function checkNoOrigin(tx: Tx, clusterId: string, prefix: string): Promise<void> {
  const taken = await tx.db.registeredPrefix.findFirst({
    where: { clusterId, prefix, status: "AUTHORISED" },
    include: { member: true },
  });
  if (taken) throw new Conflict(`${prefix} is already registered to AS${taken.member.asn}`);
}

/** A prefix may lie inside another member's, as a customer's often lies inside its provider's. */
export async function registerPrefix(
  tx: ActorTx,
  { asn, prefix }: { asn?: Asn | null; prefix: Prefix },
): Promise<RegisteredPrefix> {
  const member = await lockOwnMember(tx, asn);
  const { id: memberId, clusterId } = member;
  const route = { prefix, asn: parseAsn(member.asn) };
  const { verdict } = found((await validateOrigins(tx, [route]))[0], "the route");
  if (verdict.rpkiState === "INVALID") throw invalid("prefix", whyInvalid(route, verdict));
  await checkNoOrigin(tx, clusterId, prefix);
  const own = await tx.db.registeredPrefix.findFirst({ where: { clusterId, prefix, memberId } });
  if (own) throw new Conflict(`you have already registered ${prefix}; its status is ${own.status}`);
  if ((await tx.db.registeredPrefix.count({ where: { memberId } })) >= MAX_PREFIXES) {
    throw new Conflict(`a member can register at most ${MAX_PREFIXES} prefixes`);
  }

  const made = await tx.db.registeredPrefix.create({
    data: { clusterId, memberId, prefix, ...standingOf(verdict, null, member) },
  });
  const isAuthorised = made.status === "AUTHORISED";
  await record(tx, {
    type: isAuthorised ? "PREFIX_REGISTERED" : "PREFIX_PENDING",
    ...aboutPrefix(made),
    after: { ...viewPrefix(made, member), reason: verdict.reason },
  });
  if (isAuthorised) await reconsiderRules(tx, clusterId);
  return made;
}

/** The admin who imports a cluster file approves each of its prefixes that is not Invalid. */
export async function importPrefixes(
  tx: Tx,
  members: FileMember[],
  memberOf: (asn: Asn) => Member,
): Promise<void> {
  const routes = members.flatMap(({ asn, prefixes }, index) =>
    prefixes.map((prefix, at) => ({ asn, prefix, place: `members[${index}].prefixes[${at}]` })),
  );
  const judged = await validateOrigins(tx, routes);
  const problems = judged
    .filter(({ verdict }) => verdict.rpkiState === "INVALID")
    .map((route) => ({ place: route.place, message: whyInvalid(route, route.verdict) }));
  if (problems.length > 0) throw new InvalidInput(problems);
  await tx.db.registeredPrefix.createMany({
    data: judged.map(({ asn, prefix, verdict }) => {
      const member = memberOf(asn);
      const { id: memberId, clusterId } = member;
      return { clusterId, memberId, prefix, ...standingOf(verdict, "APPROVED", member) };
    }),
  });
}

/** A prefix, with its cluster locked, on which an admin is about to decide. */
async function lockForDecision(tx: ActorTx, id: string): Promise<RegisteredPrefix> {
  const { clusterId } = await getPrefix(tx, id);
  authorise(tx.actor, "CONFIGURE", { clusterId });
  await lockCluster(tx, clusterId);
  return getPrefix(tx, id);
}

export async function approvePrefix(
  tx: ActorTx,
  { id }: { id: string },
): Promise<RegisteredPrefix> {
  const { status, clusterId, prefix } = await lockForDecision(tx, id);
  advance(DECISIONS, status, "approve", "a prefix");
  await checkNoOrigin(tx, clusterId, prefix);
  await reviewPrefixes(tx, clusterId, { prefix, decided: { id, decision: "APPROVED" } });
  return getPrefix(tx, id);
}

export async function rejectPrefix(tx: ActorTx, { id }: { id: string }): Promise<RegisteredPrefix> {
  const { status, clusterId, prefix } = await lockForDecision(tx, id);
  const wanted = advance(DECISIONS, status, "reject", "a prefix");
  await reviewPrefixes(tx, clusterId, { prefix, decided: { id, decision: "REJECTED" } });
  const reviewed = await getPrefix(tx, id);
  if (reviewed.status === wanted) return reviewed;
  const proof = reviewed.rpkiState === "VALID" ? "a ROA" : "an RIR's delegation";
  throw new Conflict(`you cannot reject ${prefix}: ${proof} shows it to be the member's`);
}

export async function removePrefix(tx: ActorTx, { id }: { id: string }): Promise<RegisteredPrefix> {
  const member = await lockOwnMember(tx, null, { among: [(await getPrefix(tx, id)).memberId] });
  const gone = await getPrefix(tx, id);
  await tx.db.registeredPrefix.delete({ where: { id } });
  await record(tx, {
    type: "PREFIX_REMOVED",
    ...aboutPrefix(gone),
    before: viewPrefix(gone, member),
  });
  if (gone.status === "AUTHORISED") {
    await reviewPrefixes(tx, member.clusterId, { prefix: gone.prefix });
    await reconsiderRules(tx, member.clusterId);
  }
  return gone;
}

/** For a member that leaves, with the cluster's own access. Others may be waiting for its prefixes. */
export async function removePrefixesOf(tx: ActorTx, { id, clusterId }: Member): Promise<void> {
  await tx.db.registeredPrefix.deleteMany({ where: { memberId: id } });
  await reviewPrefixes(tx, clusterId, { waiting: true });
}
