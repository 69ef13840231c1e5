import { isDeepStrictEqual } from "node:util";
import type { SteeringInput } from "../../engines/steering/input.js";
import { underProbation } from "../../engines/steering/probation.js";
import type { SteeringResult } from "../../engines/steering/steer.js";
import type { Asn } from "../../net/asn.js";
import { at, Conflict, invalid } from "../../net/errors.js";
import { type BitsPerSecond, checkCapacity } from "../../net/rate.js";
import { authorise } from "../../platform/access/actor.js";
import { type ActorTx, wholeCluster } from "../../platform/database/database.js";
import type { Context } from "../../platform/graphql/context.js";
import { chooseSeat, loadRegistry, onProbation, type Registry } from "../registry/service.js";
import { getRound, loadRecord } from "../rounds/service.js";
import { checkBatchSize, parseReports, type ReportInput } from "../telemetry/service.js";
import { factsFrom } from "./explanations.js";
import { loadSteeringInput } from "./snapshot.js";

/** Each trial is a whole round's work, and tells a little about the neighbours' load. */
export const TRIALS_PER_MINUTE = 20;

export interface LinkChange {
  linkId: string;
  capacity?: BitsPerSecond | null;
  down?: boolean | null;
}

export interface Supposition {
  asn?: Asn | null;
  reports?: ReportInput[] | null;
  links?: LinkChange[] | null;
}

function withLinkChanges(registry: Registry, asn: Asn, changes: LinkChange[]): Registry {
  const links = new Map(registry.links.map((link) => [link.id, link]));
  changes.forEach(({ linkId, capacity, down }, index) => {
    const link = links.get(linkId);
    if (!link || link.pending || (link.a !== asn && link.b !== asn)) {
      throw invalid(`links[${index}].linkId`, "this is not one of the AS's active links");
    }
    if (capacity !== null && capacity !== undefined)
      at(`links[${index}].capacity`, () => checkCapacity(capacity));
    const others = link.downAt.filter((end) => end !== asn);
    links.set(linkId, {
      ...link,
      capacity: capacity ?? link.capacity,
      reverseCapacity: capacity ?? link.reverseCapacity,
      downAt: (down ?? link.downAt.includes(asn)) ? [...others, asn] : others,
    });
  });
  return { ...registry, links: [...links.values()] };
}

async function suppose(tx: ActorTx, clusterId: string, asn: Asn, supposed: Supposition) {
  const [reportInputs, linkChanges] = [supposed.reports ?? [], supposed.links ?? []];
  checkBatchSize("reports", reportInputs);
  checkBatchSize("links", linkChanges);
  const registry = withLinkChanges(await loadRegistry(tx, clusterId), asn, linkChanges);
  if (!registry.members.some((member) => member.asn === asn))
    throw new Conflict(`AS${asn} has left the cluster`);
  const input = await loadSteeringInput(tx, clusterId, registry);
  const capacity = input.links.reduce(
    (sum, link) => sum + (link.from === asn ? link.capacity : 0),
    0,
  );
  const reports = parseReports(asn, reportInputs, capacity);
  const replaced = new Set(reports.map(({ prefix }) => prefix));
  const kept = input.reports.filter((report) => report.asn !== asn || !replaced.has(report.prefix));
  return underProbation(
    { ...input, reports: [...kept, ...reports] },
    await onProbation(tx, clusterId),
  );
}

/** What a round would give a member if its own reports and links were otherwise. Nothing is stored. */
export async function tryWhatIf(ctx: Context, supposed: Supposition) {
  const { asn, clusterId, memberId } = chooseSeat(await ctx.actor(), "READ", supposed.asn);
  await ctx.rates.count(`trials ${memberId}`, TRIALS_PER_MINUTE);
  const input = await ctx.read((tx) =>
    tx.as(wholeCluster(clusterId), () => suppose(tx, clusterId, asn, supposed)),
  );
  const { rules, links } = await ctx.engines.whatIf({ input, asn });
  const factsOf = factsFrom(input);
  return { links, rules: rules.map((rule) => ({ ...rule, facts: factsOf(rule) })) };
}

/** Runs a round's recorded input again. The admin learns whether the results agree, and no more. */
export async function replayRound(ctx: Context, id: string) {
  const kept = await ctx.read(async (tx) => {
    const { clusterId, kind } = await getRound(tx, id);
    authorise(tx.actor, "READ", { clusterId });
    if (kind !== "STEERING") throw new Conflict("only a steering round can be replayed");
    await ctx.rates.count(`trials ${clusterId}`, TRIALS_PER_MINUTE);
    return loadRecord<{ input: SteeringInput; result: SteeringResult }>(tx, id);
  });
  if (!kept) throw new Conflict("the round has not succeeded, or its record is no longer kept");
  const result = await ctx.engines.steer(kept.input);
  const { rules, withdrawals } = result;
  return {
    matches: isDeepStrictEqual(result, kept.result),
    rules: rules.length,
    withdrawals: withdrawals.length,
  };
}
