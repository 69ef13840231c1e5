import { swapInSets } from "../modules/origins/service.js";
import { type Review, reviewAllPrefixes } from "../modules/registry/service.js";
import type { ActorTx } from "../platform/database/database.js";
import type { OriginSet } from "../platform/database/generated/client.js";

export interface LoadedOrigins extends Review {
  sets: OriginSet[];
}

/** One transaction, so that no round sees new ROAs beside a prefix that they make Invalid. */
export async function loadOriginSets(
  tx: ActorTx,
  { ids }: { ids: string[] },
): Promise<LoadedOrigins> {
  const sets = await swapInSets(tx, ids);
  return { sets, ...(await reviewAllPrefixes(tx)) };
}
