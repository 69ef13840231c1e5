import { v7 as uuid } from "uuid";
import type { Tx } from "../../platform/database/database.js";
import type {
  Prisma,
  PromiseLevel,
  RecordedPromise,
} from "../../platform/database/generated/client.js";

// Steering and the market record here what their members promise, and audits read it. Callers see the whole cluster.

/** A figure that has moved by less than this share keeps its level, so steady traffic writes nothing. */
const STEADY = 0.05;

export type Figures = Partial<Pick<PromiseLevel, "rate" | "latencyMs" | "loss">>;

export type NewPromise = Omit<Prisma.RecordedPromiseCreateManyInput, "id"> & { figures: Figures };

export async function makePromises(tx: Tx, promises: NewPromise[]): Promise<void> {
  if (promises.length === 0) return;
  const made = promises.map(({ figures, ...promise }) => {
    const { clusterId, startsAt } = promise;
    const id = uuid();
    return {
      promise: { id, ...promise },
      level: { promiseId: id, clusterId, startsAt, ...figures },
    };
  });
  await tx.db.recordedPromise.createMany({ data: made.map(({ promise }) => promise) });
  await tx.db.promiseLevel.createMany({ data: made.map(({ level }) => level) });
}

/** Makes those of the promises that are new, and from now on holds the others to these figures. */
export async function renewPromises(
  tx: Tx,
  clusterId: string,
  promises: NewPromise[],
): Promise<void> {
  const keyOf = ({ sourceId, kind }: Pick<NewPromise, "sourceId" | "kind">) =>
    `${sourceId} ${kind}`;
  const lasting = await tx.db.$queryRaw<
    (Pick<RecordedPromise, "id" | "sourceId" | "kind"> & Figures)[]
  >`
    SELECT id::text, source_id::text AS "sourceId", kind::text, rate, loss
    FROM promises, LATERAL (
      SELECT rate, loss FROM promise_levels WHERE promise_id = promises.id ORDER BY starts_at DESC LIMIT 1) AS latest
    WHERE cluster_id = ${clusterId} AND ends_at IS NULL`;
  const known = new Map(lasting.map((promise) => [keyOf(promise), promise]));
  await makePromises(
    tx,
    promises.filter((promise) => !known.has(keyOf(promise))),
  );
  const levels = promises.flatMap(({ figures, startsAt, ...promise }) => {
    const old = known.get(keyOf(promise));
    const hasMoved = (name: keyof Figures) =>
      Math.abs((figures[name] ?? 0) - (old?.[name] ?? 0)) > STEADY * (old?.[name] ?? 0);
    return old && (hasMoved("rate") || hasMoved("loss"))
      ? { promiseId: old.id, clusterId, startsAt, ...figures }
      : [];
  });
  await tx.db.promiseLevel.createMany({ data: levels, skipDuplicates: true });
}

/** Nothing is promised beyond now by these rules or orders. */
export async function endPromises(tx: Tx, sourceIds: string[]): Promise<void> {
  const now = new Date();
  await tx.db.$executeRaw`
    UPDATE promises SET ends_at = greatest(starts_at, ${now})
    WHERE source_id = ANY (${sourceIds}::uuid[]) AND (ends_at IS NULL OR ends_at > ${now})`;
}

/** Those of these that the transaction may see. */
export function findPromises(tx: Tx, ids: string[]): Promise<RecordedPromise[]> {
  return tx.db.recordedPromise.findMany({ where: { id: { in: ids } } });
}

/** These promises and those of the hops before them, with their levels from the one that held at `since`. */
export async function loadPromises(tx: Tx, ids: string[], since: Date) {
  const own = await findPromises(tx, ids);
  const sourceId = { in: own.flatMap(({ upstreamId }) => upstreamId ?? []) };
  const upstream = await tx.db.recordedPromise.findMany({ where: { sourceId } });
  const promises = [...new Map([...own, ...upstream].map((each) => [each.id, each])).values()];
  const levels = await tx.db.$queryRaw<Omit<PromiseLevel, "clusterId">[]>`
    SELECT promise_id::text AS "promiseId", starts_at AS "startsAt", rate, latency_ms AS "latencyMs", loss
    FROM unnest(${promises.map(({ id }) => id)}::uuid[]) AS wanted (id)
    JOIN promise_levels ON promise_id = wanted.id AND starts_at >= coalesce(
      (SELECT max(starts_at) FROM promise_levels WHERE promise_id = wanted.id AND starts_at <= ${since}), '-infinity')
    ORDER BY starts_at`;
  return { promises, levels, upstreamIds: upstream.map(({ id }) => id) };
}
