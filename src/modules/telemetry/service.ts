import { forecastFrom } from "../../engines/forecast.js";
import type { Report } from "../../engines/steering/input.js";
import type { FileLink } from "../../formats/cluster-file.js";
import type { Asn } from "../../net/asn.js";
import { invalid } from "../../net/errors.js";
import { groupBy } from "../../net/grouping.js";
import { parseRate } from "../../net/rate.js";
import { secondsAfter } from "../../net/time.js";
import { audience } from "../../platform/access/audience.js";
import type { ActorTx, Tx } from "../../platform/database/database.js";
import type { Member } from "../../platform/database/generated/client.js";
import { chooseSeat, getCluster, outboundCapacities, type Registry } from "../registry/service.js";
import { requestRound } from "../rounds/service.js";
import { markComplete, selectReports, upsertLinkLoads, upsertReports } from "./store.js";
import { storeUsage, type UsageInput } from "./usage.js";
import {
  checkBatchSize,
  checkLinkLoads,
  checkObservedAt,
  type LinkLoadInput,
  parseReports,
  type ReportInput,
} from "./validation.js";

export { loadUsage, USAGE_INTERVAL_SECONDS } from "./usage.js";
export { checkBatchSize, parseReports, type ReportInput } from "./validation.js";

/** How many prefixes one member may have fresh reports for. */
export const MAX_REPORTED_PREFIXES = 50_000;

export interface Batch {
  asn?: Asn | null;
  reports: ReportInput[];
  linkLoads?: LinkLoadInput[] | null;
  linkUsage?: UsageInput[] | null;
  observedAt?: Date | null;
  complete?: boolean | null;
}

export interface Receipt {
  stored: number;
  ignored: number;
  roundId: string | null;
}

export function staleBefore({ reportLifetimeSeconds }: { reportLifetimeSeconds: number }): Date {
  return secondsAfter(new Date(), -reportLifetimeSeconds);
}

/** Stores a whole batch or none of it. A fresh backlog at the alarm level starts a round. */
export async function submitReports(tx: ActorTx, batch: Batch): Promise<Receipt> {
  const { memberId, clusterId, asn } = chooseSeat(tx.actor, "REPORT", batch.asn);
  const [linkLoads, linkUsage] = [batch.linkLoads ?? [], batch.linkUsage ?? []];
  const observedAt = batch.observedAt ?? new Date();
  checkBatchSize("reports", batch.reports);
  checkBatchSize("linkLoads", linkLoads);
  checkBatchSize("linkUsage", linkUsage);
  checkObservedAt(observedAt, new Date());
  const capacities = await outboundCapacities(tx, memberId);
  const capacity = [...capacities.values()].reduce((sum, each) => sum + each, 0);
  const reports = parseReports(asn, batch.reports, capacity);
  checkLinkLoads(linkLoads, capacities);

  // Two batches of one member could otherwise lock the same rows in opposite orders.
  await tx.lock(`reports ${memberId}`);
  const cluster = await getCluster(tx, clusterId);
  const origin = { clusterId, memberId, observedAt };
  const outcome = await upsertReports(tx, origin, reports, staleBefore(cluster));
  if (outcome.added > 0) await makeRoom(tx, memberId, staleBefore(cluster));
  if (batch.complete) await markComplete(tx, origin);
  const loadsStored = linkLoads.length > 0 ? await upsertLinkLoads(tx, origin, linkLoads) : 0;
  const usageStored = linkUsage.length > 0 ? await storeUsage(tx, origin, linkUsage) : 0;

  const isAlarm =
    outcome.peak > 0 &&
    outcome.peak >= cluster.alarmBacklogBytes &&
    observedAt >= staleBefore(cluster);
  const request = { clusterId, kind: "STEERING", trigger: "ALARM" } as const;
  const round = isAlarm
    ? await requestRound(tx, { ...request, audience: [audience.member(memberId)] })
    : null;
  const stored = outcome.stored + loadsStored + usageStored;
  return {
    stored,
    ignored: reports.length + linkLoads.length + linkUsage.length - stored,
    roundId: round?.id ?? null,
  };
}

async function makeRoom(tx: Tx, memberId: string, staleBefore: Date): Promise<void> {
  const held = await tx.db.report.count({ where: { memberId } });
  if (held <= MAX_REPORTED_PREFIXES) return;
  const stale = await tx.db.report.deleteMany({
    where: { memberId, observedAt: { lt: staleBefore } },
  });
  if (held - stale.count <= MAX_REPORTED_PREFIXES) return;
  throw invalid(
    "reports",
    `an AS can have fresh reports for ${MAX_REPORTED_PREFIXES} prefixes at most`,
  );
}

/** A file lists every backlog that there is, so each member's part counts as a complete batch. */
export async function importReports(tx: Tx, members: Member[], reports: Report[]): Promise<void> {
  const observedAt = new Date();
  const byAsn = groupBy(reports, ({ asn }): number => asn);
  for (const { id: memberId, clusterId, asn } of members) {
    const origin = { clusterId, memberId, observedAt };
    await upsertReports(tx, origin, byAsn.get(Number(asn)) ?? [], observedAt);
    await markComplete(tx, origin);
  }
}

/**
 * The fresh reports that the transaction may see. A stale one is unknown, and so left out. With
 * `forecasts`, a report that has none of its member's own gets one from its history.
 */
export async function loadReports(
  tx: Tx,
  clusterId: string,
  registry: Registry,
  { forecasts = false } = {},
) {
  const since = staleBefore(registry);
  const asnOf = new Map(registry.members.map(({ id, asn }) => [id, asn]));
  const complete = await tx.db.completeReport.findMany({
    where: { clusterId, observedAt: { gte: since } },
    orderBy: { memberId: "asc" },
  });
  const stored = await selectReports(tx, clusterId, since);
  return {
    completeReporters: complete.flatMap(({ memberId }) => asnOf.get(memberId) ?? []),
    reports: stored.flatMap(({ memberId, recentRates, ...report }): Report[] => {
      const asn = asnOf.get(memberId);
      const isForecast = forecasts && recentRates !== null && recentRates.length > 1;
      const forecast = isForecast ? parseRate(forecastFrom(recentRates)) : report.forecast;
      return asn === undefined ? [] : [{ asn, ...report, forecast }];
    }),
  };
}

/** Adds the last that was said of each link's load, however old: that is safer than zero. */
export async function withLinkLoads(
  tx: Tx,
  clusterId: string,
  registry: Registry,
): Promise<Registry> {
  const asnOf = new Map(registry.members.map(({ id, asn }) => [id, asn]));
  const loads = await tx.db.linkLoad.findMany({ where: { clusterId } });
  const rates = new Map(
    loads.map(({ linkId, memberId, rate }) => [
      [linkId, asnOf.get(memberId)].join(),
      parseRate(rate),
    ]),
  );
  const links = registry.links.map((link) => ({
    ...link,
    background: rates.get([link.id, link.a].join()),
    reverseBackground: rates.get([link.id, link.b].join()),
  }));
  return { ...registry, links };
}

export async function importLinkLoads(
  tx: Tx,
  members: Member[],
  links: (FileLink & { id: string })[],
) {
  const observedAt = new Date();
  const byAsn = new Map(members.map((member) => [Number(member.asn), member]));
  const loadFrom = (asn: Asn, linkId: string, rate: number | undefined) => {
    const sender = byAsn.get(asn);
    return sender && rate
      ? [{ clusterId: sender.clusterId, memberId: sender.id, linkId, rate, observedAt }]
      : [];
  };
  await tx.db.linkLoad.createMany({
    data: links.flatMap(({ id, a, b, background, reverseBackground }) => [
      ...loadFrom(a, id, background),
      ...loadFrom(b, id, reverseBackground),
    ]),
  });
}
