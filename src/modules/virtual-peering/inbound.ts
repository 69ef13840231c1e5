import { z } from "zod";
import { type Asn, parseAsn } from "../../net/asn.js";
import { at, invalid } from "../../net/errors.js";
import { groupBy, obtain } from "../../net/grouping.js";
import { parseNumber } from "../../net/number.js";
import { checkPlausible, parseRate } from "../../net/rate.js";
import { secondsAfter } from "../../net/time.js";
import type { ActorTx, Tx } from "../../platform/database/database.js";
import { chooseSeat, linksInService, loadRegistry } from "../registry/service.js";

export const MAX_FLOWS = 50_000;

/** A day of five-minute intervals. */
export const INTERVALS_KEPT = 288;

/** Traffic older than this says too little of today's. */
export const FRESH_SECONDS = 7 * 86_400;

/** Non-members cannot move, so all but the largest, which might be worth inviting, are lumped. */
const STRANGERS_KEPT = 200;

export interface InboundFlow {
  sourceAs?: Asn | null;
  linkId: string;
  bytes: number;
}

export interface InboundBatch {
  asn?: Asn | null;
  startsAt: Date;
  durationSeconds: number;
  flows: InboundFlow[];
}

const StoredFlows = z.array(
  z.tuple([z.number().transform(parseAsn).nullable(), z.string(), z.number()]),
);

type StoredFlow = z.infer<typeof StoredFlows>[number];

function bytesOf(flows: { bytes: number }[]): number {
  return flows.reduce((sum, { bytes }) => sum + bytes, 0);
}

function condense(flows: InboundFlow[], members: Set<Asn>): StoredFlow[] {
  const bySource = groupBy(flows, ({ sourceAs }) => sourceAs ?? null);
  const strangers = [...bySource]
    .flatMap(([source, own]) =>
      source === null || members.has(source) ? [] : { source, bytes: bytesOf(own) },
    )
    .sort((a, b) => b.bytes - a.bytes);
  const lumped = new Set<Asn | null>(strangers.slice(STRANGERS_KEPT).map(({ source }) => source));
  const sums = new Map<string, StoredFlow>();
  for (const { sourceAs = null, linkId, bytes } of flows) {
    const source = lumped.has(sourceAs) ? null : sourceAs;
    obtain(sums, `${String(source)} ${linkId}`, (): StoredFlow => [source, linkId, 0])[2] += bytes;
  }
  return [...sums.values()];
}

/** An interval that starts when a stored one does replaces it, so sending it twice does no harm. */
export async function submitInboundTraffic(tx: ActorTx, batch: InboundBatch) {
  const { memberId, clusterId } = chooseSeat(tx.actor, "REPORT", batch.asn);
  const { startsAt } = batch;
  const durationSeconds = at("durationSeconds", () =>
    parseNumber(batch.durationSeconds, { min: 1, max: FRESH_SECONDS, whole: true }),
  );
  if (batch.flows.length > MAX_FLOWS)
    throw invalid("flows", `give at most ${MAX_FLOWS}, summed by source and link`);
  if (startsAt > new Date()) throw invalid("startsAt", "it is in the future");
  if (secondsAfter(startsAt, durationSeconds + FRESH_SECONDS) < new Date())
    throw invalid("startsAt", "the interval ended more than a week ago");
  const links = await linksInService(tx, memberId);
  for (const [linkId, flows] of groupBy(batch.flows, ({ linkId }) => linkId)) {
    const place = `flows[${batch.flows.findIndex((flow) => flow.linkId === linkId)}]`;
    const link = links.get(linkId);
    if (!link) throw invalid(`${place}.linkId`, "this is not one of the AS's active links");
    const rate = Math.round((8 * bytesOf(flows)) / durationSeconds);
    at(`${place}.bytes`, () => {
      checkPlausible(parseRate(rate), Number(link.capacityIn));
    });
  }

  const { members } = await loadRegistry(tx, clusterId);
  const data = {
    durationSeconds,
    flows: condense(batch.flows, new Set(members.map(({ asn }) => asn))),
  };
  await tx.lock(`inbound ${memberId}`);
  await tx.db.inboundInterval.upsert({
    where: { memberId_startsAt: { memberId, startsAt } },
    create: { memberId, clusterId, startsAt, ...data },
    update: data,
  });
  await tx.db.$executeRaw`
    DELETE FROM inbound_intervals WHERE member_id = ${memberId} AND starts_at IN (
      SELECT starts_at FROM inbound_intervals WHERE member_id = ${memberId}
      ORDER BY starts_at DESC OFFSET ${INTERVALS_KEPT})`;
  return { intervals: await tx.db.inboundInterval.count({ where: { memberId } }) };
}

/** A member's fresh intervals, oldest first. What came through a tunnel is put back where BGP had it. */
export async function loadInbound(tx: Tx, memberId: string) {
  const since = secondsAfter(new Date(), -FRESH_SECONDS);
  const stored = await tx.db.inboundInterval.findMany({
    where: { memberId },
    orderBy: { startsAt: "asc" },
  });
  const tunnels = await tx.db.tunnel.findMany({
    where: {
      requesterId: memberId,
      acceptedAt: { not: null },
      OR: [{ goneAt: null }, { goneAt: { gt: stored[0]?.startsAt } }],
    },
    include: { origin: true },
  });
  return stored.flatMap(({ startsAt, durationSeconds, flows }) => {
    const endsAt = secondsAfter(startsAt, durationSeconds);
    if (endsAt < since) return [];
    const homes = new Map(
      tunnels
        .filter(
          ({ acceptedAt, goneAt }) =>
            acceptedAt && acceptedAt < endsAt && (goneAt ?? endsAt) > startsAt,
        )
        .map(({ source, origin }) => [Number(source), origin?.homeLinkId]),
    );
    return {
      durationSeconds,
      flows: StoredFlows.parse(flows).map(([source, link, bytes]) => ({
        source,
        link: homes.get(source ?? 0) ?? link,
        bytes,
      })),
    };
  });
}

/** For each source, the link on which BGP brings most of its traffic. */
export async function loadHomeLinks(
  tx: Tx,
  memberId: string,
): Promise<Map<Asn | null, string | undefined>> {
  const flows = (await loadInbound(tx, memberId)).flatMap((interval) => interval.flows);
  return new Map(
    [...groupBy(flows, ({ source }) => source)].map(([source, own]) => {
      const byLink = [...groupBy(own, ({ link }) => link)].sort(
        ([, a], [, b]) => bytesOf(b) - bytesOf(a),
      );
      return [source, byLink[0]?.[0]];
    }),
  );
}
