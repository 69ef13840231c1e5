import { setImmediate as nextTurn } from "node:timers/promises";
import type { Actor } from "../access/actor.js";
import type { ActorTx, Database } from "../database/database.js";

type Work<T> = (tx: ActorTx) => Promise<T>;

interface Read {
  actor: Actor;
  run: Work<void>;
  fail: (error: unknown) => void;
}

/** One operation's transactions. They take one connection at a time, however wide the operation is. */
export function createTransactions(database: Database, requestId: string) {
  let last: Promise<unknown> = Promise.resolve();
  const reads: Read[] = [];

  function inTurn<T>(task: () => Promise<T>): Promise<T> {
    const turn = last.then(task);
    last = turn.catch(() => undefined);
    return turn;
  }

  function open<T>(actor: Actor, work: Work<T>): Promise<T> {
    return database.transaction({ role: "app", actor }, (tx) => work({ ...tx, actor, requestId }));
  }

  /** A read that fails ends the transaction, in whatever state it left it. The others get a new one. */
  async function serveReads(): Promise<void> {
    const actor = reads[0]?.actor;
    if (!actor) return;
    try {
      await open(actor, async (tx) => {
        while (reads[0]?.actor === actor) {
          await reads[0].run(tx);
          reads.shift();
          // Its result may lead to the reads of the query's next level.
          if (reads.length === 0) await nextTurn();
        }
      });
    } catch (error) {
      reads.shift()?.fail(error);
    }
  }

  return {
    change: <T>(actor: Actor, work: Work<T>) => inTurn(() => open(actor, work)),
    /** Reads that follow each other share a transaction, which saves three statements in four. */
    read: <T>(actor: Actor, work: Work<T>) =>
      new Promise<T>((resolve, fail) => {
        reads.push({ actor, fail, run: (tx) => work(tx).then(resolve) });
        void inTurn(serveReads);
      }),
  };
}
