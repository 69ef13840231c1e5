import pLimit, { type LimitFunction } from "p-limit";
import { obtain } from "../../net/grouping.js";
import type { TakeTurn } from "../../platform/graphql/context.js";

/**
 * Changes to one cluster wait for its lock, each holding a connection. So only `most` start at
 * once, and a rush of buyers waits here, leaving connections for reads and for other clusters.
 */
export function createTurns(most: number): TakeTurn {
  const lines = new Map<string, { limit: LimitFunction; length: number }>();
  return async (actor, change) => {
    const key = actor.seats.find(({ active }) => active)?.clusterId ?? actor.id;
    const line = obtain(lines, key, () => ({ limit: pLimit(most), length: 0 }));
    line.length++;
    try {
      return await line.limit(change);
    } finally {
      if (--line.length === 0) lines.delete(key);
    }
  };
}
