import type { SteeringInput } from "../engines/steering/input.js";
import { groupBy } from "../net/grouping.js";
import { adjacencyKey, type ClusterFile, type FileLink } from "./cluster-file.js";

/**
 * The steering round that a file describes. A file is the whole picture, so a member without a
 * report has no backlog. A link without an id is named by its two ASNs, its number if it has
 * parallels, and its name.
 */
export function steeringInputOf(
  file: Omit<ClusterFile, "links" | "offers"> & { links: (FileLink & { id?: string })[] },
): SteeringInput {
  const inService = [...groupBy(file.links, adjacencyKey)].map(([key, parallel]) =>
    parallel
      .map((link, index) => {
        const number = parallel.length > 1 ? `/${index + 1}` : "";
        return { id: `${key}${number}${link.name === null ? "" : ` ${link.name}`}`, ...link };
      })
      .filter(({ downAt }) => downAt.length === 0),
  );
  const agreements = inService.flatMap((parallel) => parallel.slice(0, 1));

  return {
    routing: file.routing,
    method: file.steeringMethod,
    maxStretch: file.maxStretch,
    periodSeconds: file.periodSeconds,
    alarmBacklogBytes: file.alarmBacklogBytes,
    networks: file.members.map(({ asn, outside, prefixes, neverVia, excludedPrefixes }) => ({
      asn,
      outside,
      prefixes,
      neverVia,
      excludedPrefixes,
      maxRules: file.maxRulesPerAs,
      paused: false,
    })),
    adjacencies: agreements.map(({ a, b, relationship }) => ({ a, b, relationship })),
    links: inService.flat().flatMap((link) => {
      const { id, a, b, capacity, reverseCapacity, latencyMs } = link;
      const { background = 0, reverseBackground = 0 } = link;
      return [
        { id, from: a, to: b, capacity, latencyMs, background },
        { id, from: b, to: a, capacity: reverseCapacity, latencyMs, background: reverseBackground },
      ];
    }),
    consents: agreements.flatMap(({ a, b, detours }) =>
      detours.map(({ acceptedBy: to, limit }) => ({ from: to === a ? b : a, to, limit })),
    ),
    reports: file.reports,
    completeReporters: file.members.filter(({ outside }) => !outside).map(({ asn }) => asn),
    liveRules: [],
    refusals: [],
  };
}
