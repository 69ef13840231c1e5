import { at, Conflict, found, invalid } from "../../net/errors.js";
import { parseNumber } from "../../net/number.js";
import { secondsAfter } from "../../net/time.js";
import { authorise, INSTALLATION } from "../../platform/access/actor.js";
import { audience } from "../../platform/access/audience.js";
import type { ActorTx, Tx } from "../../platform/database/database.js";
import { type OriginSet, Prisma } from "../../platform/database/generated/client.js";
import type { OriginSource } from "../../platform/database/generated/enums.js";
import { record } from "../../platform/events/changes.js";

const MAX_ENTRIES = 5_000_000;
/** The real sets move by far less from one day to the next. */
const MOST_SHRINKAGE = 0.1;
const ABANDONED_AFTER_SECONDS = 3_600;
/** So that no statement nears the time limit, however large the set. */
const ROWS_A_DELETE = 200_000;

interface SetInput {
  source: OriginSource;
  entries: number;
  generatedAt?: Date | null;
  force?: boolean | null;
}

function lockSets(tx: Tx): Promise<void> {
  return tx.lock("origin sets");
}

function nounOf(source: OriginSource): string {
  return source === "RPKI" ? "ROAs" : `${source} holders`;
}

function view({ source, entries, generatedAt }: OriginSet) {
  return { source, entries, generatedAt: generatedAt?.toISOString() ?? null };
}

function findLoaded(tx: Tx, source: OriginSource): Promise<OriginSet | null> {
  return tx.db.originSet.findFirst({ where: { source, loadedAt: { not: null } } });
}

/**
 * Opens an upload, and drops any earlier one of the same source. So the loaded set that it is
 * checked against here is the one that it will replace.
 */
export async function stageOriginSet(tx: ActorTx, input: SetInput): Promise<OriginSet> {
  authorise(tx.actor, "CONFIGURE", INSTALLATION);
  const { source, generatedAt } = input;
  const entries = at("entries", () =>
    parseNumber(input.entries, { min: 1, max: MAX_ENTRIES, whole: true }),
  );
  await lockSets(tx);
  const loaded = await findLoaded(tx, source);
  if (loaded && !input.force) checkSuccessor(loaded, input);
  await forgetAbandonedSets(tx);
  await discard(tx, { source, loadedAt: null });
  return tx.db.originSet.create({ data: { source, entries, generatedAt } });
}

function checkSuccessor(loaded: OriginSet, { source, entries, generatedAt }: SetInput): void {
  const advice = "if that is meant, force the import";
  if (entries < loaded.entries * (1 - MOST_SHRINKAGE)) {
    throw new Conflict(
      `the number of ${nounOf(source)} would fall from ${loaded.entries} to ${entries}, so the data may be cut short; ${advice}`,
    );
  }
  if (generatedAt && loaded.generatedAt && generatedAt < loaded.generatedAt) {
    throw new Conflict(
      `these ${nounOf(source)} date from ${generatedAt.toISOString()}, and the loaded ones from ${loaded.generatedAt.toISOString()}; ${advice}`,
    );
  }
}

export async function lockStagedSet(tx: ActorTx, id: string): Promise<OriginSet> {
  authorise(tx.actor, "CONFIGURE", INSTALLATION);
  await lockSets(tx);
  const set = found(
    await tx.db.originSet.findUnique({ where: { id } }),
    "the staged set, which a later import may have replaced,",
  );
  if (set.loadedAt) throw new Conflict("this set is already loaded");
  return set;
}

/** Puts whole staged sets in the place of the loaded ones. Registered prefixes then need a review. */
export async function swapInSets(tx: ActorTx, ids: string[]): Promise<OriginSet[]> {
  authorise(tx.actor, "CONFIGURE", INSTALLATION);
  if (ids.length === 0) throw invalid("ids", "name at least one staged set");
  const sets = [];
  for (const id of new Set(ids)) {
    const { source, entries, received } = await lockStagedSet(tx, id);
    if (received < entries) {
      throw new Conflict(`only ${received} of the ${entries} ${nounOf(source)} have arrived`);
    }
    const old = await findLoaded(tx, source);
    if (old) await discard(tx, { id: old.id });
    const set = await tx.db.originSet.update({ where: { id }, data: { loadedAt: new Date() } });
    await record(tx, {
      type: "ORIGINS_LOADED",
      audience: [audience.installation],
      clusterId: null,
      subjectId: id,
      before: old ? view(old) : undefined,
      after: view(set),
    });
    sets.push(set);
  }
  return sets;
}

export function listLoadedSets(tx: Tx): Promise<OriginSet[]> {
  return tx.db.originSet.findMany({
    where: { loadedAt: { not: null } },
    orderBy: { source: "asc" },
  });
}

/** Drops what interrupted imports have left. */
export async function forgetAbandonedSets(tx: Tx): Promise<void> {
  const stagedAt = { lt: secondsAfter(new Date(), -ABANDONED_AFTER_SECONDS) };
  await lockSets(tx);
  await discard(tx, { loadedAt: null, stagedAt });
}

async function discard(tx: Tx, where: Prisma.OriginSetWhereInput): Promise<void> {
  for (const { id, source } of await tx.db.originSet.findMany({ where })) {
    for (const name of source === "RPKI" ? ["roas"] : ["held_prefixes", "holders"]) {
      const table = Prisma.raw(name);
      const deleteSome = () => tx.db.$executeRaw`
        DELETE FROM ${table}
        WHERE ctid = ANY (ARRAY(SELECT ctid FROM ${table} WHERE set_id = ${id} LIMIT ${ROWS_A_DELETE}))`;
      while ((await deleteSome()) === ROWS_A_DELETE);
    }
    await tx.db.originSet.delete({ where: { id } });
  }
}
