import { audience } from "../../platform/access/audience.js";
import type { Tx } from "../../platform/database/database.js";
import type { Detour, Rule } from "../../platform/database/generated/client.js";
import type { EventType } from "../../platform/events/catalogue.js";
import { endPromises } from "../promises/service.js";
import { Facts } from "./explanations.js";

function announce(tx: Tx, type: EventType, detours: Detour[]): void {
  for (const { id, clusterId, memberId, fromAsn, prefix, expectedRate, endedAt } of detours) {
    const rate = expectedRate === null ? null : Number(expectedRate);
    const data = { from: Number(fromAsn), prefix, expectedRate: rate, endedAt };
    tx.announce({ type, audience: [audience.member(memberId)], clusterId, subjectId: id, data });
  }
}

/** Tells each neighbour of the traffic that an accepted rule will send it, and of nothing else. */
export async function startDetours(tx: Tx, rules: Rule[]): Promise<void> {
  if (rules.length === 0) return;
  const explanations = await tx.db.ruleExplanation.findMany({
    where: { ruleId: { in: rules.map(({ id }) => id) } },
  });
  const rates = new Map(
    explanations.map(({ ruleId, facts }) => [ruleId, Facts.parse(facts).movedRate]),
  );
  const startedAt = new Date();
  const detours = await tx.db.detour.createManyAndReturn({
    data: rules.map(({ id, clusterId, viaId, asn, prefix }) => ({
      ruleId: id,
      clusterId,
      memberId: viaId,
      fromAsn: asn,
      prefix,
      startedAt,
      expectedRate: rates.get(id),
    })),
  });
  announce(tx, "DETOUR_STARTED", detours);
}

export async function endDetours(tx: Tx, rules: Rule[]): Promise<void> {
  const accepted = rules.filter(({ acceptedAt }) => acceptedAt).map(({ id }) => id);
  if (accepted.length === 0) return;
  const ended = await tx.db.detour.updateManyAndReturn({
    where: { ruleId: { in: accepted } },
    data: { endedAt: new Date() },
  });
  await endPromises(tx, accepted);
  announce(tx, "DETOUR_ENDED", ended);
}
