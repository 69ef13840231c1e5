import { aggregate, type Holder } from "../../engines/origins/holdings.js";
import { parseMaxLength, type Roa } from "../../engines/origins/validate.js";
import { at, Conflict, invalid } from "../../net/errors.js";
import { parseName } from "../../net/text.js";
import type { ActorTx, Tx } from "../../platform/database/database.js";
import type { OriginSet } from "../../platform/database/generated/client.js";
import { lockStagedSet } from "./sets.js";

const MAX_BATCH = 10_000;

function checkBatch(place: string, { length }: unknown[]): void {
  if (length > MAX_BATCH) throw invalid(place, `a batch holds at most ${MAX_BATCH}, not ${length}`);
}

/** Only new entries count, so a batch may be sent twice. */
function receive(tx: Tx, { id, entries, received }: OriginSet, added: number): Promise<OriginSet> {
  if (received + added > entries) {
    throw new Conflict(
      `the set was staged for ${entries} entries, and would have ${received + added}`,
    );
  }
  return tx.db.originSet.update({ where: { id }, data: { received: received + added } });
}

export async function addRoas(
  tx: ActorTx,
  { setId, roas }: { setId: string; roas: Roa[] },
): Promise<OriginSet> {
  const set = await lockStagedSet(tx, setId);
  if (set.source !== "RPKI") throw invalid("setId", `a set of ${set.source} takes holders`);
  checkBatch("roas", roas);
  const maxLengths = roas.map(({ maxLength, prefix }, index) =>
    at(`roas[${index}].maxLength`, () => parseMaxLength(maxLength, prefix)),
  );
  const added = await tx.db.$executeRaw`
    INSERT INTO roas (set_id, prefix, asn, max_length)
    SELECT ${setId}::uuid, * FROM unnest(${roas.map(({ prefix }) => prefix)}::text[],
      ${roas.map(({ asn }) => asn)}::bigint[], ${maxLengths}::smallint[])
    ON CONFLICT DO NOTHING`;
  return receive(tx, set, added);
}

export async function addHolders(
  tx: ActorTx,
  { setId, holders }: { setId: string; holders: Holder[] },
): Promise<OriginSet> {
  const set = await lockStagedSet(tx, setId);
  if (set.source === "RPKI") throw invalid("setId", "a set of RPKI takes ROAs");
  checkBatch("holders", holders);
  const rows = holders.map(({ opaqueId, asns }, index) => ({
    setId,
    opaqueId: at(`holders[${index}].opaqueId`, () => parseName(opaqueId)),
    asns: asns.map(({ first, last }, place) => {
      if (first <= last) return { first, last };
      throw invalid(`holders[${index}].asns[${place}]`, `AS${first} comes after AS${last}`);
    }),
  }));
  const held = holders.flatMap(({ opaqueId, prefixes }) =>
    aggregate(prefixes).map((prefix) => ({ prefix, opaqueId })),
  );
  const { count } = await tx.db.holder.createMany({ data: rows, skipDuplicates: true });
  await tx.db.$executeRaw`
    INSERT INTO held_prefixes (set_id, prefix, opaque_id)
    SELECT ${setId}::uuid, * FROM unnest(${held.map(({ prefix }) => prefix)}::text[],
      ${held.map(({ opaqueId }) => opaqueId)}::text[])
    ON CONFLICT DO NOTHING`;
  return receive(tx, set, count);
}
