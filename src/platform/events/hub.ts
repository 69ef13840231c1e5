import { EventEmitter } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import type { Logger } from "../logger.js";
import { EVENT_CHANNEL } from "./outbox.js";

/** Says when an audience has new events, whichever process wrote them. It carries no data. */
export interface EventHub {
  /** Calls `wake` at least once after each commit for these audiences, until told to stop. */
  watch(audiences: string[], wake: () => void): () => void;
  close(): Promise<void>;
}

const RECONNECT_MS = 500;
const CONNECT_TIMEOUT_MS = 10_000;

export async function openEventHub(url: string, logger: Logger): Promise<EventHub> {
  const watchers = new EventEmitter().setMaxListeners(0);
  const closing = new AbortController();
  let client = await listen();

  async function listen(): Promise<pg.Client> {
    const next = new pg.Client({
      connectionString: url,
      keepAlive: true,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    });
    next.on("notification", ({ payload }) => watchers.emit(payload ?? ""));
    next.on("error", (error) => {
      logger.warn({ err: error }, "lost the connection that listens for events");
    });
    try {
      await next.connect();
      await next.query(`LISTEN ${EVENT_CHANNEL}`);
    } catch (error) {
      await next.end();
      throw error;
    }
    next.once("end", () => void reconnect());
    return next;
  }

  async function reconnect(): Promise<void> {
    while (!closing.signal.aborted) {
      try {
        await sleep(RECONNECT_MS, undefined, { signal: closing.signal });
        client = await listen();
        break;
      } catch (error) {
        logger.debug({ err: error }, "cannot listen for events yet");
      }
    }
    if (closing.signal.aborted) await client.end();
    // Anything may have been committed in the meantime.
    else for (const name of watchers.eventNames()) watchers.emit(name);
  }

  return {
    watch(audiences, wake) {
      for (const name of audiences) watchers.on(name, wake);
      return () => {
        for (const name of audiences) watchers.off(name, wake);
      };
    },
    async close() {
      closing.abort();
      await client.end();
    },
  };
}
