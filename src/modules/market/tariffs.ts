import type { Asn } from "../../net/asn.js";
import { groupBy } from "../../net/grouping.js";
import { toMoney } from "../../net/money.js";
import type { Tx } from "../../platform/database/database.js";
import { linksInService } from "../registry/service.js";

/** What an AS now pays on each of its links. An agreement's links share its commit by capacity. */
export async function loadTariffs(tx: Tx, payer: Asn, memberId: string) {
  const now = new Date();
  const links = groupBy(
    [...(await linksInService(tx, memberId)).values()],
    ({ agreementId }) => agreementId,
  );
  const inForce = await tx.db.commercialTerms.findMany({
    where: {
      agreementId: { in: [...links.keys()] },
      payer,
      status: "ACCEPTED",
      startsAt: { lte: now },
      endsAt: { gt: now },
    },
  });
  return new Map(
    inForce.flatMap((terms) => {
      const parallel = links.get(terms.agreementId) ?? [];
      const total = parallel.reduce((sum, { capacityIn }) => sum + Number(capacityIn), 0);
      const pricePerMbpsMonth = toMoney(terms.pricePerMbpsMonth);
      return parallel.map(({ linkId, capacityIn }) => {
        const commit = (Number(terms.commit) * Number(capacityIn)) / total;
        return [linkId, { pricePerMbpsMonth, commit }] as const;
      });
    }),
  );
}
