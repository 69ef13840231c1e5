import { at } from "../../net/errors.js";
import { groupBy } from "../../net/grouping.js";
import { type BitsPerSecond, checkPlausible } from "../../net/rate.js";
import type { Tx } from "../../platform/database/database.js";
import { type Interval, linksInService } from "../registry/service.js";
import type { Origin } from "./store.js";
import { checkEachLink } from "./validation.js";

export const USAGE_INTERVAL_SECONDS = 300;

export interface UsageInput {
  linkId: string;
  sent: BitsPerSecond;
  received: BitsPerSecond;
}

/** Adds each reading to its interval, unless that has one as new, which makes a repeat harmless. */
export async function storeUsage(tx: Tx, origin: Origin, readings: UsageInput[]): Promise<number> {
  const { clusterId, memberId, observedAt } = origin;
  const links = await linksInService(tx, memberId);
  checkEachLink("linkUsage", readings, links, ({ sent, received }, link) => {
    at("sent", checkPlausible.bind(null, sent, Number(link.capacityOut)));
    at("received", checkPlausible.bind(null, received, Number(link.capacityIn)));
  });
  const parallel = groupBy([...links.values()], ({ agreementId }) => agreementId);
  const rows = readings.map((reading) => {
    const agreementId = links.get(reading.linkId)?.agreementId ?? "";
    return { ...reading, agreementId, links: parallel.get(agreementId)?.length };
  });
  return tx.db.$executeRaw`
    INSERT INTO usage_samples AS old (cluster_id, member_id, observed_at, starts_at, readings,
      agreement_id, link_id, links, sent, received)
    SELECT ${clusterId}, ${memberId}, ${observedAt},
      date_bin(make_interval(secs => ${USAGE_INTERVAL_SECONDS}), ${observedAt}::timestamptz, 'epoch'), 1, batch.*
    FROM jsonb_to_recordset(${JSON.stringify(rows)}::jsonb)
      AS batch ("agreementId" uuid, "linkId" uuid, links int, sent float8, received float8)
    ON CONFLICT (agreement_id, starts_at, member_id, link_id) DO UPDATE
    SET (observed_at, links, readings, sent, received) = (excluded.observed_at, excluded.links,
      old.readings + 1, old.sent + excluded.sent, old.received + excluded.received)
    WHERE old.observed_at < excluded.observed_at`;
}

/**
 * The 95th percentiles by each party's meter. Links are summed for each interval first, and the
 * percentile is one of those sums, never a point between two. A gap is left out, not taken as zero.
 */
export function loadUsage(tx: Tx, agreementId: string, { startsAt, endsAt }: Interval) {
  return tx.db.$queryRaw<{ memberId: string; intervals: number; sent: number; received: number }[]>`
    SELECT member_id::text AS "memberId", count(*)::int AS intervals,
      round(percentile_disc(0.95) WITHIN GROUP (ORDER BY sent)) AS sent,
      round(percentile_disc(0.95) WITHIN GROUP (ORDER BY received)) AS received
    FROM (
      SELECT member_id, sum(sent / readings) AS sent, sum(received / readings) AS received
      FROM usage_samples
      WHERE agreement_id = ${agreementId} AND starts_at >= ${startsAt} AND starts_at < ${endsAt}
      GROUP BY member_id, starts_at HAVING count(*) >= max(links)) AS intervals
    GROUP BY member_id`;
}
