import { PAPER_SHAPE } from "../generated-cluster.js";
import type { Axis } from "../study/study.js";
import type { RealCluster, Replay } from "./real-networks.js";
import {
  FULL_LENGTH,
  QUICK_LENGTH,
  type Scenario,
  shaped,
  shapeOfSize,
  steadyScenario,
  swingingScenario,
} from "./scenario.js";

/** One thing varied, with all else held. */
export interface Sweep {
  id: string;
  title: string;
  axis: Axis;
  /** Heads the column of the values. */
  heading: string;
  values: number[];
  scenario: (value: number, seed: number) => Scenario;
  /** Every value has the same network and traffic, and so the same optimum. */
  hasOneOptimum?: boolean;
}

/** In Gbps. The paper's shape has room for about the first, and not for the second. */
export const FITTING_LOAD = 2_000;
export const OVERLOAD = 3_000;

const LOAD = { axis: { label: "Offered load (Gbps)" }, heading: "LOAD (GBPS)" };

export function sweepsOf(
  quick: boolean,
  { real, replay }: { real: RealCluster | undefined; replay: Replay | undefined },
): Sweep[] {
  const length = quick ? QUICK_LENGTH : FULL_LENGTH;
  const sweeps: (Sweep | undefined)[] = [
    {
      id: "load",
      title: "The paper's shape, by load",
      ...LOAD,
      values: quick ? [FITTING_LOAD, OVERLOAD] : [500, 1_000, FITTING_LOAD, OVERLOAD, 4_000],
      scenario: (load, seed) => steadyScenario(seed, load, length),
    },
    {
      id: "period",
      title: "Swinging traffic around 2,000 Gbps, by period",
      axis: { label: "Period (s)", log: true },
      heading: "PERIOD (S)",
      values: quick ? [10, 20] : [10, 60, 200, 600],
      scenario: (period, seed) =>
        swingingScenario(steadyScenario(seed, FITTING_LOAD, length), period, quick ? 20 : 600),
      hasOneOptimum: true,
    },
    {
      id: "prefixes",
      title: "3,000 Gbps, by prefixes for each AS",
      axis: { label: "Prefixes for each AS" },
      heading: "PREFIXES",
      values: quick ? [2] : [1, 3, 10],
      scenario: (prefixesEach, seed) =>
        steadyScenario(seed, OVERLOAD, length, shaped({ prefixesEach })),
      hasOneOptimum: true,
    },
    {
      id: "size",
      title: "80 Gbps for each AS, by cluster size",
      axis: { label: "ASes" },
      heading: "ASES",
      values: quick ? [5, 10] : [5, 10, 15, 25],
      scenario(members, seed) {
        const load = (FITTING_LOAD * members) / PAPER_SHAPE.members;
        return steadyScenario(seed, load, length, shaped(shapeOfSize(members)));
      },
    },
    {
      id: "refusals",
      title: "2,000 Gbps, by the share of new rules refused",
      axis: { label: "New rules refused (%)" },
      heading: "REFUSED (%)",
      values: quick ? [50] : [10, 25, 50, 75],
      scenario: (percent, seed) => ({
        ...steadyScenario(seed, FITTING_LOAD, length),
        refusedShare: percent / 100,
      }),
      hasOneOptimum: true,
    },
    real && {
      id: "caida",
      title: `${real.members} real ASes with ${real.adjacencies} adjacencies, by load`,
      ...LOAD,
      values: quick ? [FITTING_LOAD] : [1_000, FITTING_LOAD, OVERLOAD],
      scenario: (load, seed) => steadyScenario(seed, load, length, real.draw),
    },
    replay && {
      id: "abilene",
      title: "A replay of Abilene, by mean load",
      ...LOAD,
      values: quick ? [40] : [20, 40, 60],
      scenario: (load, seed) => replay(seed, load),
    },
  ];
  return sweeps.filter((sweep) => sweep !== undefined);
}
