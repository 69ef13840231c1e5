import { v7 as uuid } from "uuid";
import { underProbation } from "../../engines/steering/probation.js";
import type { PlannedRule, Withdrawal, WithdrawalReason } from "../../engines/steering/steer.js";
import { found } from "../../net/errors.js";
import { groupBy } from "../../net/grouping.js";
import { secondsAfter } from "../../net/time.js";
import { audience } from "../../platform/access/audience.js";
import type { Tx } from "../../platform/database/database.js";
import type { Round, Rule } from "../../platform/database/generated/client.js";
import type { RuleEndReason } from "../../platform/database/generated/enums.js";
import type { Engines } from "../../platform/engines/engines.js";
import { loadRegistry, onProbation, type Registry } from "../registry/service.js";
import type { RoundOutcome } from "../rounds/service.js";
import { startDetours } from "./detours.js";
import { type Facts, factsFrom, storeExplanations } from "./explanations.js";
import { announce, endRules, REFUSAL_SECONDS } from "./lifecycle.js";
import { loadAutoAccepts } from "./policies.js";
import { recordPromises } from "./promises.js";
import { loadSteeringInput } from "./snapshot.js";

/** A rule outlasts one late round. */
const LIFETIME_PERIODS = 2;
const SHORTEST_LIFETIME_SECONDS = 10;

/** A proposal that has waited this long, and a whole lifetime, counts as refused. */
const ANSWER_SECONDS = 600;

/** The loop guard counts a rule for this long after its expiry, in case a router's clock is slow. */
const CLOCK_SKEW_SECONDS = 30;

/** The engine's reasons are finer, but some would tell of a neighbour's private wishes. */
const END_REASONS: Partial<Record<WithdrawalReason, RuleEndReason>> = {
  idle: "IDLE",
  cleared: "CLEARED",
  superseded: "SUPERSEDED",
  loop: "UNSAFE",
  "no-route": "UNSAFE",
  "leaves-cluster": "UNSAFE",
};

interface Storing {
  tx: Tx;
  round: Round;
  registry: Registry;
  factsOf: (rule: PlannedRule) => Facts;
}

function lifetimeOf({ periodSeconds }: Registry): number {
  return Math.max(LIFETIME_PERIODS * periodSeconds, SHORTEST_LIFETIME_SECONDS);
}

/** The work of one round. The caller holds the cluster's lock. */
export async function runSteeringRound(
  tx: Tx,
  round: Round,
  { steer, detourPromises }: Engines,
): Promise<RoundOutcome> {
  const registry = await loadRegistry(tx, round.clusterId);
  await passTime(tx, round.clusterId, registry);
  const reported = await loadSteeringInput(tx, round.clusterId, registry);
  const input = underProbation(reported, await onProbation(tx, round.clusterId));
  const result = await steer(input);

  // Withdrawals are announced first, so an owner never holds two rules for one prefix.
  await withdraw(tx, result.withdrawals);
  const storing = { tx, round, registry, factsOf: factsFrom(reported) };
  await renew(storing, result.rules);
  const proposed = await propose(
    storing,
    result.rules.filter(({ renews }) => renews === null),
  );
  await recordPromises(
    tx,
    round.clusterId,
    { input: reported, planned: result.rules },
    detourPromises,
  );
  const owners = proposed.map(({ memberId }) => audience.member(memberId));
  return { method: input.method, input, result, audience: owners };
}

async function passTime(tx: Tx, clusterId: string, registry: Registry): Promise<void> {
  const now = new Date();
  const proposedAt = { lt: secondsAfter(now, -Math.max(ANSWER_SECONDS, lifetimeOf(registry))) };
  const refusedUntil = secondsAfter(now, REFUSAL_SECONDS);
  await endRules(
    tx,
    { clusterId, status: "PROPOSED", proposedAt },
    { status: "EXPIRED", endReason: "UNANSWERED", refusedUntil },
  );
  await endRules(
    tx,
    { clusterId, expiresAt: { lte: now } },
    { status: "EXPIRED", endReason: "NOT_RENEWED" },
  );

  // Config that was pasted in never expires by itself: only its owner's word frees the guard of it.
  await tx.db.rule.updateMany({
    where: {
      clusterId,
      guarded: true,
      expiresAt: { lte: secondsAfter(now, -CLOCK_SKEW_SECONDS) },
      OR: [{ acceptedAt: null }, { expiryEnforced: true }],
    },
    data: { guarded: false },
  });
}

/** Postgres takes a limited number of parameters in one statement. */
function inBatches<Item>(items: Item[], size = 10_000): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, n) =>
    items.slice(n * size, (n + 1) * size),
  );
}

async function withdraw(tx: Tx, withdrawals: Withdrawal[]): Promise<void> {
  const byReason = groupBy(withdrawals, ({ reason }) => END_REASONS[reason] ?? "NOT_PERMITTED");
  for (const [endReason, group] of byReason) {
    for (const ids of inBatches(group.map(({ id }) => id))) {
      await endRules(tx, { id: { in: ids } }, { status: "WITHDRAWN", endReason });
    }
  }
}

/** Alarms can start rounds far more often than the schedule does, so a fresh rule is left alone. */
async function renew({ tx, registry, factsOf }: Storing, planned: PlannedRule[]): Promise<void> {
  const wanted = new Map(
    planned.flatMap((rule) => (rule.renews ? [[rule.renews, rule] as const] : [])),
  );
  if (wanted.size === 0) return;
  const expiresAt = secondsAfter(new Date(), lifetimeOf(registry));
  const paths = [...wanted].map(([id, { path, bgpPath }]) => ({ id, path, bgpPath }));
  const changed = await tx.db.$queryRaw<{ id: string }[]>`
    UPDATE rules SET expires_at = ${expiresAt}, path = now.path, bgp_path = now."bgpPath"
    FROM jsonb_to_recordset(${JSON.stringify(paths)}::jsonb) AS now (id uuid, path bigint[], "bgpPath" bigint[])
    WHERE rules.id = now.id AND (expires_at < ${secondsAfter(expiresAt, -registry.periodSeconds / 2)}
      OR (rules.path, rules.bgp_path) <> (now.path, now."bgpPath"))
    RETURNING rules.id::text`;
  const renewed = await tx.db.rule.findMany({ where: { id: { in: changed.map(({ id }) => id) } } });
  const facts = ({ id }: Rule) => factsOf(found(wanted.get(id), "the rule"));
  await storeExplanations(
    tx,
    renewed.map((rule) => ({ rule, facts: facts(rule) })),
  );
  announce(tx, "RULE_RENEWED", renewed);
}

async function propose(
  { tx, round, registry, factsOf }: Storing,
  planned: PlannedRule[],
): Promise<Rule[]> {
  if (planned.length === 0) return [];
  const { clusterId } = round;
  const now = new Date();
  const memberIds = new Map(registry.members.map(({ asn, id }) => [asn, id]));
  const acceptingPolicy = await loadAutoAccepts(tx, clusterId);

  const explained = planned.map((each) => {
    const { asn, prefix, via, link: linkId } = each;
    const [memberId, viaId] = [
      found(memberIds.get(asn), "the owner"),
      found(memberIds.get(via), "the neighbour"),
    ];
    const policy = acceptingPolicy(memberId, each);
    const rule: Rule = {
      id: uuid(),
      clusterId,
      roundId: round.id,
      memberId,
      viaId,
      linkId,
      prefix,
      asn: BigInt(asn),
      via: BigInt(via),
      path: each.path.map(BigInt),
      bgpPath: each.bgpPath.map(BigInt),
      proposedAt: now,
      expiresAt: secondsAfter(now, lifetimeOf(registry)),
      guarded: true,
      installedAt: null,
      endedAt: null,
      endReason: null,
      removedAt: null,
      refusedUntil: null,
      status: policy ? "ACCEPTED" : "PROPOSED",
      acceptedAt: policy ? now : null,
      expiryEnforced: policy?.expiryEnforced ?? false,
    };
    return { rule, facts: factsOf(each) };
  });
  const rules = explained.map(({ rule }) => rule);
  await tx.db.rule.createMany({ data: rules });
  await storeExplanations(tx, explained);
  announce(tx, "RULE_PROPOSED", rules);
  await startDetours(
    tx,
    rules.filter(({ acceptedAt }) => acceptedAt),
  );
  return rules;
}
