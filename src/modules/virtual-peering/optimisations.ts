import { randomInt } from "node:crypto";
import type { Asn } from "../../net/asn.js";
import { at, Conflict, found } from "../../net/errors.js";
import { advance, type Lifecycle } from "../../net/lifecycle.js";
import { parseNumber } from "../../net/number.js";
import { audience } from "../../platform/access/audience.js";
import type { ActorTx, Tx } from "../../platform/database/database.js";
import type { Optimisation, Tunnel } from "../../platform/database/generated/client.js";
import type {
  BalancingMethod,
  OptimisationStatus,
} from "../../platform/database/generated/enums.js";
import { log, record } from "../../platform/events/changes.js";
import { authoriseFor, chooseSeat } from "../registry/service.js";
import { requestRound } from "../rounds/service.js";

const DEFAULT_TOLERANCE = 0.01;

const LIFECYCLE: Lifecycle<OptimisationStatus, "cancel"> = {
  QUEUED: { cancel: "CANCELLED" },
  RUNNING: { cancel: "CANCELLED" },
  FINISHED: {},
  CANCELLED: {},
  FAILED: {},
};

export interface Settings {
  method?: BalancingMethod | null;
  tolerance?: number | null;
}

export function parseSettings({ method, tolerance }: Settings) {
  return {
    method: method ?? "EXACT",
    tolerance: at("tolerance", () =>
      parseNumber(tolerance ?? DEFAULT_TOLERANCE, { min: 0, max: 10 }),
    ),
  };
}

export function aboutOptimisation({ id, clusterId, memberId }: Optimisation) {
  return { audience: [audience.member(memberId)], clusterId, subjectId: id };
}

export function viewOptimisation({
  method,
  tolerance,
  status,
  progress,
  failure,
  appliedPlan,
}: Optimisation) {
  return { method, tolerance, status, progress, failure, appliedPlan };
}

type Order = Pick<Optimisation, "clusterId" | "memberId" | "method" | "tolerance" | "trigger"> & {
  seed?: number | null;
};

/** A member has at most one that waits. Null if it has one, which will see what this one would. */
export async function queueOptimisation(
  tx: Tx,
  { seed, ...order }: Order,
): Promise<Optimisation | null> {
  const { memberId, trigger } = order;
  await tx.lock(`optimisations ${memberId}`);
  if (await tx.db.optimisation.count({ where: { memberId, status: "QUEUED" } })) return null;
  const optimisation = await tx.db.optimisation.create({
    data: { ...order, seed: seed ?? randomInt(2 ** 31), status: "QUEUED" },
  });
  const about = aboutOptimisation(optimisation);
  tx.announce({ type: "OPTIMISATION_QUEUED", ...about, data: viewOptimisation(optimisation) });
  await requestRound(tx, { ...about, kind: "BALANCING", trigger });
  return optimisation;
}

export async function startOptimisation(
  tx: ActorTx,
  input: Settings & { asn?: Asn | null; seed?: number | null },
): Promise<Optimisation> {
  const { memberId, clusterId } = chooseSeat(tx.actor, "STEER", input.asn);
  const order = { memberId, clusterId, ...parseSettings(input), seed: input.seed };
  await tx.lock(`optimisations ${memberId}`);
  const isBusy = await tx.db.optimisation.count({ where: { memberId, status: "RUNNING" } });
  const optimisation = isBusy
    ? null
    : await queueOptimisation(tx, { ...order, trigger: "REQUEST" });
  if (!optimisation)
    throw new Conflict("another optimisation is under way; wait for it, or cancel it");
  await log(tx, {
    type: "OPTIMISATION_QUEUED",
    ...aboutOptimisation(optimisation),
    after: viewOptimisation(optimisation),
  });
  return optimisation;
}

/** When a tunnel that a plan asked for is lost, the plan is made again with the same settings. */
export async function planAgain(tx: Tx, { id: tunnelId, endReason }: Tunnel): Promise<void> {
  const { optimisationId: id } = await tx.db.tunnelOrigin.findUniqueOrThrow({
    where: { tunnelId },
  });
  if (!id || endReason === "UNAUTHORISED") return;
  const { clusterId, memberId, method, tolerance } = await tx.db.optimisation.findUniqueOrThrow({
    where: { id },
  });
  await queueOptimisation(tx, { clusterId, memberId, method, tolerance, trigger: "CHANGE" });
}

/** An optimisation as it is now. Nobody else changes any of its member's until the transaction ends. */
export async function lockOptimisation(tx: Tx, id: string): Promise<Optimisation> {
  const read = async () =>
    found(await tx.db.optimisation.findUnique({ where: { id } }), "the optimisation");
  await tx.lock(`optimisations ${(await read()).memberId}`);
  return read();
}

/** A worker that has it notices within a moment, and stops its search. */
export async function cancelOptimisation(
  tx: ActorTx,
  { id }: { id: string },
): Promise<Optimisation> {
  const before = await lockOptimisation(tx, id);
  authoriseFor(tx.actor, "STEER", before.memberId);
  const status = advance(LIFECYCLE, before.status, "cancel", "an optimisation");
  const cancelled = await tx.db.optimisation.update({ where: { id }, data: { status } });
  await record(tx, {
    type: "OPTIMISATION_CANCELLED",
    ...aboutOptimisation(cancelled),
    before: viewOptimisation(before),
    after: viewOptimisation(cancelled),
  });
  return cancelled;
}
