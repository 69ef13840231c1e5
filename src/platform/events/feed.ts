import { validate as isUuid } from "uuid";
import { invalid } from "../../net/errors.js";
import { type Actor, audiencesOf } from "../access/actor.js";
import { type Database, SYSTEM, type Tx } from "../database/database.js";
import type { Event } from "../database/generated/client.js";
import type { EventType } from "./catalogue.js";
import type { EventHub } from "./hub.js";

/**
 * A cursor is the id of the last event seen. Its position would tell a tenant how busy the others
 * are. This one stands before every event.
 */
export const FIRST_CURSOR = "start";

const BATCH_SIZE = 100;

/** In case a notification is lost on a connection that is dead but not yet known to be. */
const POLL_MS = 15_000;

export interface EventFilter {
  types?: readonly EventType[] | null;
  /** Only the events meant for one of these. */
  audiences?: string[] | null;
}

export interface FeedSource {
  database: Database;
  hub: EventHub;
  /** Asked again before each batch, so that a caller who loses access gets nothing more. */
  currentActor: () => Promise<Actor>;
}

/** The cursor of the caller's latest event. */
export async function latestCursor(tx: Tx): Promise<string> {
  const latest = await tx.db.event.findFirst({
    orderBy: { position: "desc" },
    select: { id: true },
  });
  return latest?.id ?? FIRST_CURSOR;
}

/** Where a cursor stands. Without one, that is after everything committed so far. */
export async function positionOf(tx: Tx, cursor: string | null | undefined): Promise<bigint> {
  if (cursor === FIRST_CURSOR) return 0n;
  if (cursor === null || cursor === undefined) return tx.as(SYSTEM, () => headPosition(tx));
  const event = isUuid(cursor) && (await tx.db.event.findUnique({ where: { id: cursor } }));
  if (event) return event.position;
  throw invalid(
    "after",
    `this is not the cursor of one of your events; "${FIRST_CURSOR}" replays all`,
  );
}

/** Every event up to here has committed, so a reader can skip those of others for good. */
export async function headPosition(tx: Tx): Promise<bigint> {
  const { _max } = await tx.db.event.aggregate({ _max: { position: true } });
  return _max.position ?? 0n;
}

/** The next events that this transaction may see, and the position from which to go on. */
export async function readEvents(
  tx: Tx,
  { after, head }: { after: bigint; head: bigint },
  { types, audiences }: EventFilter,
) {
  const events = await tx.db.event.findMany({
    where: {
      position: { gt: after, lte: head },
      ...(types && { type: { in: [...types] } }),
      ...(audiences && { audience: { hasSome: audiences } }),
    },
    orderBy: { position: "asc" },
    take: BATCH_SIZE,
  });
  const last = events[BATCH_SIZE - 1];
  return { events, position: last?.position ?? head, more: last !== undefined };
}

/**
 * The caller's events after a position, in order, for ever. Nothing is pushed: the next batch is
 * read from Postgres only when the last has been taken, so a slow reader holds one batch at most.
 */
export function followEvents(
  { database, hub, currentActor }: FeedSource,
  start: bigint,
  filter: EventFilter,
): AsyncIterableIterator<Event> {
  let position = start;
  let waiting: Event[] = [];
  let stopped = false;
  let bell = createBell();
  let watched = "";
  let unwatch = (): void => undefined;
  bell.ring();

  async function refill(): Promise<void> {
    await bell.rung(POLL_MS);
    if (stopped) return;
    bell = createBell();
    // The head comes first: whoever the caller had become by then, they get that far.
    const head = await database.transaction(SYSTEM, headPosition);
    const actor = await currentActor();
    watch(audiencesOf(actor));
    const batch = await database.transaction({ role: "app", actor }, (tx) =>
      readEvents(tx, { after: position, head }, filter),
    );
    ({ events: waiting, position } = batch);
    if (batch.more) bell.ring();
  }

  function watch(audiences: string[]): void {
    if (stopped || watched === audiences.join()) return;
    unwatch();
    watched = audiences.join();
    unwatch = hub.watch(audiences, () => {
      bell.ring();
    });
    // Nobody was listening for the new audiences while the head was read.
    bell.ring();
  }

  function stop(): void {
    stopped = true;
    unwatch();
    bell.ring();
  }

  // Not a generator, whose `return` would have to wait for the next event.
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    async next() {
      while (!stopped) {
        const value = waiting.shift();
        if (value) return { done: false, value };
        await refill().catch((error: unknown) => {
          stop();
          throw error;
        });
      }
      return { done: true, value: undefined };
    },
    return() {
      stop();
      return Promise.resolve({ done: true, value: undefined });
    },
  };
}

function createBell() {
  let ring = (): void => undefined;
  const rung = new Promise<void>((resolve) => (ring = resolve));
  return {
    ring,
    async rung(orAfterMs: number): Promise<void> {
      const timer = setTimeout(ring, orAfterMs);
      await rung;
      clearTimeout(timer);
    },
  };
}
