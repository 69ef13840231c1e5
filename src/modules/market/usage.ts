import type { Asn } from "../../net/asn.js";
import { at, Conflict, found } from "../../net/errors.js";
import { type Money, toMoney } from "../../net/money.js";
import { parseMonth } from "../../net/time.js";
import { type Tx, wholeCluster } from "../../platform/database/database.js";
import { getAgreement, partiesOf } from "../registry/service.js";
import { loadUsage, USAGE_INTERVAL_SECONDS } from "../telemetry/service.js";

export interface Meter {
  asn: Asn;
  intervals: number;
  sent: number;
  received: number;
  billable: number;
  amount: Money;
}

export interface Usage {
  month: string;
  intervals: number;
  meters: Meter[];
}

/** A month under accepted terms. Each party sees the other's percentiles, for their time only. */
export async function usageUnder(tx: Tx, termsId: string, month: string): Promise<Usage> {
  const { start, end } = at("month", () => parseMonth(month));
  const terms = found(
    await tx.db.commercialTerms.findUnique({ where: { id: termsId } }),
    "the set of terms",
  );
  if (terms.status !== "ACCEPTED") throw new Conflict("only accepted terms have usage");
  const agreement = await getAgreement(tx, terms.agreementId);
  const from = Math.max(start.getTime(), terms.startsAt.getTime());
  const until = Math.min(
    end.getTime(),
    terms.endsAt.getTime(),
    agreement.closedAt?.getTime() ?? Infinity,
  );
  const readings = await tx.as(wholeCluster(terms.clusterId), () =>
    loadUsage(tx, agreement.id, { startsAt: new Date(from), endsAt: new Date(until) }),
  );

  const meters = partiesOf(agreement).flatMap(({ memberId, asn }) => {
    const reading = readings.find((each) => each.memberId === memberId);
    if (!reading) return [];
    const { intervals, sent, received } = reading;
    const billable = Math.max(Number(terms.commit), sent, received);
    const amount = terms.pricePerMbpsMonth
      .times(billable / 1e6)
      .times(until - from)
      .dividedBy(end.getTime() - start.getTime());
    return { asn, intervals, sent, received, billable, amount: toMoney(amount) };
  });
  const intervalsBy = (time: number) => Math.ceil(time / 1000 / USAGE_INTERVAL_SECONDS);
  const soFar = intervalsBy(Math.min(until, Date.now())) - intervalsBy(from);
  return { month, intervals: Math.max(0, soFar), meters };
}
