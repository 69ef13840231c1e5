import { colleaguesOf } from "../access/actor.js";
import { audience } from "../access/audience.js";
import type { ActorTx } from "../database/database.js";
import type { Prisma } from "../database/generated/client.js";
import type { Announcement } from "./outbox.js";

export interface ChangeEntry extends Omit<Announcement, "data"> {
  /** Absent for something new. */
  before?: Prisma.InputJsonObject;
  /** Absent for something removed. */
  after?: Prisma.InputJsonObject;
}

/** Puts a caller's changes in the change log, for an act whose events are announced elsewhere. */
export async function log(tx: ActorTx, changes: ChangeEntry | ChangeEntry[]): Promise<void> {
  const entries = [changes].flat();
  const { id: actorId, name: actorName, grants } = tx.actor;
  const actorAudience = [audience.self(actorId), ...grants.flatMap(colleaguesOf)];
  const origin = { actorId, actorName, actorAudience, requestId: tx.requestId };
  await tx.db.change.createMany({ data: entries.map((entry) => ({ ...entry, ...origin })) });
}

/** Puts a caller's changes in the change log, and announces them to the same audience. */
export async function record(tx: ActorTx, changes: ChangeEntry | ChangeEntry[]): Promise<void> {
  await log(tx, changes);
  for (const { before, after, ...event } of [changes].flat()) {
    tx.announce({ ...event, data: after ?? before ?? {} });
  }
}
