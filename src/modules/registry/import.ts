import { v7 as uuid } from "uuid";
import { ROLES } from "../../engines/routing/topology.js";
import type { ClusterFile, FileLink } from "../../formats/cluster-file.js";
import { type Asn, checkMemberAsn } from "../../net/asn.js";
import { at, found, invalid } from "../../net/errors.js";
import { groupBy } from "../../net/grouping.js";
import type { ActorTx, Tx } from "../../platform/database/database.js";
import type { Agreement, Cluster, Member } from "../../platform/database/generated/client.js";
import { record } from "../../platform/events/changes.js";
import { aboutAgreement } from "./agreements.js";
import { MAX_LINKS } from "./links.js";
import { aboutMember, checkNotMembers } from "./members.js";
import { importPrefixes, MAX_PREFIXES } from "./prefixes.js";

type MemberOf = (asn: Asn) => Member;

/**
 * Fills a new cluster from a file, with the cluster's own access. Only in a lab does the file speak
 * for the members; elsewhere each link is a proposal, and nothing private is taken.
 */
export async function importRegistry(
  tx: ActorTx,
  cluster: Cluster,
  file: ClusterFile,
  organisationIds: Map<Asn, string>,
): Promise<{ members: Member[]; links: (FileLink & { id: string })[] }> {
  const members = await insertMembers(tx, cluster, file, organisationIds);
  const byAsn = new Map(members.map((member) => [Number(member.asn), member]));
  const memberOf: MemberOf = (asn) => found(byAsn.get(asn), `AS${asn}`);
  await importPrefixes(tx, file.members, memberOf);

  const pairs = groupBy(file.links, ({ a, b }) => `AS${Math.min(a, b)} and AS${Math.max(a, b)}`);
  const drafts = [...pairs].map(([pair, links]) => {
    if (links.length <= MAX_LINKS) return draftAgreement(cluster, links, memberOf);
    throw invalid("links", `${pair} have more than ${MAX_LINKS} links`);
  });
  await tx.db.agreement.createMany({ data: drafts.map(({ agreement }) => agreement) });
  await tx.db.agreementTerms.createMany({ data: drafts.map(({ terms }) => terms) });
  await tx.db.link.createMany({ data: drafts.flatMap(({ links }) => links) });
  await tx.db.linkClaim.createMany({ data: drafts.flatMap(({ claims }) => claims) });
  if (cluster.lab) {
    await tx.db.detourConsent.createMany({ data: drafts.flatMap(({ consents }) => consents) });
    await tx.db.preference.createMany({ data: drafts.flatMap(({ downLinks }) => downLinks) });
    await insertPrivateSettings(tx, file, memberOf);
  }

  await record(tx, [
    ...members.map((member) => ({
      type: member.organisationId ? ("MEMBER_ADMITTED" as const) : ("OUTSIDE_AS_ADDED" as const),
      ...aboutMember(member),
    })),
    ...drafts.map(({ agreement }) => ({
      type: agreement.activatedAt
        ? ("AGREEMENT_ACCEPTED" as const)
        : ("AGREEMENT_PROPOSED" as const),
      ...aboutAgreement(agreement),
    })),
  ]);
  return { members, links: drafts.flatMap(({ fileLinks }) => fileLinks) };
}

async function insertMembers(
  tx: Tx,
  { id: clusterId, lab }: Cluster,
  file: ClusterFile,
  organisationIds: Map<Asn, string>,
): Promise<Member[]> {
  const members = file.members.map(({ asn, name, outside, prefixes }, index): Member => {
    at(`members[${index}].asn`, () => checkMemberAsn(asn, { lab }));
    if (prefixes.length > MAX_PREFIXES) {
      throw invalid(`members[${index}].prefixes`, `a member can have at most ${MAX_PREFIXES}`);
    }
    return {
      id: uuid(),
      clusterId,
      lab,
      asn: BigInt(asn),
      name,
      createdAt: new Date(),
      organisationId: organisationIds.get(asn) ?? null,
      status: outside ? "OUTSIDE" : "ACTIVE",
    };
  });
  if (!lab) await checkNotMembers(tx, [...organisationIds.keys()]);
  await tx.db.member.createMany({ data: members });
  return members;
}

/** What the second AS of a pair is to the first, as it is stored. */
const PARTY_ROLES = {
  customer: "CUSTOMER",
  provider: "PROVIDER",
  peer: "PEER",
  sibling: "SIBLING",
} as const;

function draftAgreement({ id: clusterId, lab }: Cluster, parallel: FileLink[], memberOf: MemberOf) {
  const first = found(parallel[0], "the link");
  const inOrder = first.a < first.b;
  const [a, b] = inOrder
    ? [memberOf(first.a), memberOf(first.b)]
    : [memberOf(first.b), memberOf(first.a)];
  const outsiders = [a, b].filter(({ status }) => status === "OUTSIDE").map(({ id }) => id);
  const acceptedBy = lab ? [a.id, b.id] : outsiders;
  const now = new Date();
  const agreement: Agreement = {
    id: uuid(),
    clusterId,
    aId: a.id,
    bId: b.id,
    aAsn: a.asn,
    bAsn: b.asn,
    acceptedBy,
    listedBy: outsiders,
    imported: true,
    proposedAt: now,
    closedAt: null,
    status: acceptedBy.length === 2 ? "ACTIVE" : "PROPOSED",
    activatedAt: acceptedBy.length === 2 ? now : null,
  };
  const within = { clusterId, agreementId: agreement.id };
  const links = parallel.map((link) => ({ ...link, id: uuid() }));
  const by = (asn: Asn) => ({ clusterId, memberId: memberOf(asn).id });

  return {
    agreement,
    fileLinks: links,
    terms: { ...within, aRole: PARTY_ROLES[ROLES[first.relationship][inOrder ? 1 : 0]] },
    links: links.map(({ id, name }) => ({ ...within, id, name })),
    claims: links.flatMap(({ id: linkId, a, b, capacity, reverseCapacity, latencyMs }) => [
      { ...by(a), linkId, latencyMs, capacityOut: capacity, capacityIn: reverseCapacity },
      { ...by(b), linkId, latencyMs, capacityOut: reverseCapacity, capacityIn: capacity },
    ]),
    consents: first.detours.map(({ acceptedBy, limit }) => ({
      ...within,
      ...by(acceptedBy),
      rateLimit: limit,
    })),
    downLinks: links.flatMap(({ id, downAt }) =>
      downAt.map((asn) => ({ ...by(asn), downLinkId: id })),
    ),
  };
}

async function insertPrivateSettings(tx: Tx, file: ClusterFile, memberOf: MemberOf) {
  const members = file.members.map((member) => {
    const { id: memberId, clusterId } = memberOf(member.asn);
    return { ...member, owner: { memberId, clusterId } };
  });
  await tx.db.memberCapacity.createMany({
    data: members.flatMap(({ owner, capacity }) =>
      capacity === null ? [] : { ...owner, capacity },
    ),
  });
  await tx.db.preference.createMany({
    data: members.flatMap(({ owner, neverVia, excludedPrefixes }) => [
      ...neverVia.map((asn) => ({ ...owner, neverVia: asn })),
      ...excludedPrefixes.map((prefix) => ({ ...owner, excludedPrefix: prefix })),
    ]),
  });
}
