import { PrismaPg } from "@prisma/adapter-pg";
import pg from "pg";
import { type Actor, audiencesOf } from "../access/actor.js";
import { type Announcement, writeEvents } from "../events/outbox.js";
import type { Logger } from "../logger.js";
import { type Prisma, PrismaClient } from "./generated/client.js";

/** Whose eyes a transaction has. Each kind is a Postgres role with its own grants and policies. */
export type Access =
  /** What this caller may see. */
  | { role: "app"; actor: Actor }
  /** All of one cluster, and nothing else. */
  | { role: "worker"; clusterId: string }
  /** Credentials and schedules, for the work done before there is a caller or a cluster. */
  | { role: "system" };

export const SYSTEM: Access = { role: "system" };

export function wholeCluster(clusterId: string): Access {
  return { role: "worker", clusterId };
}

export interface Tx {
  db: Prisma.TransactionClient;
  /** Writes the event if, and only if, the transaction commits. */
  announce(event: Announcement): void;
  /** For a nudge that may be lost, because a sweep would make up for it. */
  afterCommit(nudge: (nudges: Nudges) => Promise<void>): void;
  /** Does part of the transaction with other eyes. Authorise first. */
  as<T>(access: Access, work: () => Promise<T>): Promise<T>;
  /** Waits until no other transaction holds this name, and holds it to the end. */
  lock(name: string): Promise<void>;
}

/** A transaction on behalf of a caller. */
export interface ActorTx extends Tx {
  actor: Actor;
  requestId: string;
}

export interface Nudges {
  enqueue(queue: string, id: string): Promise<void>;
}

export interface Database {
  transaction<T>(access: Access, work: (tx: Tx) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

export interface DatabaseOptions {
  url: string;
  connections: number;
  statementTimeoutMs: number;
  nudges: Nudges;
  logger: Logger;
}

const CONNECTION_WAIT_MS = 10_000;
const LONGEST_TRANSACTION_MS = 600_000;

export function openDatabase(options: DatabaseOptions): Database {
  const { logger, nudges } = options;
  const pool = new pg.Pool({
    connectionString: options.url,
    // Even between transactions a connection has a role that sees nothing.
    options: "-c role=peerloom_app",
    max: options.connections,
    connectionTimeoutMillis: CONNECTION_WAIT_MS,
  });
  pool.on("error", (error) => {
    // `pool.end` returns before its sockets have closed, and the server may stop first.
    if (!pool.ending) logger.warn({ err: error }, "lost an idle database connection");
  });
  const prisma = new PrismaClient({
    adapter: new PrismaPg(pool),
    transactionOptions: { maxWait: CONNECTION_WAIT_MS, timeout: LONGEST_TRANSACTION_MS },
  });

  async function assume(db: Prisma.TransactionClient, access: Access): Promise<void> {
    const audiences = access.role === "app" ? audiencesOf(access.actor) : [];
    await db.$executeRaw`
      SELECT set_config('role', ${`peerloom_${access.role}`}, true),
             set_config('peerloom.audiences', ${`{${audiences.join(",")}}`}, true),
             set_config('peerloom.cluster', ${access.role === "worker" ? access.clusterId : ""}, true),
             set_config('statement_timeout', ${String(options.statementTimeoutMs)}, true),
             set_config('timezone', 'UTC', true),
             set_config('jit', 'off', true)`;
  }

  async function transaction<T>(access: Access, work: (tx: Tx) => Promise<T>): Promise<T> {
    const events: Announcement[] = [];
    const followUps: ((nudges: Nudges) => Promise<void>)[] = [];
    const result = await prisma.$transaction(async (db) => {
      let current = access;
      await assume(db, access);
      const outcome = await work({
        db,
        announce: (event) => events.push(event),
        afterCommit: (nudge) => followUps.push(nudge),
        async as(other, part) {
          const before = current;
          await assume(db, (current = other));
          // A failure ends the whole transaction, so only success has a role to restore.
          const partResult = await part();
          await assume(db, (current = before));
          return partResult;
        },
        async lock(name) {
          await db.$executeRaw`SELECT pg_advisory_xact_lock(hashtextextended(${name}, 0))`;
        },
      });
      await writeEvents(db, events);
      return outcome;
    });
    for (const nudge of followUps) {
      nudge(nudges).catch((error: unknown) => {
        logger.warn({ err: error }, "could not reach the queue; the sweep will retry");
      });
    }
    return result;
  }

  return {
    transaction,
    async close() {
      await prisma.$disconnect();
      await pool.end();
    },
  };
}
