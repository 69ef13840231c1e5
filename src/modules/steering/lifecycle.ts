import type { Lifecycle } from "../../net/lifecycle.js";
import { audience } from "../../platform/access/audience.js";
import type { Tx } from "../../platform/database/database.js";
import type { Prisma, Rule } from "../../platform/database/generated/client.js";
import type { RuleEndReason, RuleStatus } from "../../platform/database/generated/enums.js";
import type { EventType } from "../../platform/events/catalogue.js";
import { endDetours } from "./detours.js";

type Act = "accept" | "reject" | "install" | "end";

/** What a rule's owner can do. A round withdraws or expires a rule in any live state. */
export const LIFECYCLE: Lifecycle<RuleStatus, Act> = {
  PROPOSED: { accept: "ACCEPTED", reject: "REJECTED", end: "WITHDRAWN" },
  ACCEPTED: { install: "INSTALLED", reject: "REJECTED", end: "WITHDRAWN" },
  INSTALLED: { end: "WITHDRAWN" },
  REJECTED: {},
  WITHDRAWN: {},
  EXPIRED: {},
};

/** How long a refused detour is not proposed again, unless its owner says otherwise. */
export const REFUSAL_SECONDS = 900;

export function view({ asn, prefix, via, linkId, status, endReason, expiresAt, removedAt }: Rule) {
  return {
    asn: Number(asn),
    prefix,
    via: Number(via),
    linkId,
    status,
    endReason,
    expiresAt,
    removedAt,
  };
}

export function about({ id, clusterId, memberId }: Rule) {
  return { audience: [audience.member(memberId)], clusterId, subjectId: id };
}

export function announce(tx: Tx, type: EventType, rules: Rule[]): void {
  for (const rule of rules) tx.announce({ type, ...about(rule), data: view(rule) });
}

export interface Ending {
  status: "WITHDRAWN" | "EXPIRED";
  endReason: RuleEndReason;
  refusedUntil?: Date;
}

/** Ends the live rules that match, and tells their owners and their neighbours. They stay guarded. */
export async function endRules(
  tx: Tx,
  where: Prisma.RuleWhereInput,
  ending: Ending,
): Promise<void> {
  const ended = await tx.db.rule.updateManyAndReturn({
    where: { ...where, endedAt: null },
    data: { ...ending, endedAt: new Date() },
  });
  announce(tx, `RULE_${ending.status}`, ended);
  await endDetours(tx, ended);
}

/** Its own rules, and those that send it traffic. */
export function withdrawRulesOf(tx: Tx, { id }: { id: string }): Promise<void> {
  const ending = { status: "WITHDRAWN", endReason: "NOT_PERMITTED" } as const;
  return endRules(tx, { OR: [{ memberId: id }, { viaId: id }] }, ending);
}
