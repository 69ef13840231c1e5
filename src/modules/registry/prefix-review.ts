import { parseAsn } from "../../net/asn.js";
import { groupBy } from "../../net/grouping.js";
import { storedPrefix } from "../../net/prefix.js";
import { everyoneIn } from "../../platform/access/audience.js";
import { type ActorTx, type Tx, wholeCluster } from "../../platform/database/database.js";
import type { Member, RegisteredPrefix } from "../../platform/database/generated/client.js";
import type { PrefixDecision, PrefixStatus } from "../../platform/database/generated/enums.js";
import { record } from "../../platform/events/changes.js";
import { validateOrigins } from "../origins/service.js";
import { lockCluster, reconsiderRules } from "./locks.js";
import { standingOf, withOneOrigin } from "./prefix-standing.js";

/** How many prefixes took each status. */
export interface Review {
  authorised: number;
  pending: number;
  suspended: number;
}

interface ReviewScope {
  /** Only the claims to this prefix. */
  prefix?: string;
  /** Only the claims to the prefixes that have a pending one. */
  waiting?: boolean;
  /** An admin's new word on one of them. */
  decided?: { id: string; decision: PrefixDecision };
}

export function aboutPrefix({ id, clusterId }: RegisteredPrefix) {
  return { audience: everyoneIn(clusterId), clusterId, subjectId: id };
}

export function viewPrefix(
  { prefix, status, rpkiState, basis }: RegisteredPrefix,
  { asn }: Member,
) {
  return { asn: Number(asn), prefix, status, rpkiState, basis };
}

/** After new ROAs or delegations. It holds every cluster's lock until the transaction ends. */
export async function reviewAllPrefixes(tx: ActorTx): Promise<Review> {
  // A cluster that is being imported checks its prefixes against the old data, and is not yet listed.
  await tx.lock("cluster names");
  const changes: PrefixStatus[][] = [];
  for (const { id } of await tx.db.cluster.findMany({ orderBy: { id: "asc" } })) {
    await lockCluster(tx, id);
    changes.push(await reviewPrefixes(tx, id));
  }
  const count = (status: PrefixStatus) => changes.flat().filter((each) => each === status).length;
  return {
    authorised: count("AUTHORISED"),
    pending: count("PENDING"),
    suspended: count("SUSPENDED"),
  };
}

/**
 * The only way in which a registered prefix changes its standing. The caller holds the cluster's
 * lock. Gives the new status of each prefix whose status changed.
 */
export function reviewPrefixes(
  tx: ActorTx,
  clusterId: string,
  scope: ReviewScope = {},
): Promise<PrefixStatus[]> {
  return tx.as(wholeCluster(clusterId), async () => {
    const claims = await judgeClaims(tx, clusterId, scope);
    const changed = claims.filter(({ before, after }) =>
      (["status", "rpkiState", "basis", "decision"] as const).some(
        (key) => before[key] !== after[key],
      ),
    );
    // The index that allows one origin is checked row by row, so losers must go first.
    const rows = changed.map(({ before, after }) => ({ ...before, ...after }));
    await save(
      tx,
      rows.filter(({ status }) => status !== "AUTHORISED"),
    );
    await save(
      tx,
      rows.filter(({ status }) => status === "AUTHORISED"),
    );

    const moved = changed.filter(({ before, after }) => before.status !== after.status);
    if (moved.length === 0) return [];
    await record(
      tx,
      moved.map(({ before, after, verdict }) => ({
        type: `PREFIX_${after.status}` as const,
        ...aboutPrefix(before),
        before: viewPrefix(before, before.member),
        after: { ...viewPrefix({ ...before, ...after }, before.member), reason: verdict.reason },
      })),
    );
    if (moved.some(({ before, after }) => [before.status, after.status].includes("AUTHORISED"))) {
      await reconsiderRules(tx, clusterId);
    }
    return moved.map(({ after }) => after.status);
  });
}

async function judgeClaims(tx: Tx, clusterId: string, { prefix, waiting, decided }: ReviewScope) {
  const rows = await tx.db.registeredPrefix.findMany({
    where: { clusterId, prefix },
    include: { member: true },
    orderBy: { id: "asc" },
  });
  const awaited = new Set(rows.flatMap((row) => (row.status === "PENDING" ? row.prefix : [])));
  const routes = rows
    .filter((row) => !waiting || awaited.has(row.prefix))
    .map((before) => ({
      before,
      prefix: storedPrefix(before.prefix),
      asn: parseAsn(before.member.asn),
    }));
  const claims = (await validateOrigins(tx, routes)).map(({ before, verdict }) => {
    const { decision } = decided?.id === before.id ? decided : before;
    return { before, verdict, after: standingOf(verdict, decision, before.member) };
  });
  return [...groupBy(claims, ({ before }) => before.prefix).values()].flatMap(withOneOrigin);
}

async function save(tx: Tx, rows: RegisteredPrefix[]): Promise<void> {
  if (rows.length === 0) return;
  const standings = rows.map(({ id, status, rpkiState, basis, decision }) => ({
    id,
    status,
    rpki_state: rpkiState,
    basis,
    decision,
  }));
  await tx.db.$executeRaw`
    UPDATE prefixes
    SET (status, rpki_state, basis, decision) = (next.status, next.rpki_state, next.basis, next.decision)
    FROM json_populate_recordset(NULL::prefixes, ${JSON.stringify(standings)}::json) AS next
    WHERE prefixes.id = next.id`;
}
