import { pick, type Random } from "../../src/engines/random.js";
import type { Adjacency } from "../../src/engines/routing/topology.js";
import type { LiveRule, Report, SteeringInput } from "../../src/engines/steering/input.js";
import type { PlannedRule } from "../../src/engines/steering/steer.js";
import type { Asn } from "../../src/net/asn.js";
import { parsePrefix, type Prefix } from "../../src/net/prefix.js";
import { parseRate } from "../../src/net/rate.js";
import { ASNS } from "./graphs.js";
import { bgpFor } from "./reference-forwarding.js";

export const APART = ["10.1.0.0/16", "10.2.0.0/16", "2001:db8::/32"].map(parsePrefix);
/** Each covers the next. */
export const NESTED = ["10.0.0.0/8", "10.0.0.0/16", "10.0.0.0/24"].map(parsePrefix);

export const gbps = (random: Random, least: number, most: number) =>
  parseRate(Math.round(1e9 * (least + (most - least) * random())));

export function randomReports(random: Random, asns: Asn[], prefixes: Prefix[]): Report[] {
  const unstated = { backlogBytes: null, forecast: null, asPaths: null };
  return asns.flatMap((asn) =>
    prefixes.map((prefix) => {
      return { ...unstated, asn, prefix, rate: gbps(random, 0, random() < 0.5 ? 10 : 0) };
    }),
  );
}

/** A connected cluster whose members all report rates and accept detours. BGP often overloads it. */
export function randomCluster(random: Random, size: number, prefixes: Prefix[]): SteeringInput {
  const asns = ASNS.slice(0, size);
  const adjacencies = asns.flatMap((a, index) => {
    const earlier = asns.slice(0, index);
    const parent = index > 0 ? pick(random, earlier) : undefined;
    return earlier
      .filter((b) => b === parent || random() < 0.4)
      .map((b): Adjacency => ({ a: b, b: a, relationship: "provider" }));
  });
  const arcs = adjacencies.flatMap(({ a, b }) => [
    { from: a, to: b },
    { from: b, to: a },
  ]);
  const origins = prefixes.map(() => pick(random, asns));
  return {
    routing: "shortest-path",
    method: "planner",
    maxStretch: null,
    periodSeconds: 1,
    alarmBacklogBytes: 0,
    networks: asns.map((asn) => ({
      asn,
      outside: false,
      prefixes: prefixes.filter((_, index) => origins[index] === asn),
      neverVia: [],
      excludedPrefixes: [],
      maxRules: null,
      paused: false,
    })),
    adjacencies,
    links: arcs.flatMap((arc) =>
      (random() < 0.2 ? [1, 2] : [1]).map((number) => ({
        ...arc,
        id: `${arc.from}>${arc.to}/${number}`,
        capacity: gbps(random, 4, 12),
        latencyMs: 1 + Math.floor(9 * random()),
        background: random() < 0.3 ? gbps(random, 0, 3) : 0,
      })),
    ),
    consents: arcs.map((arc) => ({ ...arc, limit: null })),
    reports: randomReports(random, asns, prefixes),
    completeReporters: asns,
    liveRules: [],
    refusals: [],
  };
}

/** The same cluster, in which two of the ASes use all of their shortest paths. */
export function withForks(input: SteeringInput): SteeringInput {
  const forking = input.networks.slice(-2).map(({ asn }) => asn);
  const reports = input.reports.map((report) => {
    const bgp = bgpFor(input, report.prefix);
    const hops = bgp?.get(report.asn)?.path.length;
    if (!bgp || !hops || !forking.includes(report.asn)) return report;
    const neighbours = input.consents.filter(({ from }) => from === report.asn);
    const paths = neighbours.map(({ to }) => [to, ...(bgp.get(to)?.path ?? [])]);
    return { ...report, asPaths: paths.filter((path) => path.length === hops) };
  });
  return { ...input, reports };
}

export function installed({ asn, prefix, via, link }: PlannedRule, id: string): LiveRule {
  return { id, asn, prefix, via, link, withdrawn: false };
}
