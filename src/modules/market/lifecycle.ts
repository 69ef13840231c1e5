import { z } from "zod";
import { advance, type Lifecycle } from "../../net/lifecycle.js";
import { adminsOf, audience } from "../../platform/access/audience.js";
import type { Tx } from "../../platform/database/database.js";
import type { Contract, Prisma } from "../../platform/database/generated/client.js";
import type { ContractReason, ContractStatus } from "../../platform/database/generated/enums.js";
import type { EventType } from "../../platform/events/catalogue.js";
import { lockClusterOf, reconsiderRules } from "../registry/service.js";
import { commitPath, liveOrders, releasePath } from "./reservations.js";

type Act = "commit" | "start" | "complete" | "cancel" | "fail";

const LIFECYCLE: Lifecycle<ContractStatus, Act> = {
  HELD: { commit: "SCHEDULED", cancel: "CANCELLED", fail: "FAILED" },
  SCHEDULED: { start: "ACTIVE", cancel: "CANCELLED", fail: "FAILED" },
  ACTIVE: { complete: "COMPLETED", cancel: "CANCELLED", fail: "FAILED" },
  COMPLETED: {},
  CANCELLED: {},
  FAILED: {},
};

/** What the buyer and the admins know of each seller's order. */
export const Hops = z.array(
  z.object({ asn: z.number(), accepted: z.boolean(), setUp: z.boolean() }),
);

export function aboutContract({ id, clusterId, memberId }: Contract) {
  return {
    audience: [audience.member(memberId), ...adminsOf(clusterId)],
    clusterId,
    subjectId: id,
  };
}

export function viewContract({ path, rate, startsAt, endsAt, status, reason, hops }: Contract) {
  return {
    path: path.map(Number),
    rate: Number(rate),
    startsAt,
    endsAt,
    status,
    reason,
    hops: Hops.parse(hops),
  };
}

export async function hopsOf(tx: Tx, contractId: string): Promise<z.infer<typeof Hops>> {
  return (await liveOrders(tx, contractId)).map(({ seller, status, setUpAt }) => {
    return { asn: Number(seller), accepted: status !== "PENDING", setUp: setUpAt !== null };
  });
}

export async function save(
  tx: Tx,
  { id }: Contract,
  type: EventType,
  data: Prisma.ContractUpdateInput,
) {
  const contract = await tx.db.contract.update({ where: { id }, data });
  tx.announce({ type, ...aboutContract(contract), data: viewContract(contract) });
  return contract;
}

/** Running contracts are load that steering must go round, so their start and end queue a round. */
async function move(
  tx: Tx,
  before: Contract,
  act: Act,
  reason: ContractReason,
  data: Prisma.ContractUpdateInput,
) {
  const status = advance(LIFECYCLE, before.status, act, "a contract");
  const contract = await save(tx, before, `CONTRACT_${status}`, { ...data, status, reason });
  if (status === "ACTIVE" || before.status === "ACTIVE")
    await reconsiderRules(tx, contract.clusterId);
  return contract;
}

export async function end(
  tx: Tx,
  contract: Contract,
  act: "complete" | "cancel" | "fail",
  reason: ContractReason,
  now: Date,
) {
  advance(LIFECYCLE, contract.status, act, "a contract");
  await releasePath(tx, contract, act === "cancel" ? "CANCELLATION" : "CREDIT", now);
  return move(tx, contract, act, reason, { dueAt: null });
}

/** Commits a held contract if every seller has accepted. */
export async function commitIfAccepted(tx: Tx, held: Contract, now: Date): Promise<Contract> {
  const hops = await hopsOf(tx, held.id);
  if (!hops.every(({ accepted }) => accepted)) return save(tx, held, "CONTRACT_HELD", { hops });
  await commitPath(tx, held, now);
  return catchUp(
    tx,
    await move(tx, held, "commit", "SELLERS_ACCEPTED", { hops, dueAt: held.startsAt }),
    now,
  );
}

/** Takes every step whose time has come. Whoever acts on a contract does this first, so a late timer changes nothing. */
export async function catchUp(tx: Tx, contract: Contract, now: Date): Promise<Contract> {
  if (!contract.dueAt || contract.dueAt > now) return contract;
  if (contract.status === "HELD") return end(tx, contract, "fail", "HOLD_EXPIRED", now);
  if (contract.status === "ACTIVE") return end(tx, contract, "complete", "RAN_ITS_TERM", now);
  return catchUp(tx, await move(tx, contract, "start", "STARTED", { dueAt: contract.endsAt }), now);
}

/** A contract as it is now, with its cluster locked. The transaction must see the whole cluster. */
export async function lockContract(tx: Tx, id: string): Promise<Contract> {
  const contract = await lockClusterOf(tx, () =>
    tx.db.contract.findUniqueOrThrow({ where: { id } }),
  );
  return catchUp(tx, contract, new Date());
}

/** Timers are rows, so they survive a restart. This is all that the system role may read of them. */
export function dueContracts(tx: Tx, id?: string) {
  return tx.db.contract.findMany({
    where: { id, dueAt: { lte: new Date() } },
    select: { id: true, clusterId: true },
    orderBy: { dueAt: "asc" },
    take: 1_000,
  });
}
