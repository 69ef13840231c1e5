import { z } from "zod";
import { slotKey, type SteeringInput } from "../../engines/steering/input.js";
import type { PlannedRule } from "../../engines/steering/steer.js";
import { formatRate } from "../../net/rate.js";
import type { Tx } from "../../platform/database/database.js";
import type { Rule } from "../../platform/database/generated/client.js";

/** Only what the owner knows or could measure. A differential would give the neighbour's backlog away. */
export const Facts = z.object({
  backlogBytes: z.number().nullable(),
  movedRate: z.number().nullable(),
  gainRate: z.number().nullable(),
  link: z
    .object({ neighbour: z.number(), utilisationWithout: z.number(), utilisationWith: z.number() })
    .nullable(),
});

export type Facts = z.infer<typeof Facts>;

export function factsFrom({ reports }: SteeringInput): (rule: PlannedRule) => Facts {
  const backlogs = new Map(
    reports
      .filter(({ backlogBytes }) => backlogBytes)
      .map((each) => [slotKey(each), each.backlogBytes]),
  );
  return (rule) => ({
    backlogBytes: backlogs.get(slotKey(rule)) ?? null,
    ...(rule.relief ?? { movedRate: null, gainRate: null, link: null }),
  });
}

export function summarise({ backlogBytes, movedRate, gainRate, link }: Facts): string {
  if (movedRate === null) {
    return `${backlogBytes ?? 0} bytes are waiting for this prefix, and the neighbour has fewer.`;
  }
  const about = (rate: number) => `about ${formatRate(Number(rate.toPrecision(3)))}`;
  const percent = (share: number) => `${Math.round(share * 100)}%`;
  const relieved = link
    ? `off your link to AS${link.neighbour}, which goes from ${percent(link.utilisationWithout)} to ${percent(link.utilisationWith)} of its capacity`
    : "away from a link further along BGP's path that is near full";
  const gain = gainRate
    ? `${about(gainRate)} more should be delivered`
    : "that leaves room to spare";
  return `It moves ${about(movedRate)} ${relieved}; ${gain}.`;
}

export async function storeExplanations(tx: Tx, explained: { rule: Rule; facts: Facts }[]) {
  if (explained.length === 0) return;
  const rows = explained.map(({ rule: { id, clusterId, memberId }, facts }) => ({
    id,
    clusterId,
    memberId,
    facts,
  }));
  await tx.db.$executeRaw`
    INSERT INTO rule_explanations (rule_id, cluster_id, member_id, facts)
    SELECT * FROM jsonb_to_recordset(${JSON.stringify(rows)}::jsonb)
      AS explained (id uuid, "clusterId" uuid, "memberId" uuid, facts jsonb)
    ON CONFLICT (rule_id) DO UPDATE SET facts = excluded.facts`;
}
