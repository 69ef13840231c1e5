import { randomBytes } from "node:crypto";
import {
  type ClusterSettings,
  DEFAULT_SETTINGS,
  parseSeconds,
  type RoutingModel,
} from "../../net/cluster-settings.js";
import { at, Conflict, found, quote } from "../../net/errors.js";
import { parseCurrency } from "../../net/money.js";
import { parseName } from "../../net/text.js";
import { authorise, INSTALLATION } from "../../platform/access/actor.js";
import { everyoneIn } from "../../platform/access/audience.js";
import type { ActorTx, Tx } from "../../platform/database/database.js";
import type { Cluster } from "../../platform/database/generated/client.js";
import type { Routing } from "../../platform/database/generated/enums.js";
import { record } from "../../platform/events/changes.js";
import { setSchedule } from "../rounds/service.js";
import { lockCluster, reconsiderRules } from "./locks.js";

export interface SettingsInput {
  routing?: Routing | null;
  periodSeconds?: number | null;
  alarmBacklogBytes?: number | null;
  reportLifetimeSeconds?: number | null;
}

const MODEL_OF: Record<Routing, RoutingModel> = {
  VALLEY_FREE: "valley-free",
  SHORTEST_PATH: "shortest-path",
};

export const ROUTING_OF: Record<RoutingModel, Routing> = {
  "valley-free": "VALLEY_FREE",
  "shortest-path": "SHORTEST_PATH",
};

export function settingsOf(cluster: Cluster): ClusterSettings {
  const { periodSeconds, reportLifetimeSeconds, currency } = cluster;
  const alarmBacklogBytes = Number(cluster.alarmBacklogBytes);
  const routing = MODEL_OF[cluster.routing];
  return {
    ...DEFAULT_SETTINGS,
    routing,
    periodSeconds,
    alarmBacklogBytes,
    reportLifetimeSeconds,
    currency,
  };
}

function withChanges(settings: ClusterSettings, input: SettingsInput) {
  const seconds = (place: "periodSeconds" | "reportLifetimeSeconds") =>
    at(place, () => parseSeconds(input[place] ?? settings[place]));
  return {
    routing: input.routing ?? ROUTING_OF[settings.routing],
    periodSeconds: seconds("periodSeconds"),
    alarmBacklogBytes: input.alarmBacklogBytes ?? settings.alarmBacklogBytes,
    reportLifetimeSeconds: seconds("reportLifetimeSeconds"),
  };
}

function view(cluster: Cluster) {
  return { name: cluster.name, lab: cluster.lab, ...settingsOf(cluster), routing: cluster.routing };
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
