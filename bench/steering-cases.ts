import { normal, pick, type Random, seededRandom } from "../src/engines/random.js";
import type { SteeringInput } from "../src/engines/steering/input.js";
import type { SteeringResult } from "../src/engines/steering/steer.js";
import type { ClusterFile } from "../src/formats/cluster-file.js";
import { steeringInputOf } from "../src/formats/cluster-steering.js";
import { generateCluster } from "../src/lab/generated-cluster.js";
import type { Demand } from "../src/lab/traffic.js";
import type { Asn } from "../src/net/asn.js";
import { parsePrefix, subdivide } from "../src/net/prefix.js";
import { parseRate } from "../src/net/rate.js";

const NOISE = 0.05;

/** Forty times the paper's shape. */
const LARGE_SHAPE = { members: 1000, adjacencies: 2640, links: 10_920, prefixesEach: 1 };

export interface LargeCase {
  name: string;
  /** Whether the targets for time and memory judge it. */
  isTarget?: boolean;
  pairs: number;
  loadTbps: number;
  prefixesEach?: number;
  /** Members report a backlog in place of each rate. */
  backlogsOnly?: boolean;
  adjust?: (input: SteeringInput) => SteeringInput;
}

const WISHES: Record<string, LargeCase["adjust"]> = {
  "50 rules for each AS": (input) => ({
    ...input,
    networks: input.networks.map((network) => ({ ...network, maxRules: 50 })),
  }),
  "a stretch of 1.5": (input) => ({ ...input, maxStretch: 1.5 }),
  "11 detour limits": (input) => ({
    ...input,
    consents: input.consents.map((consent, index) =>
      index % 500 === 0 ? { ...consent, limit: parseRate(1e9) } : consent,
    ),
  }),
  "10 ASes that shun a hub": (input) => ({
    ...input,
    networks: input.networks.map((network, index, all) =>
      index % 100 === 0 ? { ...network, neverVia: all.slice(3, 4).map(({ asn }) => asn) } : network,
    ),
  }),
};

const HEAVY = { pairs: 100_000, loadTbps: 40 };
const MODERATE = { pairs: 100_000, loadTbps: 3 };

export const LARGE_CASES: LargeCase[] = [
  { name: "heavy", ...HEAVY, pairs: 10_000, isTarget: true },
  { name: "heavy", ...HEAVY, isTarget: true },
  { name: "moderate", ...MODERATE, pairs: 10_000, isTarget: true },
  { name: "moderate", ...MODERATE, isTarget: true },
  { name: "heavy, 10,000 prefixes", ...HEAVY, prefixesEach: 10 },
  { name: "heavy, 100,000 prefixes", ...HEAVY, prefixesEach: 100 },
  { name: "heavy, backlogs only", ...HEAVY, backlogsOnly: true },
  ...Object.entries(WISHES).map(([wish, adjust]) => ({ name: `heavy, ${wish}`, ...HEAVY, adjust })),
];

export function inputOf(cluster: ClusterFile, demands: Demand[], backlogsOnly = false) {
  const reports = demands.map(({ asn, prefix, rate }) => ({
    asn,
    prefix,
    rate: backlogsOnly ? null : parseRate(Math.ceil(rate)),
    backlogBytes: backlogsOnly ? Math.round(rate * 10) : null,
    forecast: null,
    asPaths: null,
  }));
  return steeringInputOf({ ...cluster, reports });
}

export function withNoise(demands: Demand[], random: Random): Demand[] {
  return demands.map(({ asn, prefix, rate }) => ({
    asn,
    prefix,
    rate: rate * (1 + NOISE * normal(random)),
  }));
}

export function withLiveRules(input: SteeringInput, { rules }: SteeringResult): SteeringInput {
  const liveRules = rules.map(({ asn, prefix, via, link }, index) => ({
    asn,
    prefix,
    via,
    link,
    id: String(index),
    withdrawn: false,
  }));
  return { ...input, liveRules };
}

/** A large cluster's input, and the same with noise. Every prefix has equally many reporters. */
export function largeInputs(large: LargeCase): { first: SteeringInput; next: SteeringInput } {
  const { pairs, loadTbps, prefixesEach = 1, backlogsOnly, adjust } = large;
  const random = seededRandom(1);
  const generated = generateCluster(LARGE_SHAPE, random);
  const prefixes = subdivide(parsePrefix("10.0.0.0/8"), 25, LARGE_SHAPE.members * prefixesEach);
  const members = generated.members.map((member, index) => ({
    ...member,
    prefixes: prefixes.slice(index * prefixesEach, (index + 1) * prefixesEach),
  }));
  const cluster = { ...generated, members };
  const demands = sampleTraffic(cluster, pairs, loadTbps * 1e12, random);
  const build = (each: Demand[]) => {
    const input = inputOf(cluster, each, backlogsOnly);
    return adjust?.(input) ?? input;
  };
  return { first: build(demands), next: build(withNoise(demands, random)) };
}

/** Gravity traffic on a sample of the pairs, since all of them would be up to 100 million. */
function sampleTraffic(
  { members, links }: ClusterFile,
  pairs: number,
  load: number,
  random: Random,
): Demand[] {
  const neighbours = new Map(members.map(({ asn }) => [asn, new Set()]));
  for (const { a, b } of links) {
    neighbours.get(a)?.add(b);
    neighbours.get(b)?.add(a);
  }
  const degreeOf = (asn: Asn) => neighbours.get(asn)?.size ?? 0;
  const demands = members.flatMap(({ asn: origin, prefixes }) =>
    prefixes.flatMap((prefix) => {
      const sources = new Set<Asn>();
      while (sources.size < pairs / members.length / prefixes.length) {
        const { asn } = pick(random, members);
        if (asn !== origin) sources.add(asn);
      }
      return [...sources].map((asn) => ({ asn, prefix, rate: degreeOf(asn) * degreeOf(origin) }));
    }),
  );
  const scale = load / demands.reduce((sum, { rate }) => sum + rate, 0);
  return demands.map(({ asn, prefix, rate }) => ({ asn, prefix, rate: rate * scale }));
}
