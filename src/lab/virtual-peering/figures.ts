import { mean } from "../statistics.js";
import { type Table, tableOf, type Target } from "../study/study.js";
import { HOMINGS } from "./stubs.js";
import type { Comparison, Trial } from "./trials.js";

const PROVEN_PERCENT = 99;

export function percentile(values: number[], percent: number): number | null {
  const rank = Math.max(1, Math.ceil((percent * values.length) / 100));
  return values.toSorted((a, b) => a - b)[rank - 1] ?? null;
}

function percentOf<Item>(items: Item[], test: (item: Item) => boolean): number | null {
  return items.length === 0 ? null : (100 * items.filter(test).length) / items.length;
}

const meanOf = (values: number[]) => (values.length === 0 ? null : mean(values));

/** Only plans that meet the tolerance count. */
export function tunnelsOf(comparisons: Comparison[], method: keyof Comparison): number[] {
  return comparisons.flatMap(({ [method]: outcome }) => (outcome?.met ? outcome.tunnels : []));
}

const homed = (trials: Trial[], count: number) => trials.filter((each) => each.providers === count);

export function byHoming(trials: Trial[]): { name: string; some: Trial[] }[] {
  return HOMINGS.map((count) => ({ name: `${count}-homed`, some: homed(trials, count) })).filter(
    ({ some }) => some.length > 0,
  );
}

const withAll = (trials: Trial[]) => [...byHoming(trials), { name: "all", some: trials }];

export function exactTable(trials: Trial[]): Table {
  return tableOf(
    { id: "exact", title: "Tunnels for a balance within 1%, by the exact method" },
    [
      { key: "stubs", heading: "STUBS" },
      { key: "cases", heading: "CASES" },
      { key: "medianImbalanceBefore", heading: "IMBALANCE BEFORE", digits: 2 },
      { key: "metPercent", heading: "MET %", digits: 1 },
      { key: "provenPercent", heading: "PROVEN %", digits: 1 },
      { key: "medianTunnels", heading: "MEDIAN" },
      { key: "percentile90Tunnels", heading: "90TH" },
      { key: "mostTunnels", heading: "MOST" },
    ],
    withAll(trials).map(({ name, some }) => ({
      stubs: name,
      cases: some.length,
      medianImbalanceBefore: percentile(
        some.map((each) => each.imbalanceBefore),
        50,
      ),
      metPercent: percentOf(some, ({ exact }) => exact.met),
      provenPercent: percentOf(some, ({ exact }) => exact.proven),
      medianTunnels: percentile(tunnelsOf(some, "exact"), 50),
      percentile90Tunnels: percentile(tunnelsOf(some, "exact"), 90),
      mostTunnels: percentile(tunnelsOf(some, "exact"), 100),
    })),
  );
}

export function geneticTable(trials: Trial[]): Table {
  return tableOf(
    { id: "genetic", title: "Mean tunnels where both methods ran and met the tolerance" },
    [
      { key: "stubs", heading: "STUBS" },
      { key: "cases", heading: "CASES" },
      { key: "geneticMetPercent", heading: "GENETIC MET %", digits: 1 },
      { key: "exactTunnels", heading: "EXACT", digits: 1 },
      { key: "geneticTunnels", heading: "GENETIC", digits: 1 },
      { key: "ratio", heading: "RATIO", digits: 2 },
    ],
    withAll(trials.filter(({ genetic }) => genetic)).map(({ name, some }) => {
      const both = some.filter(({ exact, genetic }) => exact.met && genetic?.met);
      const exactTunnels = meanOf(tunnelsOf(both, "exact"));
      const geneticTunnels = meanOf(tunnelsOf(both, "genetic"));
      return {
        stubs: name,
        cases: some.length,
        geneticMetPercent: percentOf(some, ({ genetic }) => genetic?.met === true),
        exactTunnels,
        geneticTunnels,
        ratio: exactTunnels && geneticTunnels && exactTunnels / geneticTunnels,
      };
    }),
  );
}

/** The figures that the paper's text states. */
export function paperTable(trials: Trial[]): Table {
  const before = (
    count: number,
    measure: string,
    paper: string,
    test: (imbalance: number) => boolean,
  ) => ({
    stubs: `${count}-homed`,
    measure,
    paper,
    bgp: percentOf(homed(trials, count), ({ imbalanceBefore }) => test(imbalanceBefore)),
    exact: null,
    genetic: null,
  });
  const tunnels = (count: number, paper: string) => {
    const comparisons = homed(trials, count).map(({ asInPaper }) => asInPaper);
    return {
      stubs: `${count}-homed`,
      measure: "Tunnels that suffice for 90%",
      paper,
      bgp: null,
      exact: percentile(tunnelsOf(comparisons, "exact"), 90),
      genetic: percentile(tunnelsOf(comparisons, "genetic"), 90),
    };
  };
  return tableOf(
    { id: "paper", title: "Beside the paper" },
    [
      { key: "stubs", heading: "STUBS" },
      { key: "measure", heading: "MEASURE" },
      { key: "paper", heading: "PAPER" },
      { key: "bgp", heading: "BGP", digits: 1 },
      { key: "exact", heading: "EXACT" },
      { key: "genetic", heading: "GENETIC" },
    ],
    [
      before(2, "Imbalance under 1.01 (%)", "under 25", (imbalance) => imbalance < 1.01),
      before(2, "Imbalance over 1.2 (%)", "over 35", (imbalance) => imbalance > 1.2),
      before(3, "Imbalance over 1.2 (%)", "about 60", (imbalance) => imbalance > 1.2),
      tunnels(2, "41"),
      tunnels(3, "42"),
      tunnels(4, "under 50"),
    ],
  );
}

export function targetsOf(trials: Trial[]): Target[] {
  const possible = trials.map(({ exact }) => exact).filter(({ met, proven }) => met || !proven);
  const met = possible.filter((outcome) => outcome.met).length;
  const proven = possible.filter((outcome) => outcome.proven).length;
  return [
    {
      name: "Balanced within 1%, unless proven impossible",
      goal: "all",
      measured: `${met} of ${possible.length}`,
      passed: met > 0 && met === possible.length,
    },
    {
      name: "Proven to have the fewest tunnels",
      goal: `at least ${PROVEN_PERCENT}%`,
      measured: `${proven} of ${possible.length}`,
      passed: proven > 0 && 100 * proven >= PROVEN_PERCENT * possible.length,
    },
  ];
}
