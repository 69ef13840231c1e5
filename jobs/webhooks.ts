import {
  collectEvents,
  deliverNext,
  dueWebhooks,
  forgetOldDeliveries,
  type Network,
  SYSTEM_NETWORK,
  wakeWebhooks,
} from "../src/modules/webhooks/service.js";
import { assemble } from "../src/platform/closers.js";
import type { Config } from "../src/platform/config.js";
import { SYSTEM } from "../src/platform/database/database.js";
import { type EventHub, openEventHub } from "../src/platform/events/hub.js";
import type { Runtime } from "../src/platform/runtime.js";
import { repeat } from "./repeat.js";

const QUEUE = "webhooks";

/** A job mostly waits for its target, and holds no database connection meanwhile. */
const CONCURRENCY = 50;

/** After this, a webhook with more to send goes to the back of the queue. */
const TURN_MS = 5_000;

/** Makes up for a wake-up that was lost, as when the worker that watched for it died. */
const SWEEP_MS = 15_000;

/** Delivers webhooks on a queue and a pool of their own, so that they never delay a round. */
export function startWebhooks(runtime: Runtime, config: Config, network: Network = SYSTEM_NETWORK) {
  return assemble(async (parts) => {
    const { queues, logger } = runtime;
    const outbound = { network, allowed: config.webhookAllowedNetworks ?? [] };
    const database = parts.add(
      runtime.openDatabase({ connections: 3, statementTimeoutMs: 30_000 }),
    );
    const watches = createWatches(parts.add(await openEventHub(runtime.databaseUrl, logger)));
    const startedAt = Date.now();
    let closing = false;

    async function takeTurn(id: string): Promise<void> {
      watches.set(id, await database.transaction(SYSTEM, (tx) => collectEvents(tx, id)));
      const end = Date.now() + TURN_MS;
      while (!closing && Date.now() < end && (await deliverNext(database, outbound, id)));
    }

    async function enqueueDue(): Promise<void> {
      const woken = watches.takeWoken();
      if (woken.length > 0) {
        const gone = await database.transaction(SYSTEM, (tx) => wakeWebhooks(tx, woken));
        for (const id of gone) watches.set(id, null);
      }
      // This worker watches a webhook only once it has given it a turn.
      const staleBefore = new Date(Math.max(startedAt, Date.now() - SWEEP_MS));
      const due = await database.transaction(SYSTEM, (tx) => dueWebhooks(tx, staleBefore));
      for (const id of due) await queues.add(QUEUE, id);
    }

    async function trimLog(): Promise<void> {
      while (!closing && (await database.transaction(SYSTEM, forgetOldDeliveries)));
    }

    parts.add(await queues.work(QUEUE, CONCURRENCY, takeTurn));
    parts.add(repeat({ name: "queue the due webhooks", pauseMs: 400, run: enqueueDue }, logger));
    parts.add(repeat({ name: "trim the delivery log", pauseMs: 600_000, run: trimLog }, logger));
    parts.add({
      close() {
        closing = true;
        return Promise.resolve();
      },
    });
    return {};
  });
}

/** Notes which webhooks' audiences have had events, so that only those are given a turn. */
function createWatches(hub: EventHub) {
  const watches = new Map<string, { key: string; stop: () => void }>();
  const woken = new Set<string>();
  return {
    set(id: string, audiences: string[] | null): void {
      const key = audiences?.join() ?? "";
      if (watches.get(id)?.key === key) return;
      watches.get(id)?.stop();
      watches.delete(id);
      if (!audiences) return;
      watches.set(id, { key, stop: hub.watch(audiences, () => woken.add(id)) });
      // Nobody was listening for these audiences while the events were read.
      woken.add(id);
    },
    takeWoken(): string[] {
      const ids = [...woken];
      woken.clear();
      return ids;
    },
  };
}
