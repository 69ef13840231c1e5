import { mean, sum } from "../statistics.js";
import { type Table, tableOf, type Target } from "../study/study.js";
import type { Run } from "./closed-loop.js";
import { FITTING_LOAD, OVERLOAD } from "./sweeps.js";
import type { Trial } from "./trials.js";

const LEAST_PERCENT_OF_OPTIMUM = new Map([
  [FITTING_LOAD, 99],
  [OVERLOAD, 91],
]);
const MOST_PERCENT_CHANGED = 5;

/** A smaller difference between two delivered shares is rounding. */
const ROUNDING = 1e-9;

/** Rules added, replaced or ended, as a percentage of those that the rounds found in force. */
export function percentChanged(rounds: Run["rounds"]): number {
  const changes = sum(rounds.map((round) => round.changes));
  return (100 * changes) / Math.max(1, sum(rounds.map(({ rules }) => rules)));
}

function belowBgp(trials: Trial[]): Trial[] {
  return trials.filter(({ auto, bgp }) => auto.deliveredShare < bgp.deliveredShare - ROUNDING);
}

/** What the default method promises. */
export function targetsOf(trials: Trial[]): Target[] {
  const byLoad = [...LEAST_PERCENT_OF_OPTIMUM].map(([load, least]) => ({
    where: `at ${load.toLocaleString("en")} Gbps`,
    least,
    runs: trials.filter(({ sweep, value }) => sweep.id === "load" && value === load),
  }));
  const below = belowBgp(trials).length;
  return [
    ...byLoad.map(({ where, least, runs }) => {
      const percents = runs.flatMap(({ auto, comparison }) =>
        comparison ? [(100 * auto.deliveredShare) / comparison.optimalShare] : [],
      );
      return {
        name: `Share of the optimum ${where}`,
        goal: `mean at least ${least}%`,
        measured: `${mean(percents).toFixed(2)}% (worst seed ${Math.min(...percents).toFixed(2)}%)`,
        passed: mean(percents) >= least,
      };
    }),
    {
      name: "Runs that deliver less than BGP",
      goal: "none",
      measured: `${below} of ${trials.length}`,
      passed: below === 0,
    },
    ...byLoad.map(({ where, runs }) => {
      const rounds = runs.flatMap(({ auto }) => auto.rounds);
      const each = rounds.map((round) => percentChanged([round]));
      const over = each.filter((percent) => percent >= MOST_PERCENT_CHANGED).length;
      const spread = `worst ${Math.max(...each).toFixed(1)}%, ${over} of ${each.length} rounds over`;
      return {
        name: `Rules changed in a round ${where}`,
        goal: `mean under ${MOST_PERCENT_CHANGED}%`,
        measured: `${percentChanged(rounds).toFixed(2)}% (${spread})`,
        passed: percentChanged(rounds) < MOST_PERCENT_CHANGED,
      };
    }),
  ];
}

/** Each run in which the default delivered less than BGP, if there is one. */
export function shortfallTables(trials: Trial[]): Table[] {
  const rows = belowBgp(trials).map(({ sweep, value, seed, auto, bgp }) => ({
    sweep: sweep.id,
    value,
    seed,
    bgpPercent: 100 * bgp.deliveredShare,
    autoPercent: 100 * auto.deliveredShare,
  }));
  if (rows.length === 0) return [];
  return [
    tableOf(
      { id: "below-bgp", title: "Runs in which the default delivered less than BGP" },
      [
        { key: "sweep", heading: "SWEEP" },
        { key: "value", heading: "VALUE" },
        { key: "seed", heading: "SEED" },
        { key: "bgpPercent", heading: "BGP DELIVERED (%)", digits: 4 },
        { key: "autoPercent", heading: "AUTO DELIVERED (%)", digits: 4 },
      ],
      rows,
    ),
  ];
}
