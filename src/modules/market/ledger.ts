import { v7 as uuid } from "uuid";
import { totalPrice } from "../../engines/market/pricing.js";
import type { Money } from "../../net/money.js";
import type { Tx } from "../../platform/database/database.js";
import type { Contract, ProvisioningOrder } from "../../platform/database/generated/client.js";
import type { LedgerKind } from "../../platform/database/generated/enums.js";

/**
 * Posts what a buyer owes each seller, or for a cancellation or a credit what it gets back. The
 * buyer's side is one entry, so it never learns a hop's price. Postgres checks that it sums to zero.
 */
export async function post(
  tx: Tx,
  contract: Contract,
  kind: LedgerKind,
  parts: { order: ProvisioningOrder; amount: Money }[],
): Promise<void> {
  const owed = parts.filter(({ amount }) => Number(amount) > 0);
  if (owed.length === 0) return;
  const [toSeller, toBuyer] = kind === "CHARGE" ? ["", "-"] : ["-", ""];
  const posting = {
    postingId: uuid(),
    clusterId: contract.clusterId,
    contractId: contract.id,
    kind,
    postedAt: new Date(),
  };
  await tx.db.ledgerEntry.createMany({
    data: [
      {
        ...posting,
        memberId: contract.memberId,
        amount: toBuyer + totalPrice(owed.map(({ amount }) => amount)),
      },
      ...owed.map(({ order, amount }) => ({
        ...posting,
        memberId: order.memberId,
        orderId: order.id,
        amount: toSeller + amount,
      })),
    ],
  });
}
