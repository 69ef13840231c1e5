import { v7 as uuid } from "uuid";
import type { LiveRule, SteeringInput } from "../../engines/steering/input.js";
import type { SteeringResult } from "../../engines/steering/steer.js";
import { steeringInputOf } from "../../formats/cluster-steering.js";
import { parseAsn } from "../../net/asn.js";
import { found } from "../../net/errors.js";
import { groupBy } from "../../net/grouping.js";
import { storedPrefix } from "../../net/prefix.js";
import { secondsAfter } from "../../net/time.js";
import { audience } from "../../platform/access/audience.js";
import type { Tx } from "../../platform/database/database.js";
import type { Prisma, Round, Rule } from "../../platform/database/generated/client.js";
import type { EventType } from "../../platform/events/catalogue.js";
import { loadRegistry, type Registry } from "../registry/service.js";
import type { RoundOutcome } from "../rounds/service.js";
import { loadReports } from "../telemetry/service.js";

/** A rule outlasts one late round. */
const LIFETIME_PERIODS = 2;
const SHORTEST_LIFETIME_SECONDS = 10;

/** The loop guard counts a rule for this long after its expiry, in case a router's clock is slow. */
const CLOCK_SKEW_SECONDS = 30;

/** The work of one round. The caller holds the cluster's lock, and runs the engine where it likes. */
export async function runSteeringRound(
  tx: Tx,
  round: Round,
  steer: (input: SteeringInput) => Promise<SteeringResult>,
): Promise<RoundOutcome> {
  const { clusterId } = round;
  const now = new Date();
  await change(tx, "RULE_EXPIRED", {
    where: { clusterId, status: "PROPOSED", expiresAt: { lte: now } },
    data: { status: "EXPIRED", endedAt: now },
  });
  const registry = await loadRegistry(tx, clusterId);
  const links = registry.links.filter(({ pending }) => !pending);
  const telemetry = await loadReports(tx, clusterId, registry);
  const input: SteeringInput = {
    ...steeringInputOf({ ...registry, links, reports: [] }),
    ...telemetry,
    liveRules: await loadLiveRules(tx, clusterId, now),
  };
  const result = await steer(input);
  const owners = await storeResult(tx, round, registry, result);
  return { method: "fbpr-nhops", input, result, audience: owners.map(audience.member) };
}

async function loadLiveRules(tx: Tx, clusterId: string, now: Date): Promise<LiveRule[]> {
  const rules = await tx.db.rule.findMany({
    where: { clusterId, expiresAt: { gt: secondsAfter(now, -CLOCK_SKEW_SECONDS) } },
    orderBy: { id: "asc" },
  });
  return rules.map(({ id, asn, prefix, via, linkId, status }) => ({
    ...{ id, asn: parseAsn(asn), prefix: storedPrefix(prefix), via: parseAsn(via), link: linkId },
    withdrawn: status !== "PROPOSED",
  }));
}

/** Withdrawals are announced first, so an owner never holds two rules for one prefix. */
async function storeResult(tx: Tx, round: Round, registry: Registry, result: SteeringResult) {
  const now = new Date();
  for (const [reason, withdrawals] of groupBy(result.withdrawals, ({ reason }) => reason)) {
    await change(tx, "RULE_WITHDRAWN", {
      where: { id: { in: withdrawals.map(({ id }) => id) } },
      data: { status: "WITHDRAWN", withdrawalReason: reason, endedAt: now },
    });
  }

  const lifetime = Math.max(LIFETIME_PERIODS * registry.periodSeconds, SHORTEST_LIFETIME_SECONDS);
  const expiresAt = secondsAfter(now, lifetime);
  await change(tx, "RULE_RENEWED", {
    where: {
      id: { in: result.rules.flatMap(({ renews }) => renews ?? []) },
      // Alarms can start rounds far more often than the schedule does.
      expiresAt: { lt: secondsAfter(expiresAt, -registry.periodSeconds / 2) },
    },
    data: { expiresAt },
  });

  const memberIds = new Map(registry.members.map(({ asn, id }) => [asn, id]));
  const rules = await tx.db.rule.createManyAndReturn({
    data: result.rules
      .filter(({ renews }) => renews === null)
      .map(({ asn, prefix, via, link, path, bgpPath }) => ({
        ...{ id: uuid(), clusterId: round.clusterId, roundId: round.id, linkId: link },
        ...{
          asn,
          prefix,
          via,
          path,
          bgpPath,
          status: "PROPOSED" as const,
          proposedAt: now,
          expiresAt,
        },
        memberId: found(memberIds.get(asn), `AS${asn}`),
      })),
  });
  announce(tx, "RULE_PROPOSED", rules);
  return rules.map(({ memberId }) => memberId);
}

async function change(tx: Tx, type: EventType, update: Prisma.RuleUpdateManyArgs): Promise<void> {
  announce(tx, type, await tx.db.rule.updateManyAndReturn(update));
}

function announce(tx: Tx, type: EventType, rules: Rule[]): void {
  for (const { id, clusterId, memberId, asn, prefix, via, linkId, status, expiresAt } of rules) {
    const data = { asn: Number(asn), prefix, via: Number(via), linkId, status, expiresAt };
    tx.announce({ type, audience: [audience.member(memberId)], clusterId, subjectId: id, data });
  }
}
