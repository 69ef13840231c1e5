import { correlation, mean } from "../statistics.js";
import { type Plot, type Series, significant, type Table, tableOf } from "../study/study.js";
import type { Method, Run } from "./closed-loop.js";
import { FITTING_LOAD, type Sweep } from "./sweeps.js";
import { percentChanged } from "./targets.js";
import { METHODS, type Trial } from "./trials.js";

const PLOTTED = {
  deliveredPercent: { name: "delivered", label: "Delivered (% of offered)" },
  carriedGbps: { name: "carried", label: "Carried, summed over all links (Gbps)" },
  lostGbps: { name: "loss", label: "Lost (Gbps)" },
  delayMs: { name: "delay", label: "Mean delay of delivered traffic (ms)" },
  fairness: { name: "fairness", label: "Jain's index of the demands' delivered shares" },
};
const MEASURES = ["deliveredPercent", "carriedGbps", "lostGbps", "delayMs", "fairness"] as const;
const LEGEND = ["optimum", "auto", "fbpr-nhops", "sbpr-nhops", "fbpr-stitch", "sbpr-stitch", "bgp"];

/** A method's run in each trial that compared them all, beside the optimum and BGP. */
function samplesOf(trials: Trial[], method: Method) {
  return trials.flatMap(({ comparison, bgp }) => {
    const run = comparison?.runs.get(method);
    return comparison && run ? [{ ...run, optimalShare: comparison.optimalShare, bgp }] : [];
  });
}

function deliveryOf(
  samples: (Pick<Run, "offered" | "deliveredShare"> & { optimalShare: number })[],
) {
  return {
    deliveredPercent: mean(samples.map(({ deliveredShare }) => 100 * deliveredShare)),
    percentOfOptimum: mean(samples.map((each) => (100 * each.deliveredShare) / each.optimalShare)),
    lostGbps: mean(samples.map((each) => (each.offered * (1 - each.deliveredShare)) / 1e9)),
  };
}

/** Each AS's percentage of the carried traffic, under BGP and under a method. */
function carriedSharesOf(trials: Trial[], method: Method): Series["points"] {
  return samplesOf(trials, method).flatMap(({ bgp, carriedShares }) =>
    carriedShares.map((share, index): [number, number] => [
      significant(100 * (bgp.carriedShares[index] ?? 0)),
      significant(100 * share),
    ]),
  );
}

function rowsOf(value: number, trials: Trial[]) {
  const simulated = METHODS.map((method) => {
    const samples = samplesOf(trials, method);
    const rounds = samples.flatMap((sample) => sample.rounds);
    return {
      value,
      method,
      ...deliveryOf(samples),
      carriedGbps: mean(samples.map(({ carried }) => carried / 1e9)),
      delayMs: mean(samples.map(({ delayMs }) => delayMs)),
      fairness: mean(samples.map(({ fairness }) => fairness)),
      carriedCorrelation: correlation(carriedSharesOf(trials, method)),
      rules: method === "bgp" ? null : mean(rounds.map(({ rules }) => rules)),
      changedPercent: method === "bgp" ? null : percentChanged(rounds),
    };
  });
  const optima = samplesOf(trials, "bgp").map((each) => ({
    ...each,
    deliveredShare: each.optimalShare,
  }));
  // Many routings reach the optimum, and they differ in all of these.
  const unknown = {
    carriedGbps: null,
    delayMs: null,
    fairness: null,
    carriedCorrelation: null,
    rules: null,
    changedPercent: null,
  };
  return [...simulated, { value, method: "optimum", ...deliveryOf(optima), ...unknown }];
}

/** A sweep's means over its seeds, as a table and as a plot of each measure. */
export function figuresOf(sweep: Sweep, allTrials: Trial[]): { table: Table; plots: Plot[] } {
  const trials = allTrials.filter((trial) => trial.sweep === sweep && trial.comparison);
  const rows = sweep.values.flatMap((value) =>
    rowsOf(
      value,
      trials.filter((trial) => trial.value === value),
    ),
  );
  const seeds = trials.length / sweep.values.length;
  const title = `${sweep.title} (simulated, ${seeds} ${seeds === 1 ? "seed" : "seeds"})`;
  const table = tableOf(
    { id: sweep.id, title },
    [
      { key: "value", heading: sweep.heading },
      { key: "method", heading: "METHOD" },
      { key: "deliveredPercent", heading: "DELIVERED %", digits: 1 },
      { key: "percentOfOptimum", heading: "OF OPTIMUM %", digits: 1 },
      { key: "carriedGbps", heading: "CARRIED GBPS" },
      { key: "lostGbps", heading: "LOST GBPS", digits: 1 },
      { key: "delayMs", heading: "DELAY MS" },
      { key: "fairness", heading: "JAIN", digits: 3 },
      { key: "carriedCorrelation", heading: "AS SHARES R", digits: 3 },
      { key: "rules", heading: "RULES" },
      { key: "changedPercent", heading: "CHANGED %", digits: 1 },
    ],
    rows,
  );
  const plots = MEASURES.map((measure): Plot => {
    const series = LEGEND.map((name) => ({
      name,
      isReference: name === "optimum" || name === "bgp",
      points: rows.flatMap(({ method, value, [measure]: y }): Series["points"] =>
        method === name && y !== null ? [[value, significant(y)]] : [],
      ),
    }));
    const { name, label } = PLOTTED[measure];
    return {
      id: `${sweep.id}-${name}`,
      title,
      kind: "lines",
      x: sweep.axis,
      y: { label },
      series: series.filter(({ points }) => points.length > 0),
    };
  });
  return { table, plots };
}

/** The paper's Figure 8: does steering change who carries the traffic? */
export function carriedSharesPlot(allTrials: Trial[]): Plot {
  const trials = allTrials.filter(
    ({ sweep, value }) => sweep.id === "load" && value === FITTING_LOAD,
  );
  const series = (["auto", "fbpr-nhops"] as const).map((name) => ({
    name,
    points: carriedSharesOf(trials, name),
  }));
  const most = carriedSharesOf(trials, "bgp").reduce((largest, [x]) => Math.max(largest, x), 0);
  return {
    id: "carried-shares",
    title: "Each AS's share of the carried traffic at 2,000 Gbps (simulated)",
    kind: "scatter",
    x: { label: "Under BGP (%)" },
    y: { label: "With steering (%)" },
    series: [
      ...series,
      {
        name: "unchanged",
        isReference: true,
        points: [
          [0, 0],
          [most, most],
        ],
      },
    ],
  };
}
