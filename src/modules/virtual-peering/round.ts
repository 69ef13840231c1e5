import { setTimeout as pause } from "node:timers/promises";
import type { BalancingInput, BalancingProgress } from "../../engines/balancing/input.js";
import type { Tx } from "../../platform/database/database.js";
import type { Prisma, Round } from "../../platform/database/generated/client.js";
import type { Engines } from "../../platform/engines/engines.js";
import type { EventType } from "../../platform/events/catalogue.js";
import type { RoundOutcome, Step } from "../rounds/service.js";
import { aboutOptimisation, lockOptimisation, viewOptimisation } from "./optimisations.js";
import { StoredResult } from "./results.js";
import { loadBalancingInput } from "./snapshot.js";

/** How often a running search's progress is published, and a cancellation looked for. */
const WATCH_MS = 250;

/** Null, with nothing changed, if it has been cancelled. */
async function update(tx: Tx, id: string, type: EventType, data: Prisma.OptimisationUpdateInput) {
  if ((await lockOptimisation(tx, id)).status === "CANCELLED") return null;
  const optimisation = await tx.db.optimisation.update({ where: { id }, data });
  tx.announce({ type, ...aboutOptimisation(optimisation), data: viewOptimisation(optimisation) });
  return optimisation;
}

/** Runs the search beside a watch on it. Null if it was cancelled. */
async function search(id: string, input: BalancingInput, balance: Engines["balance"], step: Step) {
  const stop = new AbortController();
  const news: BalancingProgress[] = [];
  const running = balance(input, {
    signal: stop.signal,
    onProgress: (progress) => (news[0] = progress),
  });
  const ended = running.then(
    () => true,
    () => true,
  );
  try {
    for (let isOver = false; !isOver;) {
      isOver = await Promise.race([ended, pause(WATCH_MS, false)]);
      const progress = news.pop();
      const goesOn = await step(async (tx) =>
        progress
          ? (await update(tx, id, "OPTIMISATION_PROGRESSED", { progress: { ...progress } })) !==
            null
          : (await lockOptimisation(tx, id)).status !== "CANCELLED",
      );
      if (!goesOn) return null;
    }
    return await running;
  } finally {
    stop.abort();
  }
}

/** The work of one round. A plan changes nothing until it is applied, so this needs no lock on the cluster. */
export async function runOptimisation(
  tx: Tx,
  { subjectId: id }: Round,
  balance: Engines["balance"],
  step: Step,
): Promise<RoundOutcome> {
  const optimisation = await step((own) =>
    update(own, id, "OPTIMISATION_STARTED", { status: "RUNNING" }),
  );
  const nothing = { method: "none", input: {}, result: {}, audience: [] };
  if (!optimisation) return nothing;
  const input = await loadBalancingInput(tx, optimisation);
  if ("failure" in input) {
    await update(tx, id, "OPTIMISATION_FINISHED", { status: "FAILED", ...input });
    return nothing;
  }
  const result = await search(id, input, balance, step);
  if (!result) return nothing;
  await update(tx, id, "OPTIMISATION_FINISHED", {
    status: "FINISHED",
    result: StoredResult.parse(result),
  });
  return { method: input.method, input, result, audience: [] };
}

export async function failOptimisation(tx: Tx, { subjectId }: Round): Promise<void> {
  await update(tx, subjectId, "OPTIMISATION_FINISHED", {
    status: "FAILED",
    failure: "The search failed on the server.",
  });
}
