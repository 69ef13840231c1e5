import type { Detour } from "../../engines/steering/input.js";
import type { Asn } from "../../net/asn.js";
import { parseRuleCap } from "../../net/cluster-settings.js";
import { at, invalid } from "../../net/errors.js";
import { covers, type Prefix, storedPrefix } from "../../net/prefix.js";
import type { Seat } from "../../platform/access/actor.js";
import { audience } from "../../platform/access/audience.js";
import { type ActorTx, type Tx, wholeCluster } from "../../platform/database/database.js";
import type { SteeringPolicy } from "../../platform/database/generated/client.js";
import { record } from "../../platform/events/changes.js";
import { chooseSeat, lockCluster, reconsiderRules } from "../registry/service.js";
import { endRules } from "./lifecycle.js";

export const MAX_POLICY_ITEMS = 200;

/** Past this many ended rules whose removal it has not confirmed, a member accepts by hand. */
export const MAX_UNCONFIRMED_RULES = 1_000;

export interface AutoAcceptInput {
  prefixes?: Prefix[] | null;
  neighbours?: Asn[] | null;
  expiryEnforced?: boolean | null;
}

/** What holds for a member that has set nothing. */
export function defaultPolicy(memberId: string, clusterId: string): SteeringPolicy {
  const manual = { autoAccept: false, expiryEnforced: false, prefixes: [], neighbours: [] };
  return { memberId, clusterId, paused: false, maxRules: null, ...manual };
}

function view({
  paused,
  maxRules,
  autoAccept,
  expiryEnforced,
  prefixes,
  neighbours,
}: SteeringPolicy) {
  const scope = { expiryEnforced, prefixes, neighbours: neighbours.map(Number) };
  return { paused, maxRules, autoAccept: autoAccept ? scope : null };
}

async function change(tx: ActorTx, { memberId, clusterId }: Seat, data: Partial<SteeringPolicy>) {
  await lockCluster(tx, clusterId);
  const stored = await tx.db.steeringPolicy.findUnique({ where: { memberId } });
  const before = stored ?? defaultPolicy(memberId, clusterId);
  const policy = { ...before, ...data };
  await tx.db.steeringPolicy.upsert({ where: { memberId }, create: policy, update: policy });
  const subject = { audience: [audience.member(memberId)], clusterId, subjectId: memberId };
  await record(tx, {
    type: "STEERING_POLICY_UPDATED",
    ...subject,
    before: view(before),
    after: view(policy),
  });
  await reconsiderRules(tx, clusterId);
  return policy;
}

function parseAutoAccept(input: AutoAcceptInput | null) {
  for (const place of ["prefixes", "neighbours"] as const) {
    const length = input?.[place]?.length ?? 1;
    if (length >= 1 && length <= MAX_POLICY_ITEMS) continue;
    throw invalid(
      `autoAccept.${place}`,
      `give from 1 to ${MAX_POLICY_ITEMS}, or leave it out for any`,
    );
  }
  return {
    autoAccept: input !== null,
    expiryEnforced: input?.expiryEnforced ?? false,
    prefixes: input?.prefixes ?? [],
    neighbours: (input?.neighbours ?? []).map(BigInt),
  };
}

/** What is given as null is cleared. What is left out stays. */
export function updateSteeringPolicy(
  tx: ActorTx,
  {
    asn,
    autoAccept,
    maxRules,
  }: { asn?: Asn | null; autoAccept?: AutoAcceptInput | null; maxRules?: number | null },
): Promise<SteeringPolicy> {
  const seat = chooseSeat(tx.actor, "STEER", asn);
  if (typeof maxRules === "number") at("maxRules", () => parseRuleCap(maxRules));
  return change(tx, seat, {
    ...(autoAccept !== undefined && parseAutoAccept(autoAccept)),
    ...(maxRules !== undefined && { maxRules }),
  });
}

/** Pausing does not wait for a round: the AS's rules, and the rules that send to it, end here. */
export async function setSteeringPaused(tx: ActorTx, input: { asn?: Asn | null; paused: boolean }) {
  const seat = chooseSeat(tx.actor, "STEER", input.asn);
  const { memberId, clusterId } = seat;
  const policy = await change(tx, seat, { paused: input.paused });
  if (!input.paused) return policy;
  await tx.as(wholeCluster(clusterId), async () => {
    await endRules(tx, { memberId }, { status: "WITHDRAWN", endReason: "PAUSED" });
    await endRules(
      tx,
      { clusterId, viaId: memberId },
      { status: "WITHDRAWN", endReason: "NOT_PERMITTED" },
    );
  });
  return policy;
}

export async function loadPolicies(
  tx: Tx,
  clusterId: string,
): Promise<Map<string, SteeringPolicy>> {
  const policies = await tx.db.steeringPolicy.findMany({ where: { clusterId } });
  return new Map(policies.map((policy) => [policy.memberId, policy]));
}

/** Gives, for a member's new rule, the policy that accepts it, if there is one. */
export async function loadAutoAccepts(tx: Tx, clusterId: string) {
  const policies = await loadPolicies(tx, clusterId);
  const negligent = await tx.db.rule.groupBy({
    by: "memberId",
    where: {
      clusterId,
      guarded: true,
      expiryEnforced: false,
      acceptedAt: { not: null },
      endedAt: { not: null },
    },
    having: { id: { _count: { gte: MAX_UNCONFIRMED_RULES } } },
  });
  for (const { memberId } of negligent) policies.delete(memberId);

  return (memberId: string, { prefix, via }: Detour): SteeringPolicy | undefined => {
    const policy = policies.get(memberId);
    if (!policy?.autoAccept) return undefined;
    const { prefixes, neighbours } = policy;
    const isCovered =
      prefixes.length === 0 || prefixes.some((each) => covers(storedPrefix(each), prefix));
    return isCovered && (neighbours.length === 0 || neighbours.includes(BigInt(via)))
      ? policy
      : undefined;
  };
}
