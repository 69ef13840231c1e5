import type { GraphQLResolveInfo } from "graphql";
import { v7 as uuid } from "uuid";
import { type Actor, hasScope } from "../access/actor.js";
import { Forbidden } from "../../net/errors.js";
import type { Config } from "../config.js";
import type { ActorTx, Database } from "../database/database.js";
import type { Event } from "../database/generated/client.js";
import type { Engines } from "../engines/engines.js";
import { type EventFilter, followEvents, positionOf } from "../events/feed.js";
import type { EventHub } from "../events/hub.js";
import type { RateLimiter } from "../rate-limit.js";
import { createTransactions } from "./transactions.js";

/** Is told of the rows that a list is about to give, and throws once a result has too many. */
export type RowMeter = (rows: number, list: GraphQLResolveInfo) => void;

/** Runs a caller's change when its turn comes. */
export type TakeTurn = <T>(actor: Actor, change: () => Promise<T>) => Promise<T>;

/** One GraphQL operation. Resolvers reach the database through it alone, as the caller. */
export interface Context {
  config: Config;
  engines: Engines;
  rates: RateLimiter;
  requestId: string;
  /** Refuses a caller without a credential. */
  actor(): Promise<Actor>;
  read<T>(work: (tx: ActorTx) => Promise<T>): Promise<T>;
  /** Whatever is read afterwards is read afresh. */
  change<T>(work: (tx: ActorTx) => Promise<T>): Promise<T>;
  follow(after: string | null | undefined, filter: EventFilter): Promise<AsyncIterable<Event>>;
  countRows: RowMeter;
  /** Stands for what has been read so far; see `cached`. */
  generation(): object;
  forgetReads(): void;
}

export interface ContextSource {
  config: Config;
  engines: Engines;
  rates: RateLimiter;
  database: Database;
  hub: EventHub;
  takeTurn: TakeTurn;
  /** Checks the caller's credential against the database, each time that it is called. */
  authenticate: () => Promise<Actor>;
  requestId?: string;
  /** Makes the meter of one result: an operation's, or one event's. */
  createMeter?: () => RowMeter;
}

export function createContext(source: ContextSource): Context {
  const { database, hub, authenticate, requestId = uuid() } = source;
  let knownActor: Promise<Actor> | undefined;
  let generation = {};
  let meter = source.createMeter?.();
  const transactions = createTransactions(database, requestId);

  const actor = () => (knownActor ??= authenticate());

  async function read<T>(work: (tx: ActorTx) => Promise<T>): Promise<T> {
    const caller = await actor();
    if (hasScope(caller, "READ")) return transactions.read(caller, work);
    throw new Forbidden("this needs a token with the READ scope");
  }

  return {
    config: source.config,
    engines: source.engines,
    rates: source.rates,
    requestId,
    actor,
    read,
    async change(work) {
      const caller = await actor();
      const result = await source.takeTurn(caller, () => transactions.change(caller, work));
      knownActor = undefined;
      generation = {};
      return result;
    },
    async follow(after, filter) {
      const start = await read((tx) => positionOf(tx, after));
      const currentActor = () => (knownActor = authenticate());
      return followEvents({ database, hub, currentActor }, start, filter);
    },
    countRows: (rows, list) => meter?.(rows, list),
    generation: () => generation,
    forgetReads() {
      meter = source.createMeter?.();
      generation = {};
    },
  };
}

/** A value, such as a loader, that lasts until its operation changes something or moves on. */
export function cached<T extends object>(make: (ctx: Context) => T): (ctx: Context) => T {
  const values = new WeakMap<object, T>();
  return (ctx) => {
    const value = values.get(ctx.generation()) ?? make(ctx);
    values.set(ctx.generation(), value);
    return value;
  };
}
