import type { Quote } from "../../engines/market/input.js";
import { toMoney } from "../../net/money.js";
import type { Tx } from "../../platform/database/database.js";
import type { Contract, Round } from "../../platform/database/generated/client.js";
import type { Engines } from "../../platform/engines/engines.js";
import {
  listCommitments,
  loadRegistry,
  onProbation,
  reconsiderRules,
} from "../registry/service.js";
import type { RoundOutcome } from "../rounds/service.js";
import { end, hopsOf, lockContract, save } from "./lifecycle.js";
import { negotiateByStanding } from "./ranking.js";
import { commitPath, holdPath, placeOrders, releasePath } from "./reservations.js";
import { inquiryOf, loadMarket, type Market } from "./snapshot.js";

/** The contracts that use a link that is out of service, or that a seller has given up. Oldest first. */
async function findBroken(tx: Tx, clusterId: string) {
  const registry = await loadRegistry(tx, clusterId);
  const working = new Set(
    registry.links.filter(({ downAt }) => downAt.length === 0).map(({ id }) => id),
  );
  const cut = (await listCommitments(tx, clusterId)).filter(({ linkId }) => !working.has(linkId));
  const declined = await tx.db.provisioningOrder.findMany({
    where: { clusterId, status: "DECLINED", endedAt: null },
  });
  const ids = new Set([
    ...cut.map(({ holderId }) => holderId),
    ...declined.map(({ contractId }) => contractId),
  ]);
  return { ids: [...ids].sort(), members: new Set(registry.members.map(({ id }) => id)) };
}

/** The work of one round: gives each broken contract another path, or fails it. The caller holds the cluster's lock. */
export async function reviewContracts(
  tx: Tx,
  { clusterId }: Round,
  negotiate: Engines["negotiate"],
): Promise<RoundOutcome> {
  const { ids, members } = await findBroken(tx, clusterId);
  const outcomes = [];
  for (const id of ids) {
    let contract = await lockContract(tx, id);
    const now = new Date();
    if (!contract.dueAt) continue;
    if (!members.has(contract.memberId))
      contract = await end(tx, contract, "cancel", "BUYER_LEFT", now);
    else if (contract.status === "HELD")
      contract = await end(tx, contract, "fail", "PATH_LOST", now);
    else contract = await reroute(tx, contract, negotiate, now);
    outcomes.push({ id, status: contract.status, reason: contract.reason });
  }
  return { method: "exact", input: { contracts: ids }, result: { outcomes }, audience: [] };
}

async function reroute(
  tx: Tx,
  contract: Contract,
  negotiate: Engines["negotiate"],
  now: Date,
): Promise<Contract> {
  await releasePath(tx, contract, "CREDIT", now);
  const interval = {
    startsAt: contract.startsAt > now ? contract.startsAt : now,
    endsAt: contract.endsAt,
  };
  const other = await findOtherPath(tx, contract, interval, negotiate);
  if (!other) return end(tx, contract, "fail", "PATH_LOST", now);

  const path = await holdPath(tx, contract, { ...other, ...interval, answerBy: now });
  await placeOrders(tx, path);
  await commitPath(tx, contract, now);
  if (contract.status === "ACTIVE") await reconsiderRules(tx, contract.clusterId);
  return save(tx, contract, "CONTRACT_REROUTED", {
    ...path.fields,
    hops: await hopsOf(tx, contract.id),
    reason: "REROUTED",
  });
}

/**
 * Within the first inquiry's bounds, and what is left of its budget; without a budget, of the price
 * that was accepted. There is no time to wait for sellers who accept by hand.
 */
async function findOtherPath(
  tx: Tx,
  { id, clusterId, quoteId }: Contract,
  interval: { startsAt: Date; endsAt: Date },
  negotiate: Engines["negotiate"],
): Promise<{ quote: Quote; market: Market } | undefined> {
  const first = await tx.db.quote.findUniqueOrThrow({
    where: { id: quoteId },
    include: { inquiry: true },
  });
  const paid = await tx.db.ledgerEntry.aggregate({
    where: { contractId: id, orderId: null },
    _sum: { amount: true },
  });
  const left = (first.inquiry.budget ?? first.price).plus(paid._sum.amount ?? 0);
  const durationSeconds = Math.floor(
    (interval.endsAt.getTime() - interval.startsAt.getTime()) / 1000,
  );
  if (durationSeconds < 1 || left.isNegative()) return undefined;

  const inquiry = { ...inquiryOf(first.inquiry), durationSeconds, budget: toMoney(left) };
  const declined = await tx.db.provisioningOrder.findMany({
    where: { contractId: id, status: "DECLINED" },
  });
  const market = await loadMarket(tx, clusterId, inquiry, interval);
  const offers = market.offers.filter(
    ({ asn }) =>
      !market.policyOf(asn).acceptsByHand && !declined.some(({ seller }) => Number(seller) === asn),
  );
  const { links } = market;
  const input = { method: "exact", inquiry, links, offers, mostQuotes: 1, seed: 0 } as const;
  const { quotes } = await negotiateByStanding(negotiate, input, await onProbation(tx, clusterId));
  return quotes[0] && { quote: quotes[0], market };
}
