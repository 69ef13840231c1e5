import { stringify } from "csv-stringify/sync";
import { at } from "../../net/errors.js";
import { parseMonth } from "../../net/time.js";
import type { Tx } from "../../platform/database/database.js";
import { type LedgerEntry, Prisma } from "../../platform/database/generated/client.js";
import { getCluster } from "../registry/service.js";

export interface Statement {
  month: string;
  currency: string;
  openingBalance: string;
  closingBalance: string;
  csv: string;
}

/** With its sign, and with two to six places, like `Money`. */
export function formatAmount(amount: Prisma.Decimal): string {
  return amount.toFixed(Math.max(2, amount.decimalPlaces()));
}

/** A seller's line names its order, and never the contract, which it may not see. */
export function referenceOf({ orderId, contractId }: LedgerEntry) {
  return orderId
    ? { role: "SELLER" as const, id: orderId }
    : { role: "BUYER" as const, id: contractId };
}

/** One member's entries in one calendar month of UTC. No cell holds a user's text. */
export async function loadStatement(
  tx: Tx,
  member: { memberId: string; clusterId: string },
  month: string,
): Promise<Statement> {
  const { memberId } = member;
  const { start, end } = at("month", () => parseMonth(month));
  const { currency } = await getCluster(tx, member.clusterId);
  const earlier = await tx.db.ledgerEntry.aggregate({
    where: { memberId, postedAt: { lt: start } },
    _sum: { amount: true },
  });
  const entries = await tx.db.ledgerEntry.findMany({
    where: { memberId, postedAt: { gte: start, lt: end } },
    orderBy: [{ postedAt: "asc" }, { id: "asc" }],
  });
  const opening = earlier._sum.amount ?? new Prisma.Decimal(0);
  let balance = opening;
  const rows = entries.map((entry) => {
    const { role, id } = referenceOf(entry);
    balance = balance.plus(entry.amount);
    return [
      entry.postedAt.toISOString(),
      entry.kind,
      role,
      id,
      formatAmount(entry.amount),
      formatAmount(balance),
      currency,
    ];
  });
  const csv = stringify([
    ["posted_at", "kind", "role", "reference", "amount", "balance", "currency"],
    ...rows,
  ]);
  return {
    month,
    currency,
    openingBalance: formatAmount(opening),
    closingBalance: formatAmount(balance),
    csv,
  };
}
