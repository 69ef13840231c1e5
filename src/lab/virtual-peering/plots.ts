import { type Plot, significant } from "../study/study.js";
import { byHoming, percentile, tunnelsOf } from "./figures.js";
import type { Trial } from "./trials.js";

const PLOTTED_PERCENTS = Array.from({ length: 21 }, (_, step) => 5 * step);

/** The first two are the paper's Figures 3 and 4. */
export function plotsOf(trials: Trial[]): Plot[] {
  const cumulative = (valuesOf: (some: Trial[]) => number[]) => ({
    kind: "lines" as const,
    y: { label: "Stubs with no more (%)" },
    series: byHoming(trials).map(({ name, some }) => ({
      name,
      points: PLOTTED_PERCENTS.flatMap((percent): [number, number][] => {
        const value = percentile(valuesOf(some), percent);
        return value === null ? [] : [[significant(value), percent]];
      }),
    })),
  });
  const pairsOf = (some: Trial[]) =>
    some.flatMap(({ exact, genetic }): [number, number][] =>
      exact.met && genetic?.met ? [[genetic.tunnels, exact.tunnels]] : [],
    );
  const most = Math.max(1, ...pairsOf(trials).map(([, exact]) => exact));
  return [
    {
      id: "imbalance",
      title: "Imbalance under BGP alone",
      x: { label: "Highest load over the mean" },
      ...cumulative((some) => some.map(({ imbalanceBefore }) => imbalanceBefore)),
    },
    {
      id: "tunnels",
      title: "The fewest tunnels for a balance within 1%",
      x: { label: "Tunnels" },
      ...cumulative((some) => tunnelsOf(some, "exact")),
    },
    {
      id: "methods",
      title: "Tunnels for the same stub, by each method",
      kind: "scatter",
      x: { label: "genetic" },
      y: { label: "exact" },
      series: [
        ...byHoming(trials).map(({ name, some }) => ({ name, points: pairsOf(some) })),
        {
          name: "as many",
          points: [
            [0, 0],
            [most, most],
          ],
          isReference: true,
        },
      ],
    },
  ];
}
