import { v7 as uuid } from "uuid";
import type { Prisma } from "../database/generated/client.js";
import type { EventType } from "./catalogue.js";

export const EVENT_CHANNEL = "peerloom_events";

export interface Announcement {
  type: EventType;
  audience: string[];
  clusterId: string | null;
  subjectId: string;
  /** The subject as it now stands. All of the audience can read all of it. */
  data: Prisma.InputJsonObject;
}

/**
 * The last step of a transaction. Sequence numbers alone are not handed out in the order of
 * commits, so a reader that had seen position 8 could miss a 7 that committed later. Holding one
 * lock from here to the commit makes the two orders the same. NOTIFY takes such a lock anyway.
 */
export async function writeEvents(db: Prisma.TransactionClient, events: Announcement[]) {
  if (events.length === 0) return;
  const occurredAt = new Date();
  const audiences = [...new Set(events.flatMap(({ audience }) => audience))];
  await db.$executeRaw`
    SELECT pg_notify(${EVENT_CHANNEL}, audience) FROM unnest(${audiences}::text[]) AS audience`;
  await db.$executeRaw`SELECT pg_advisory_xact_lock(hashtextextended('events', 0))`;
  await db.event.createMany({
    data: events.map((event) => ({ ...event, id: uuid(), occurredAt })),
  });
}
