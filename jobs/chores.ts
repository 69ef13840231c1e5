import { forgetExpiredLogins } from "../src/modules/identity/service.js";
import { forgetAbandonedSets } from "../src/modules/origins/service.js";
import { QUEUES, requestDueRound, unfinishedRounds } from "../src/modules/rounds/service.js";
import { queueDueOptimisation } from "../src/modules/virtual-peering/service.js";
import { secondsAfter } from "../src/net/time.js";
import { type Database, SYSTEM } from "../src/platform/database/database.js";
import type { Queues } from "../src/platform/queue.js";
import type { Chore } from "./repeat.js";

const IDEMPOTENCY_KEY_SECONDS = 24 * 3_600;

/** Every worker does all of these. Postgres makes it harmless when two do one at once. */
export function chores(database: Database, queues: Queues): Chore[] {
  return [
    {
      name: "queue the scheduled rounds",
      pauseMs: 250,
      async run() {
        while (await database.transaction(SYSTEM, requestDueRound));
      },
    },
    {
      name: "queue the scheduled optimisations",
      pauseMs: 1_000,
      async run() {
        while (await database.transaction(SYSTEM, queueDueOptimisation));
      },
    },
    {
      name: "re-enqueue the rounds that the queue has lost",
      pauseMs: 1_000,
      async run() {
        const queuedBefore = secondsAfter(new Date(), -1);
        const rounds = await database.transaction(SYSTEM, (tx) =>
          unfinishedRounds(tx, queuedBefore),
        );
        for (const { kind, id } of rounds) await queues.add(QUEUES[kind], id);
      },
    },
    {
      name: "forget expired logins",
      pauseMs: 600_000,
      run: () => database.transaction(SYSTEM, forgetExpiredLogins),
    },
    {
      name: "forget abandoned uploads of ROAs and delegations",
      pauseMs: 600_000,
      run: () => database.transaction(SYSTEM, forgetAbandonedSets),
    },
    {
      name: "forget old idempotency keys",
      pauseMs: 600_000,
      async run() {
        const createdAt = { lt: secondsAfter(new Date(), -IDEMPOTENCY_KEY_SECONDS) };
        await database.transaction(SYSTEM, ({ db }) =>
          db.idempotencyKey.deleteMany({ where: { createdAt } }),
        );
      },
    },
  ];
}
