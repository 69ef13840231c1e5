import { peakLoad } from "../../engines/capacity.js";
import { Conflict } from "../../net/errors.js";
import { groupBy } from "../../net/grouping.js";
import { formatRate } from "../../net/rate.js";
import { type Tx, wholeCluster } from "../../platform/database/database.js";
import type { LinkCommitment } from "../../platform/database/generated/client.js";

/** A hand-off fits in a VLAN id, less those that switches keep for themselves. */
export const HANDOFFS = { first: 2, last: 4_094 };

export interface Interval {
  startsAt: Date;
  endsAt: Date;
}

export interface LinkShare {
  linkId: string;
  handoff: number;
}

/** The most that is reserved at any instant of an interval. */
export function peakOver(
  held: (Interval & { rate: bigint })[],
  { startsAt, endsAt }: Interval,
): number {
  const reservations = held.map((each) => {
    return { start: each.startsAt.getTime(), end: each.endsAt.getTime(), rate: Number(each.rate) };
  });
  return peakLoad(reservations, startsAt.getTime(), endsAt.getTime());
}

export function fromNowOn(): Interval {
  return { startsAt: new Date(), endsAt: new Date(8.64e15) };
}

/** Gives the peak that is reserved on a link, away from one of its ends. `linkIds` narrows what is read. */
export async function loadReserved(
  tx: Tx,
  clusterId: string,
  interval: Interval,
  linkIds?: string[],
) {
  const commitments = await tx.db.linkCommitment.findMany({
    where: {
      clusterId,
      released: false,
      endsAt: { gt: interval.startsAt },
      ...(linkIds && { linkId: { in: linkIds } }),
    },
  });
  const ofLink = groupBy(commitments, ({ linkId, fromAsn }) => `${linkId} ${fromAsn}`);
  return (linkId: string, from: number) =>
    peakOver(ofLink.get(`${linkId} ${from}`) ?? [], interval);
}

/** Gives the load that running contracts put on a link now, away from one of its ends. */
export async function loadCommitted(tx: Tx, clusterId: string) {
  const now = new Date();
  const sums = await tx.db.linkCommitment.groupBy({
    by: ["linkId", "fromAsn"],
    where: { clusterId, firm: true, released: false, startsAt: { lte: now }, endsAt: { gt: now } },
    _sum: { rate: true },
  });
  const rates = new Map(
    sums.map(({ linkId, fromAsn, _sum }) => [`${linkId} ${fromAsn}`, Number(_sum.rate)]),
  );
  return (linkId: string, from: number) => rates.get(`${linkId} ${from}`) ?? 0;
}

/** A link's figures cannot be lowered below what has been sold on it. */
export async function checkRoomForCommitments(
  tx: Tx,
  { id, clusterId }: { id: string; clusterId: string },
  capacities: [from: number, capacity: number][],
): Promise<void> {
  const reserved = await tx.as(wholeCluster(clusterId), () =>
    loadReserved(tx, clusterId, fromNowOn(), [id]),
  );
  for (const [from, capacity] of capacities) {
    if (reserved(id, from) <= capacity) continue;
    throw new Conflict(
      `contracts hold ${formatRate(reserved(id, from))} on this link from AS${from}; if it cannot carry that, say that it is down`,
    );
  }
}

/** Holds a rate on each link of a path, under the lowest hand-off that is free there. The caller has checked for room. */
export async function holdLinks(
  tx: Tx,
  holder: Pick<LinkCommitment, "clusterId" | "holderId" | "rate" | "startsAt" | "endsAt">,
  links: { linkId: string; fromAsn: number }[],
): Promise<LinkShare[]> {
  const used = await tx.db.linkCommitment.findMany({
    where: { linkId: { in: links.map(({ linkId }) => linkId) } },
    select: { linkId: true, handoff: true },
  });
  const taken = new Set(used.map(({ linkId, handoff }) => `${linkId} ${handoff}`));
  const data = links.map((link) => {
    let handoff = HANDOFFS.first;
    while (taken.has(`${link.linkId} ${handoff}`)) handoff++;
    if (handoff > HANDOFFS.last)
      throw new Conflict("a link on the path has no hand-off identifier left");
    return { ...holder, ...link, handoff, firm: false, released: false };
  });
  await tx.db.linkCommitment.createMany({ data });
  return data;
}

export async function makeFirm(tx: Tx, holderId: string): Promise<void> {
  await tx.db.linkCommitment.updateMany({
    where: { holderId, released: false },
    data: { firm: true },
  });
}

export async function releaseLinks(tx: Tx, holderId: string): Promise<void> {
  await tx.db.linkCommitment.updateMany({ where: { holderId }, data: { released: true } });
}

/** Frees a holder's released hand-offs, apart from those that a router may still have. */
export async function freeHandoffs(tx: Tx, holderId: string, inUse: LinkShare[]): Promise<void> {
  await tx.db.linkCommitment.deleteMany({ where: { holderId, released: true, NOT: inUse } });
}

export function listCommitments(tx: Tx, clusterId: string): Promise<LinkCommitment[]> {
  return tx.db.linkCommitment.findMany({
    where: { clusterId, released: false },
    orderBy: { holderId: "asc" },
  });
}
