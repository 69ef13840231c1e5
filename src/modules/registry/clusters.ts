import { randomBytes } from "node:crypto";
import {
  type ClusterSettings,
  DEFAULT_SETTINGS,
  parseRuleCap,
  parseSeconds,
  parseStretch,
  type RoutingModel,
  type SteeringMethod,
} from "../../net/cluster-settings.js";
import { at, Conflict, found, quote } from "../../net/errors.js";
import { parseCurrency } from "../../net/money.js";
import { parseName } from "../../net/text.js";
import { authorise, INSTALLATION } from "../../platform/access/actor.js";
import { everyoneIn } from "../../platform/access/audience.js";
import type { ActorTx, Tx } from "../../platform/database/database.js";
import type { Cluster } from "../../platform/database/generated/client.js";
import {
  Routing,
  SteeringMethod as StoredMethod,
} from "../../platform/database/generated/enums.js";
import { record } from "../../platform/events/changes.js";
import { setSchedule } from "../rounds/service.js";
import { lockCluster, reconsiderRules } from "./locks.js";

export interface SettingsInput {
  routing?: Routing | null;
  steeringMethod?: StoredMethod | null;
  maxRulesPerAs?: number | null;
  maxStretch?: number | null;
  periodSeconds?: number | null;
  alarmBacklogBytes?: number | null;
  reportLifetimeSeconds?: number | null;
}

const MODEL_OF: Record<Routing, RoutingModel> = {
  VALLEY_FREE: "valley-free",
  SHORTEST_PATH: "shortest-path",
};

const METHOD_OF: Record<StoredMethod, SteeringMethod> = {
  AUTO: "auto",
  PLANNER: "planner",
  FBPR_NHOPS: "fbpr-nhops",
  FBPR_STITCH: "fbpr-stitch",
  SBPR_NHOPS: "sbpr-nhops",
  SBPR_STITCH: "sbpr-stitch",
};

export function settingsOf(cluster: Cluster): ClusterSettings {
  const { maxRulesPerAs, maxStretch, periodSeconds, reportLifetimeSeconds, currency } = cluster;
  return {
    maxRulesPerAs,
    maxStretch,
    periodSeconds,
    reportLifetimeSeconds,
    currency,
    routing: MODEL_OF[cluster.routing],
    steeringMethod: METHOD_OF[cluster.steeringMethod],
    alarmBacklogBytes: Number(cluster.alarmBacklogBytes),
  };
}

/** The settings as the API and the database spell them. */
export function storedSettings(settings: ClusterSettings) {
  const spelling = <Stored extends string>(
    all: Record<string, Stored>,
    of: Record<Stored, string>,
    value: string,
  ) =>
    found(
      Object.values(all).find((stored) => of[stored] === value),
      value,
    );
  return {
    ...settings,
    routing: spelling(Routing, MODEL_OF, settings.routing),
    steeringMethod: spelling(StoredMethod, METHOD_OF, settings.steeringMethod),
  };
}

/** A limit that is given as null is lifted. Anything that is left out stays. */
function withChanges(settings: ClusterSettings, input: SettingsInput) {
  const old = storedSettings(settings);
  const seconds = (place: "periodSeconds" | "reportLifetimeSeconds") =>
    at(place, () => parseSeconds(input[place] ?? old[place]));
  const limit = (place: "maxRulesPerAs" | "maxStretch", parse: (value: number) => number) => {
    const value = input[place] === undefined ? old[place] : input[place];
    return value === null ? null : at(place, () => parse(value));
  };
  return {
    routing: input.routing ?? old.routing,
    steeringMethod: input.steeringMethod ?? old.steeringMethod,
    maxRulesPerAs: limit("maxRulesPerAs", parseRuleCap),
    maxStretch: limit("maxStretch", parseStretch),
    periodSeconds: seconds("periodSeconds"),
    alarmBacklogBytes: input.alarmBacklogBytes ?? old.alarmBacklogBytes,
    reportLifetimeSeconds: seconds("reportLifetimeSeconds"),
  };
}

function view(cluster: Cluster) {
  return { name: cluster.name, lab: cluster.lab, ...storedSettings(settingsOf(cluster)) };
}

function about(cluster: Cluster) {
  const { id } = cluster;
  return { audience: everyoneIn(id), clusterId: id, subjectId: id, after: view(cluster) };
}

export async function getCluster(tx: Tx, id: string): Promise<Cluster> {
  return found(await tx.db.cluster.findUnique({ where: { id } }), "the cluster");
}

export async function createCluster(
  tx: ActorTx,
  input: SettingsInput & { name: string; lab?: boolean | null; currency?: string | null },
): Promise<Cluster> {
  authorise(tx.actor, "CONFIGURE", INSTALLATION);
  const name = at("name", () => parseName(input.name));
  await tx.lock("cluster names");
  if (await tx.db.cluster.count({ where: { name } })) {
    throw new Conflict(`there is already a cluster called ${quote(name)}`);
  }
  const cluster = await tx.db.cluster.create({
    data: {
      name,
      lab: input.lab ?? false,
      currency: at("currency", () => parseCurrency(input.currency ?? DEFAULT_SETTINGS.currency)),
      joinCode: randomBytes(16).toString("hex"),
      ...withChanges(DEFAULT_SETTINGS, input),
    },
  });
  await setSchedule(tx, cluster.id, "STEERING", cluster.periodSeconds);
  await record(tx, { type: "CLUSTER_CREATED", ...about(cluster) });
  return cluster;
}

export async function updateCluster(
  tx: ActorTx,
  input: SettingsInput & { id: string; name?: string | null },
): Promise<Cluster> {
  const { id } = await getCluster(tx, input.id);
  authorise(tx.actor, "CONFIGURE", { clusterId: id });
  await lockCluster(tx, id);
  const before = await getCluster(tx, id);
  const name = at("name", () => parseName(input.name ?? before.name));
  const data = { name, ...withChanges(settingsOf(before), input) };
  const cluster = await tx.db.cluster.update({ where: { id }, data });
  if (cluster.periodSeconds !== before.periodSeconds) {
    await setSchedule(tx, id, "STEERING", cluster.periodSeconds);
  }
  await record(tx, { type: "CLUSTER_UPDATED", ...about(cluster), before: view(before) });
  await reconsiderRules(tx, id);
  return cluster;
}
