import type {
  GuardedTunnel,
  LiveRule,
  Refusal,
  SteeringInput,
} from "../../engines/steering/input.js";
import { steeringInputOf } from "../../formats/cluster-steering.js";
import { parseAddress } from "../../net/address.js";
import { parseAsn } from "../../net/asn.js";
import { storedPrefix } from "../../net/prefix.js";
import type { Tx } from "../../platform/database/database.js";
import { loadCommitted, type Registry } from "../registry/service.js";
import { loadReports, withLinkLoads } from "../telemetry/service.js";
import { loadPolicies } from "./policies.js";

/** All that a steering round knows, with reports as they were made. The transaction must see the whole cluster. */
export async function loadSteeringInput(
  tx: Tx,
  clusterId: string,
  registry: Registry,
): Promise<SteeringInput> {
  const links = (await withLinkLoads(tx, clusterId, registry)).links.filter(
    ({ pending }) => !pending,
  );
  const input = steeringInputOf({ ...registry, links, reports: [] });
  const memberIds = new Map(registry.members.map(({ asn, id }) => [asn, id]));
  const policies = await loadPolicies(tx, clusterId);
  const committed = await loadCommitted(tx, clusterId);

  return {
    ...input,
    networks: input.networks.map((network) => {
      const policy = policies.get(memberIds.get(network.asn) ?? "");
      const cap = Math.min(network.maxRules ?? Infinity, policy?.maxRules ?? Infinity);
      return { ...network, maxRules: cap < Infinity ? cap : null, paused: policy?.paused ?? false };
    }),
    links: input.links.map((link) => ({
      ...link,
      background: link.background + committed(link.id, link.from),
    })),
    ...(await loadReports(tx, clusterId, registry, { forecasts: true })),
    liveRules: await loadGuardedRules(tx, clusterId),
    refusals: await loadRefusals(tx, clusterId),
    tunnels: await loadGuardedTunnels(tx, clusterId),
  };
}

const DETOUR = { asn: true, prefix: true, via: true } as const;

function detourOf({ asn, prefix, via }: { asn: bigint; prefix: string; via: bigint }) {
  return { asn: parseAsn(asn), prefix: storedPrefix(prefix), via: parseAsn(via) };
}

async function loadGuardedRules(tx: Tx, clusterId: string): Promise<LiveRule[]> {
  const rules = await tx.db.rule.findMany({
    where: { clusterId, guarded: true },
    select: { ...DETOUR, id: true, linkId: true, endedAt: true },
    orderBy: { id: "asc" },
  });
  return rules.map((rule) => ({
    ...detourOf(rule),
    id: rule.id,
    link: rule.linkId,
    withdrawn: rule.endedAt !== null,
  }));
}

async function loadGuardedTunnels(tx: Tx, clusterId: string): Promise<GuardedTunnel[]> {
  const tunnels = await tx.db.guardedTunnel.findMany({
    where: { clusterId },
    orderBy: { id: "asc" },
  });
  return tunnels.map(({ id, source, destination, prefixes, tailEnd }) => ({
    id,
    source: parseAsn(source),
    destination: parseAsn(destination),
    prefixes: prefixes.map(storedPrefix),
    tailEnd: parseAddress(tailEnd),
  }));
}

/** A problem with a link rules the neighbour out for every prefix. */
async function loadRefusals(tx: Tx, clusterId: string): Promise<Refusal[]> {
  const rules = await tx.db.rule.findMany({
    where: { clusterId, refusedUntil: { gt: new Date() } },
    select: { ...DETOUR, endReason: true },
    orderBy: { id: "asc" },
  });
  return rules.map((rule) => ({
    ...detourOf(rule),
    ...(rule.endReason === "LINK_PROBLEM" && { prefix: null }),
  }));
}
