import { type Random, seededRandom } from "../../engines/random.js";
import type { ClusterFile } from "../../formats/cluster-file.js";
import { generateCluster, PAPER_SHAPE, type Shape } from "../generated-cluster.js";
import { gravityTraffic, swingingTraffic, type Traffic } from "../traffic.js";

/** One network, its traffic and its members' habits. Every method meets the same one. */
export interface Scenario {
  cluster: ClusterFile;
  /** The warm-up is at negative times. */
  traffic: Traffic;
  /** How long the traffic holds still, or null if it never changes. It divides the period. */
  stepSeconds: number | null;
  periodSeconds: number;
  warmUpRounds: number;
  measuredRounds: number;
  /** The chance that a member turns down a new rule. */
  refusedShare: number;
  /** Seeds the noise in the reports, and the refusals. */
  seed: number;
}

export type Length = Pick<Scenario, "warmUpRounds" | "measuredRounds">;

export const FULL_LENGTH: Length = { warmUpRounds: 5, measuredRounds: 10 };
export const QUICK_LENGTH: Length = { warmUpRounds: 2, measuredRounds: 2 };

/** The paper's T. */
export const PERIOD_SECONDS = 10;

/** A seed for another stream of draws. */
export function drawSeed(random: Random): number {
  return Math.floor(random() * 2 ** 32);
}

/** The paper's traffic, holding steady at a load in Gbps, on a cluster drawn from the seed. */
export function steadyScenario(
  seed: number,
  loadGbps: number,
  length: Length,
  drawCluster: (random: Random) => ClusterFile = shaped({}),
): Scenario {
  const random = seededRandom(seed);
  const cluster = drawCluster(random);
  const demands = gravityTraffic(cluster, loadGbps * 1e9);
  return {
    cluster,
    traffic: () => demands,
    stepSeconds: null,
    periodSeconds: PERIOD_SECONDS,
    ...length,
    refusedShare: 0,
    seed: drawSeed(random),
  };
}

/** Draws clusters of the paper's shape, but for these changes. */
export function shaped(changes: Partial<Shape>): (random: Random) => ClusterFile {
  return (random) => generateCluster({ ...PAPER_SHAPE, ...changes }, random);
}

/** The paper's shape with another number of members, and as many adjacencies and links for each. */
export function shapeOfSize(members: number): Partial<Shape> {
  const scaled = (count: number) => Math.round((count * members) / PAPER_SHAPE.members);
  return {
    members,
    adjacencies: scaled(PAPER_SHAPE.adjacencies),
    links: scaled(PAPER_SHAPE.links),
  };
}

/** A steady scenario set swinging. Whatever the period, the same stretch of traffic is measured. */
export function swingingScenario(
  steady: Scenario,
  periodSeconds: number,
  seconds: number,
): Scenario {
  const random = seededRandom(steady.seed);
  return {
    ...steady,
    traffic: swingingTraffic(steady.traffic(0), random),
    stepSeconds: PERIOD_SECONDS,
    periodSeconds,
    measuredRounds: seconds / periodSeconds,
    seed: drawSeed(random),
  };
}
