import { v7 as uuid } from "uuid";
import type { Asn } from "../../net/asn.js";
import { at, Conflict, found, invalid } from "../../net/errors.js";
import { advance, type Lifecycle } from "../../net/lifecycle.js";
import type { BitsPerSecond } from "../../net/rate.js";
import { parseNote } from "../../net/text.js";
import { audience } from "../../platform/access/audience.js";
import type { ActorTx } from "../../platform/database/database.js";
import type { Agreement, Member } from "../../platform/database/generated/client.js";
import type { AgreementStatus, PartyRole } from "../../platform/database/generated/enums.js";
import type { EventType } from "../../platform/events/catalogue.js";
import { record } from "../../platform/events/changes.js";
import { insertProposedLinks, type LinkInput } from "./links.js";
import { reconsiderPaths, reconsiderRules } from "./locks.js";
import { checkOpen, lockAgreement, OPEN, OPPOSITE_ROLE, partiesOf } from "./parties.js";
import { findInTopology, lockOwnMember } from "./seats.js";

type Act = "accept" | "decline" | "end";

const LIFECYCLE: Lifecycle<AgreementStatus, Act> = {
  PROPOSED: { accept: "ACTIVE", decline: "DECLINED", end: "ENDED" },
  ACTIVE: { end: "ENDED" },
  DECLINED: {},
  ENDED: {},
};

/** An agreement, and the caller's party in it if the caller speaks for both. */
interface Target {
  id: string;
  asn?: Asn | null;
}

function view(agreement: Agreement) {
  const asnsOf = (ids: string[]) =>
    partiesOf(agreement).flatMap(({ memberId, asn }) => (ids.includes(memberId) ? asn : []));
  return {
    asns: partiesOf(agreement).map(({ asn }) => asn),
    status: agreement.status,
    acceptedBy: asnsOf(agreement.acceptedBy),
    listedBy: asnsOf(agreement.listedBy),
  };
}

export function aboutAgreement(agreement: Agreement) {
  const { id, clusterId, aId, bId } = agreement;
  const readers = [audience.member(aId), audience.member(bId)];
  return { audience: readers, clusterId, subjectId: id, after: view(agreement) };
}

async function save(tx: ActorTx, before: Agreement, type: EventType, data: Partial<Agreement>) {
  const agreement = await tx.db.agreement.update({ where: { id: before.id }, data });
  await record(tx, { type, ...aboutAgreement(agreement), before: view(before) });
  return agreement;
}

export interface Proposal {
  asn?: Asn | null;
  neighbour: Asn;
  neighbourRole: PartyRole;
  links: LinkInput[];
  note?: string | null;
}

/** An outside AS cannot answer, so the member's word alone makes an agreement with one active. */
export async function proposeAgreement(tx: ActorTx, proposal: Proposal): Promise<Agreement> {
  const proposer = await lockOwnMember(tx, proposal.asn);
  const { clusterId } = proposer;
  const neighbour = found(
    await findInTopology(tx, clusterId, proposal.neighbour),
    `AS${proposal.neighbour}, among the cluster's members and outside ASes,`,
  );
  if (neighbour.id === proposer.id) throw invalid("neighbour", "an AS cannot peer with itself");
  const note =
    typeof proposal.note === "string" ? at("note", () => parseNote(proposal.note)) : null;

  const [a, b] = proposer.asn < neighbour.asn ? [proposer, neighbour] : [neighbour, proposer];
  if (await tx.db.agreement.count({ where: { aId: a.id, bId: b.id, status: { in: OPEN } } })) {
    throw new Conflict(`AS${a.asn} and AS${b.asn} already have an agreement, or a proposal of one`);
  }
  const isOneSided = neighbour.status === "OUTSIDE";
  const agreement = await tx.db.agreement.create({
    data: {
      id: uuid(),
      clusterId,
      aId: a.id,
      bId: b.id,
      aAsn: a.asn,
      bAsn: b.asn,
      status: isOneSided ? "ACTIVE" : "PROPOSED",
      activatedAt: isOneSided ? new Date() : null,
      acceptedBy: isOneSided ? [a.id, b.id] : [proposer.id],
      listedBy: isOneSided ? [neighbour.id] : [],
      imported: false,
    },
  });
  const aRole = a === neighbour ? proposal.neighbourRole : OPPOSITE_ROLE[proposal.neighbourRole];
  await tx.db.agreementTerms.create({
    data: { agreementId: agreement.id, clusterId, aRole, note },
  });
  const about = aboutAgreement(agreement);
  const terms = { roles: [aRole, OPPOSITE_ROLE[aRole]], note };
  await record(tx, { type: "AGREEMENT_PROPOSED", ...about, after: { ...about.after, ...terms } });
  await insertProposedLinks(tx, agreement, proposer, proposal.links);
  if (isOneSided) await reconsiderRules(tx, clusterId);
  return agreement;
}

/** The last acceptance brings the links into service. An imported proposal needs two. */
export async function acceptAgreement(tx: ActorTx, { id, asn }: Target): Promise<Agreement> {
  const { agreement, party } = await lockAgreement(tx, id, asn);
  const status = advance(LIFECYCLE, agreement.status, "accept", "an agreement");
  if (agreement.acceptedBy.includes(party.id)) {
    throw new Conflict(`AS${party.asn} has agreed already; the other party must accept`);
  }
  const acceptedBy = [...agreement.acceptedBy, party.id];
  const data = acceptedBy.length < 2 ? {} : { status, activatedAt: new Date() };
  const accepted = await save(tx, agreement, "AGREEMENT_ACCEPTED", { ...data, acceptedBy });
  if (accepted.status === "ACTIVE") await reconsiderRules(tx, accepted.clusterId);
  return accepted;
}

export async function declineAgreement(tx: ActorTx, { id, asn }: Target): Promise<Agreement> {
  const { agreement, party } = await lockAgreement(tx, id, asn);
  const status = advance(LIFECYCLE, agreement.status, "decline", "an agreement");
  if (agreement.acceptedBy.includes(party.id)) {
    throw new Conflict(`AS${party.asn} has agreed already; to take that back, end the agreement`);
  }
  return save(tx, agreement, "AGREEMENT_DECLINED", { status, closedAt: new Date() });
}

export async function endAgreement(tx: ActorTx, { id, asn }: Target): Promise<Agreement> {
  const { agreement } = await lockAgreement(tx, id, asn);
  const ended = await end(tx, agreement);
  if (agreement.status === "ACTIVE") await reconsiderPaths(tx, ended.clusterId);
  return ended;
}

export async function endAgreementsOf(tx: ActorTx, { id }: Member): Promise<void> {
  const where = { OR: [{ aId: id }, { bId: id }], status: { in: OPEN } };
  for (const agreement of await tx.db.agreement.findMany({ where })) await end(tx, agreement);
}

function end(tx: ActorTx, agreement: Agreement): Promise<Agreement> {
  const status = advance(LIFECYCLE, agreement.status, "end", "an agreement");
  return save(tx, agreement, "AGREEMENT_ENDED", { status, closedAt: new Date() });
}

export async function setAgreementListed(tx: ActorTx, input: Target & { listed: boolean }) {
  const { agreement, party } = await lockAgreement(tx, input.id, input.asn);
  checkOpen(agreement);
  const others = agreement.listedBy.filter((id) => id !== party.id);
  const listedBy = input.listed ? [...others, party.id] : others;
  return save(tx, agreement, "AGREEMENT_UPDATED", { listedBy });
}

export async function setDetourConsent(
  tx: ActorTx,
  { id, asn, accept, limit = null }: Target & { accept: boolean; limit?: BitsPerSecond | null },
): Promise<Agreement> {
  const { agreement, party } = await lockAgreement(tx, id, asn);
  checkOpen(agreement);
  if (!accept && limit !== null) throw invalid("limit", "a limit goes only with `accept: true`");
  const { clusterId } = agreement;
  const where = { agreementId: id, memberId: party.id };
  const old = await tx.db.detourConsent.findFirst({ where });
  await tx.db.detourConsent.deleteMany({ where });
  if (accept) await tx.db.detourConsent.create({ data: { ...where, clusterId, rateLimit: limit } });

  const consent = (acceptsDetours: boolean, rate: number | bigint | null) => ({
    asn: Number(party.asn),
    acceptsDetours,
    detourLimit: rate === null ? null : Number(rate),
  });
  await record(tx, {
    type: "AGREEMENT_UPDATED",
    ...aboutAgreement(agreement),
    before: consent(old !== null, old?.rateLimit ?? null),
    after: consent(accept, limit),
  });
  await reconsiderRules(tx, clusterId);
  return agreement;
}
