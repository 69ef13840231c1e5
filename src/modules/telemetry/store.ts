import { HISTORY_LENGTH } from "../../engines/forecast.js";
import type { Report } from "../../engines/steering/input.js";
import type { Asn } from "../../net/asn.js";
import type { Prefix } from "../../net/prefix.js";
import type { BitsPerSecond } from "../../net/rate.js";
import type { Tx } from "../../platform/database/database.js";
import type { LinkLoadInput } from "./validation.js";

/** Who says it, and when it was so. */
export interface Origin {
  clusterId: string;
  memberId: string;
  observedAt: Date;
}

/**
 * Only a newer observation replaces a stored one, which is what makes a repeat harmless. A gap longer
 * than a report's lifetime starts the history of rates afresh.
 */
export async function upsertReports(tx: Tx, origin: Origin, reports: Report[], staleBefore: Date) {
  const [outcome] = await tx.db.$queryRaw<{ stored: number; added: number; peak: number }[]>`
    WITH stored AS (
      INSERT INTO reports (cluster_id, member_id, observed_at, recent_rates,
        prefix, backlog_bytes, rate, forecast, as_paths)
      SELECT ${origin.clusterId}, ${origin.memberId}, ${origin.observedAt},
        array_remove(ARRAY[batch.rate::float8], NULL), batch.*
      FROM jsonb_to_recordset(${JSON.stringify(reports)}::jsonb)
        AS batch (prefix text, "backlogBytes" bigint, rate bigint, forecast bigint, "asPaths" jsonb)
      ON CONFLICT (member_id, prefix) DO UPDATE
      SET (observed_at, backlog_bytes, rate, forecast, as_paths) = (excluded.observed_at,
          excluded.backlog_bytes, excluded.rate, excluded.forecast, excluded.as_paths),
        recent_rates = CASE WHEN excluded.rate IS NOT NULL AND reports.observed_at >= ${staleBefore}
          THEN reports.recent_rates[cardinality(reports.recent_rates) + 2 - ${HISTORY_LENGTH}::int:]
          END || excluded.recent_rates
      WHERE reports.observed_at < excluded.observed_at
      RETURNING backlog_bytes, xmax = 0 AS is_new)
    SELECT count(*)::int AS stored, count(*) FILTER (WHERE is_new)::int AS added,
           coalesce(max(backlog_bytes), 0)::float8 AS peak
    FROM stored`;
  return outcome ?? { stored: 0, added: 0, peak: 0 };
}

export function upsertLinkLoads(tx: Tx, origin: Origin, loads: LinkLoadInput[]): Promise<number> {
  return tx.db.$executeRaw`
    INSERT INTO link_loads (cluster_id, member_id, observed_at, link_id, rate)
    SELECT ${origin.clusterId}, ${origin.memberId}, ${origin.observedAt}, batch.*
    FROM jsonb_to_recordset(${JSON.stringify(loads)}::jsonb) AS batch ("linkId" uuid, rate bigint)
    ON CONFLICT (member_id, link_id) DO UPDATE
    SET (observed_at, rate) = (excluded.observed_at, excluded.rate)
    WHERE link_loads.observed_at < excluded.observed_at`;
}

export async function markComplete(tx: Tx, { clusterId, memberId, observedAt }: Origin) {
  await tx.db.$executeRaw`
    INSERT INTO complete_reports (cluster_id, member_id, observed_at)
    VALUES (${clusterId}, ${memberId}, ${observedAt})
    ON CONFLICT (member_id) DO UPDATE
    SET observed_at = greatest(complete_reports.observed_at, excluded.observed_at)`;
}

export interface StoredReport {
  memberId: string;
  prefix: Prefix;
  backlogBytes: number | null;
  rate: BitsPerSecond | null;
  forecast: BitsPerSecond | null;
  asPaths: Asn[][] | null;
  recentRates: number[] | null;
}

/** A report from before the member's last complete batch, and so not in it, has fallen to zero. */
export function selectReports(tx: Tx, clusterId: string, since: Date): Promise<StoredReport[]> {
  return tx.db.$queryRaw`
    SELECT member_id::text AS "memberId", prefix, as_paths AS "asPaths",
      (backlog_bytes * current)::float8 AS "backlogBytes", (rate * current)::float8 AS rate,
      (forecast * current)::float8 AS forecast,
      CASE WHEN current = 1 AND forecast IS NULL THEN recent_rates END AS "recentRates"
    FROM reports LEFT JOIN complete_reports AS complete USING (member_id),
      LATERAL (SELECT ((complete.observed_at > reports.observed_at) IS NOT TRUE)::int AS current) AS age
    WHERE reports.cluster_id = ${clusterId} AND reports.observed_at >= ${since}
    ORDER BY member_id, prefix COLLATE "C"`;
}
