import { z } from "zod";
import {
  type Delegation,
  type Roa,
  type Route,
  validateOrigin,
  type Verdict,
} from "../../engines/origins/validate.js";
import { parseAsn } from "../../net/asn.js";
import { groupBy } from "../../net/grouping.js";
import { type Prefix, prefixesHolding, storedPrefix } from "../../net/prefix.js";
import type { Tx } from "../../platform/database/database.js";

const ROUTES_A_STATEMENT = 500;

const StoredAsn = z.number().transform(parseAsn);
const StoredAsns = z.array(z.object({ first: StoredAsn, last: StoredAsn }));

/** Each route, with what the loaded ROAs and delegations say of it. */
export async function validateOrigins<Claim extends Route>(
  tx: Tx,
  routes: Claim[],
): Promise<(Claim & { verdict: Verdict })[]> {
  if ((await tx.db.originSet.count({ where: { loadedAt: { not: null } } })) === 0) {
    return routes.map((route) => ({ ...route, verdict: validateOrigin(route, [], []) }));
  }
  const judged = [];
  for (let start = 0; start < routes.length; start += ROUTES_A_STATEMENT) {
    const batch = routes
      .slice(start, start + ROUTES_A_STATEMENT)
      .map((route) => ({ route, keys: prefixesHolding(route.prefix) }));
    const wanted = [...new Set(batch.flatMap(({ keys }) => keys))];
    const roas = groupBy(await findRoas(tx, wanted), ({ prefix }) => prefix);
    const delegations = groupBy(await findDelegations(tx, wanted), ({ prefix }) => prefix);
    for (const { route, keys } of batch) {
      const covering = <Entry>(entries: Map<Prefix, Entry[]>) =>
        keys.flatMap((key) => entries.get(key) ?? []);
      const verdict = validateOrigin(route, covering(roas), covering(delegations));
      judged.push({ ...route, verdict });
    }
  }
  return judged;
}

// Each of these finds the loaded set and its entries in one statement, so no swap comes between.
// OFFSET 0 keeps the plan a probe of the index for each key: a new set has no statistics yet.

async function findRoas(tx: Tx, prefixes: Prefix[]): Promise<Roa[]> {
  const rows = await tx.db.$queryRaw<{ prefix: string; asn: bigint; maxLength: number }[]>`
    SELECT roa.prefix, roa.asn, roa.max_length AS "maxLength"
    FROM origin_sets, unnest(${prefixes}::text[]) AS wanted,
    LATERAL (SELECT * FROM roas WHERE set_id = origin_sets.id AND prefix = wanted OFFSET 0) AS roa
    WHERE source = 'RPKI' AND loaded_at IS NOT NULL`;
  return rows.map((row) => ({ ...row, prefix: storedPrefix(row.prefix), asn: parseAsn(row.asn) }));
}

async function findDelegations(tx: Tx, prefixes: Prefix[]): Promise<Delegation[]> {
  const rows = await tx.db.$queryRaw<{ rir: string; prefix: string; asns: unknown }[]>`
    SELECT source::text AS rir, held.prefix,
      (SELECT asns FROM holders WHERE set_id = held.set_id AND opaque_id = held.opaque_id) AS asns
    FROM origin_sets, unnest(${prefixes}::text[]) AS wanted,
    LATERAL (SELECT * FROM held_prefixes WHERE set_id = origin_sets.id AND prefix = wanted OFFSET 0) AS held
    WHERE source <> 'RPKI' AND loaded_at IS NOT NULL
    ORDER BY source`;
  return rows.map(({ rir, prefix, asns }) => ({
    rir,
    prefix: storedPrefix(prefix),
    asns: StoredAsns.parse(asns),
  }));
}
