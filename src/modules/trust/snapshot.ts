import type { MatchInput, Measurement } from "../../engines/audit/promises.js";
import { parseAsn } from "../../net/asn.js";
import { found } from "../../net/errors.js";
import { groupBy } from "../../net/grouping.js";
import { secondsAfter } from "../../net/time.js";
import type { Tx } from "../../platform/database/database.js";
import type { Measurement as Stored } from "../../platform/database/generated/client.js";
import { loadPromises } from "../promises/service.js";
import { organisationsOf } from "../registry/service.js";
import { ensureAudits } from "./schedule.js";

/** A round takes this many of the oldest new measurements, and leaves any others to the next. */
export const MEASUREMENTS_A_ROUND = 20_000;

/** How far before a measurement a level or a baseline may matter to it. */
const MARGIN_SECONDS = 120;

const KINDS = { VOLUME: "volume", HEADROOM: "headroom", CONTRACT: "contract" } as const;

function plain({ id, promiseId, startsAt, endsAt, rate, latencyMs, loss }: Stored): Measurement {
  return {
    id,
    promise: promiseId,
    startsAt: startsAt.getTime(),
    endsAt: endsAt.getTime(),
    rate,
    latencyMs,
    loss,
  };
}

/** The new measurements, and only as much of the past as they are about. The transaction must see the whole cluster. */
export async function loadNews(tx: Tx, clusterId: string) {
  const news = await tx.db.measurement.findMany({
    where: { clusterId, audited: false },
    // Those that wait for another go last, so that they cannot keep new ones out.
    orderBy: [{ waits: "asc" }, { id: "asc" }],
    take: MEASUREMENTS_A_ROUND,
  });
  const earliest = news.reduce(
    (time, { startsAt }) => (startsAt < time ? startsAt : time),
    new Date(),
  );
  const since = secondsAfter(earliest, -MARGIN_SECONDS);
  const { promises, levels, upstreamIds } = await loadPromises(
    tx,
    [...new Set(news.map(({ promiseId }) => promiseId))],
    since,
  );
  const baselines = await tx.db.measurement.findMany({
    where: { promiseId: { in: upstreamIds }, endsAt: { gt: since } },
  });
  const levelsOf = groupBy(levels, ({ promiseId }) => promiseId);
  const organisationOf = await organisationsOf(tx, clusterId);
  const ownWord = new Set(
    promises.flatMap(({ id, subjectId, witnessId }) =>
      organisationOf.get(subjectId) === organisationOf.get(witnessId) ? id : [],
    ),
  );

  const input: MatchInput = {
    periodMs: 1000 * (await ensureAudits(tx, clusterId)),
    // A subject's own organisation is no witness for or against it, but its baselines still serve.
    measurements: news.filter(({ promiseId }) => !ownWord.has(promiseId)).map(plain),
    baselines: baselines.map(plain),
    promises: promises.map((promise) => ({
      id: promise.id,
      kind: KINDS[promise.kind],
      subject: parseAsn(promise.subject),
      witness: parseAsn(promise.witness),
      organisation: found(organisationOf.get(promise.witnessId), "the witness's organisation"),
      source: promise.sourceId,
      upstream: promise.upstreamId,
      endsAt: promise.endsAt?.getTime() ?? null,
      levels: (levelsOf.get(promise.id) ?? []).map(({ startsAt, rate, latencyMs, loss }) => ({
        startsAt: startsAt.getTime(),
        rate,
        latencyMs,
        loss,
      })),
    })),
  };
  return { input, news, promises };
}
