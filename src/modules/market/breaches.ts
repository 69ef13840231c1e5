import { shareOf } from "../../engines/market/pricing.js";
import { toMoney } from "../../net/money.js";
import type { Tx } from "../../platform/database/database.js";
import { post } from "./ledger.js";

/** Gives the buyer back a hop's price for this much time, and never more than its seller still has of it. */
export async function creditBreach(tx: Tx, orderId: string, breachedMs: number): Promise<void> {
  const { contract, ...order } = await tx.db.provisioningOrder.findUniqueOrThrow({
    where: { id: orderId },
    include: { contract: true },
  });
  const { _sum } = await tx.db.ledgerEntry.aggregate({
    where: { contractId: contract.id, orderId },
    _sum: { amount: true },
  });
  if (!_sum.amount) return;
  const due = shareOf(
    toMoney(order.price),
    breachedMs,
    order.endsAt.getTime() - order.startsAt.getTime(),
  );
  await post(tx, contract, "BREACH", [
    { order, amount: _sum.amount.lessThan(due) ? toMoney(_sum.amount) : due },
  ]);
}
