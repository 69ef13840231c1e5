import { v7 as uuid } from "uuid";
import type { Asn } from "../../net/asn.js";
import { at, Conflict, found, invalid } from "../../net/errors.js";
import { parseLatencyMs } from "../../net/number.js";
import { type BitsPerSecond, checkCapacity, parseRate } from "../../net/rate.js";
import { parseName } from "../../net/text.js";
import { audience } from "../../platform/access/audience.js";
import type { ActorTx, Tx } from "../../platform/database/database.js";
import type {
  Agreement,
  LinkClaim,
  Member,
  Prisma,
} from "../../platform/database/generated/client.js";
import type { EventType } from "../../platform/events/catalogue.js";
import { record } from "../../platform/events/changes.js";
import { checkRoomForCommitments } from "./commitments.js";
import { reconsiderPaths, reconsiderRules } from "./locks.js";
import { checkOpen, lockAgreement, partiesOf } from "./parties.js";

export const MAX_LINKS = 64;

/** A link as one of its ends sees it. */
export interface FiguresInput {
  capacity: BitsPerSecond;
  capacityIn?: BitsPerSecond | null;
  latencyMs?: number | null;
}

export interface LinkInput extends FiguresInput {
  name?: string | null;
}

export const WHOLE_LINK = { agreement: true, claims: true } as const;

export type WholeLink = Prisma.LinkGetPayload<{ include: typeof WHOLE_LINK }>;

/** Where the ends disagree, the more cautious figure holds. */
export function capacityFrom(claims: LinkClaim[], memberId: string): BitsPerSecond {
  const stated = claims.map((each) =>
    each.memberId === memberId ? each.capacityOut : each.capacityIn,
  );
  return parseRate(Math.min(...stated.map(Number)));
}

export function latencyOf(claims: LinkClaim[]): number {
  return Math.max(...claims.map(({ latencyMs }) => latencyMs));
}

export function isDisputed([one, other]: LinkClaim[]): boolean {
  if (!one || !other) return false;
  return (
    one.capacityOut !== other.capacityIn ||
    one.capacityIn !== other.capacityOut ||
    one.latencyMs !== other.latencyMs
  );
}

/** A private "this link is down" is not part of this. */
export function isInService({ agreement, claims, removedAt }: WholeLink): boolean {
  return agreement.status === "ACTIVE" && claims.length === 2 && !removedAt;
}

function parseFigures({ capacity, capacityIn, latencyMs }: FiguresInput) {
  return {
    capacityOut: at("capacity", () => checkCapacity(capacity)),
    capacityIn: at("capacityIn", () => checkCapacity(capacityIn ?? capacity)),
    latencyMs: at("latencyMs", () => parseLatencyMs(latencyMs ?? 0)),
  };
}

function parseLink(input: LinkInput) {
  const name = typeof input.name === "string" ? at("name", () => parseName(input.name)) : null;
  return { name, figures: parseFigures(input) };
}

function view({ name, agreement, claims, removedAt }: WholeLink) {
  const ends = partiesOf(agreement).flatMap(({ memberId, asn }) =>
    claims
      .filter((claim) => claim.memberId === memberId)
      .map(({ capacityOut, capacityIn, latencyMs }) => {
        return { asn, capacity: Number(capacityOut), capacityIn: Number(capacityIn), latencyMs };
      }),
  );
  return { agreementId: agreement.id, name, claims: ends, removedAt };
}

async function recordLink(tx: ActorTx, type: EventType, id: string, before?: WholeLink) {
  const link = await getLink(tx, id);
  await record(tx, {
    type,
    audience: partiesOf(link.agreement).map(({ memberId }) => audience.member(memberId)),
    clusterId: link.clusterId,
    subjectId: id,
    before: before && view(before),
    after: view(link),
  });
  return link;
}

export async function getLink(tx: Tx, id: string): Promise<WholeLink> {
  return found(await tx.db.link.findUnique({ where: { id }, include: WHOLE_LINK }), "the link");
}

/** Stores one end's figures, and with `forBoth` the same as the other end's. */
async function claim(
  tx: Tx,
  { linkId, agreement, party }: { linkId: string; agreement: Agreement; party: Member },
  figures: ReturnType<typeof parseFigures>,
  forBoth: boolean,
): Promise<void> {
  const mirrored = { ...figures, capacityOut: figures.capacityIn, capacityIn: figures.capacityOut };
  const data = partiesOf(agreement)
    .filter(({ memberId }) => forBoth || memberId === party.id)
    .map(({ memberId }) => ({
      linkId,
      memberId,
      clusterId: agreement.clusterId,
      ...(memberId === party.id ? figures : mirrored),
    }));
  const memberId = { in: data.map((each) => each.memberId) };
  await tx.db.linkClaim.deleteMany({ where: { linkId, memberId } });
  await tx.db.linkClaim.createMany({ data });
}

async function insertLink(
  tx: ActorTx,
  agreement: Agreement,
  party: Member,
  { name, figures, forBoth }: ReturnType<typeof parseLink> & { forBoth: boolean },
): Promise<WholeLink> {
  const [linkId, agreementId] = [uuid(), agreement.id];
  await tx.db.link.create({ data: { id: linkId, clusterId: party.clusterId, agreementId, name } });
  await claim(tx, { linkId, agreement, party }, figures, forBoth);
  return recordLink(tx, "LINK_ADDED", linkId);
}

/** Accepting a proposal is accepting its figures, so they stand for both ends. */
export async function insertProposedLinks(
  tx: ActorTx,
  agreement: Agreement,
  proposer: Member,
  links: LinkInput[],
): Promise<void> {
  if (links.length < 1 || links.length > MAX_LINKS) {
    throw invalid("links", `an agreement has from 1 to ${MAX_LINKS} links`);
  }
  for (const [index, input] of links.entries()) {
    const link = at(`links[${index}]`, () => parseLink(input));
    await insertLink(tx, agreement, proposer, { ...link, forBoth: true });
  }
}

async function hasOutsideParty(tx: Tx, { aId, bId }: Agreement): Promise<boolean> {
  return (await tx.db.member.count({ where: { id: { in: [aId, bId] }, status: "OUTSIDE" } })) > 0;
}

function countLinks(tx: Tx, agreementId: string): Promise<number> {
  return tx.db.link.count({ where: { agreementId, removedAt: null } });
}

/** The link comes into service once the other end has stated its own figures. */
export async function addLink(
  tx: ActorTx,
  { agreementId, asn, link }: { agreementId: string; asn?: Asn | null; link: LinkInput },
): Promise<WholeLink> {
  const { agreement, party } = await lockAgreement(tx, agreementId, asn);
  checkOpen(agreement);
  if ((await countLinks(tx, agreement.id)) >= MAX_LINKS) {
    throw new Conflict(`an agreement has at most ${MAX_LINKS} links`);
  }
  const forBoth = await hasOutsideParty(tx, agreement);
  return insertLink(tx, agreement, party, { ...at("link", () => parseLink(link)), forBoth });
}

async function lockLink(tx: ActorTx, { id, asn }: { id: string; asn?: Asn | null }) {
  const { agreement, party } = await lockAgreement(tx, (await getLink(tx, id)).agreementId, asn);
  checkOpen(agreement);
  const link = await getLink(tx, id);
  if (link.removedAt) throw new Conflict("the link has been removed");
  return { link, agreement, party };
}

/** `capacity` alone sets both directions. Any other figure that is left out stays as it was. */
export async function updateLink(
  tx: ActorTx,
  input: Omit<FiguresInput, "capacity"> & {
    id: string;
    asn?: Asn | null;
    capacity?: BitsPerSecond | null;
  },
): Promise<WholeLink> {
  const { link, agreement, party } = await lockLink(tx, input);
  const own = link.claims.filter(({ memberId }) => memberId === party.id);
  const known = own.length > 0 ? own : link.claims;
  const otherId = agreement.aId === party.id ? agreement.bId : agreement.aId;
  const figures = parseFigures({
    capacity: input.capacity ?? capacityFrom(known, party.id),
    capacityIn: input.capacityIn ?? input.capacity ?? capacityFrom(known, otherId),
    latencyMs: input.latencyMs ?? latencyOf(known),
  });
  const otherAsn = agreement.aId === party.id ? agreement.bAsn : agreement.aAsn;
  await checkRoomForCommitments(tx, link, [
    [Number(party.asn), figures.capacityOut],
    [Number(otherAsn), figures.capacityIn],
  ]);
  const forBoth = await hasOutsideParty(tx, agreement);
  await claim(tx, { linkId: link.id, agreement, party }, figures, forBoth);
  await reconsiderRules(tx, link.clusterId);
  return recordLink(tx, "LINK_UPDATED", link.id, link);
}

export async function removeLink(tx: ActorTx, input: { id: string; asn?: Asn | null }) {
  const { link } = await lockLink(tx, input);
  if ((await countLinks(tx, link.agreementId)) === 1) {
    throw new Conflict("this is the agreement's last link; end the agreement instead");
  }
  await tx.db.link.update({ where: { id: link.id }, data: { removedAt: new Date() } });
  await reconsiderPaths(tx, link.clusterId);
  return recordLink(tx, "LINK_REMOVED", link.id, link);
}

const IN_SERVICE = { removedAt: null, agreement: { status: "ACTIVE" } } as const;

/** The capacity away from a member of each of its links that has not been removed. */
export async function outboundCapacities(tx: Tx, memberId: string): Promise<Map<string, number>> {
  const claims = await tx.db.linkClaim.findMany({
    where: { memberId, link: IN_SERVICE },
  });
  return new Map(claims.map(({ linkId, capacityOut }) => [linkId, Number(capacityOut)]));
}

/** The links that a member has in service, by their ids, as that member describes them. */
export async function linksInService(tx: Tx, memberId: string) {
  const claims = await tx.db.linkClaim.findMany({
    where: { memberId, link: IN_SERVICE },
    include: { link: { select: { agreementId: true } } },
  });
  return new Map(claims.map(({ link, ...claim }) => [claim.linkId, { ...claim, ...link }]));
}
