import { at, Conflict, found } from "../../net/errors.js";
import { parseSeconds } from "../../net/cluster-settings.js";
import { advance } from "../../net/lifecycle.js";
import { parseNote } from "../../net/text.js";
import { secondsAfter } from "../../net/time.js";
import { type ActorTx, wholeCluster } from "../../platform/database/database.js";
import type { Prisma, Rule } from "../../platform/database/generated/client.js";
import type { EventType } from "../../platform/events/catalogue.js";
import { record } from "../../platform/events/changes.js";
import { authoriseFor, lockClusterOf, reconsiderRules } from "../registry/service.js";
import { endDetours, startDetours } from "./detours.js";
import { about, LIFECYCLE, REFUSAL_SECONDS, view } from "./lifecycle.js";

export type RejectionReason = "UNWANTED" | "NO_ROUTE" | "LINK_PROBLEM" | "INSTALL_FAILED";
export type RemovalReason = "IDLE" | "CLEARED" | "UNSAFE" | "UNWANTED";

/** An AS that has left may still answer, because it may still have rules in its routers. */
function lockOwnRule(tx: ActorTx, id: string): Promise<Rule> {
  return lockClusterOf(tx, async () => {
    const rule = found(await tx.db.rule.findUnique({ where: { id } }), "the rule");
    authoriseFor(tx.actor, "STEER", rule.memberId);
    return rule;
  });
}

function save(
  tx: ActorTx,
  before: Rule,
  type: EventType,
  data: Prisma.RuleUpdateInput,
  note?: string,
) {
  return tx.as(wholeCluster(before.clusterId), async () => {
    const rule = await tx.db.rule.update({ where: { id: before.id }, data });
    await record(tx, {
      type,
      ...about(rule),
      before: view(before),
      after: { ...view(rule), note },
    });
    if (rule.acceptedAt && !before.acceptedAt) await startDetours(tx, [rule]);
    if (rule.endedAt && !before.endedAt) await endDetours(tx, [rule]);
    return rule;
  });
}

function checkUnexpired({ expiresAt }: Rule): void {
  if (expiresAt <= new Date())
    throw new Conflict("the rule has expired; it must not be in a router");
}

/** Accepting again only changes the promise about expiry. */
export async function acceptRule(
  tx: ActorTx,
  input: { id: string; expiryEnforced?: boolean | null },
) {
  const rule = await lockOwnRule(tx, input.id);
  const expiryEnforced = input.expiryEnforced ?? rule.expiryEnforced;
  const isRepeat = rule.acceptedAt !== null && rule.endedAt === null;
  const status = isRepeat ? rule.status : advance(LIFECYCLE, rule.status, "accept", "a rule");
  checkUnexpired(rule);
  if (isRepeat && expiryEnforced === rule.expiryEnforced) return rule;
  return save(tx, rule, "RULE_ACCEPTED", {
    status,
    expiryEnforced,
    acceptedAt: rule.acceptedAt ?? new Date(),
  });
}

/** It also says that the rule is in no router. The next round, which starts now, looks for another way. */
export async function rejectRule(
  tx: ActorTx,
  input: { id: string; reason: RejectionReason; note?: string | null; forSeconds?: number | null },
): Promise<Rule> {
  const rule = await lockOwnRule(tx, input.id);
  const status = advance(LIFECYCLE, rule.status, "reject", "a rule");
  const note = typeof input.note === "string" ? at("note", () => parseNote(input.note)) : undefined;
  const seconds = at("forSeconds", () => parseSeconds(input.forSeconds ?? REFUSAL_SECONDS));
  const now = new Date();
  const ending = {
    status,
    endReason: input.reason,
    endedAt: now,
    refusedUntil: secondsAfter(now, seconds),
  };
  const rejected = await save(tx, rule, "RULE_REJECTED", { ...ending, guarded: false }, note);
  await reconsiderRules(tx, rule.clusterId);
  return rejected;
}

export async function reportRuleInstalled(tx: ActorTx, { id }: { id: string }): Promise<Rule> {
  const rule = await lockOwnRule(tx, id);
  const isRepeat = rule.status === "INSTALLED";
  const status = isRepeat ? rule.status : advance(LIFECYCLE, rule.status, "install", "a rule");
  checkUnexpired(rule);
  return isRepeat ? rule : save(tx, rule, "RULE_INSTALLED", { status, installedAt: new Date() });
}

/** Frees the loop guard of a rule. One that is still live ends, for the reason given. */
export async function reportRuleRemoved(
  tx: ActorTx,
  input: { id: string; reason?: RemovalReason | null },
) {
  const rule = await lockOwnRule(tx, input.id);
  if (rule.removedAt) return rule;
  const now = new Date();
  const gone = { guarded: false, removedAt: now };
  if (rule.endedAt) return save(tx, rule, "RULE_REMOVED", gone);

  const status = advance(LIFECYCLE, rule.status, "end", "a rule");
  const endReason = input.reason ?? "UNWANTED";
  const refusedUntil = endReason === "UNWANTED" ? secondsAfter(now, REFUSAL_SECONDS) : null;
  const ended = await save(tx, rule, "RULE_REMOVED", {
    ...gone,
    status,
    endReason,
    refusedUntil,
    endedAt: now,
  });
  if (refusedUntil) await reconsiderRules(tx, rule.clusterId);
  return ended;
}
