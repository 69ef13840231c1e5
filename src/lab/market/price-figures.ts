import { mean } from "../statistics.js";
import { type Plot, significant, type Table, tableOf } from "../study/study.js";
import type { GridRun } from "./grid.js";

export interface PriceMap extends GridRun {
  method: string;
  loadPercent: number;
}

export function priceTable(maps: PriceMap[], side: number): Table {
  return tableOf(
    { id: "prices", title: `Prices on a ${side} × ${side} grid` },
    [
      { key: "loadPercent", heading: "LOAD (%)" },
      { key: "method", heading: "METHOD" },
      { key: "lowest", heading: "LOWEST", digits: 1 },
      { key: "mean", heading: "MEAN", digits: 1 },
      { key: "highest", heading: "HIGHEST", digits: 1 },
      { key: "busiestPercent", heading: "BUSIEST LINK (%)", digits: 1 },
      { key: "placedPercent", heading: "PLACED (%)", digits: 1 },
      { key: "meanLength", heading: "HOPS", digits: 2 },
    ],
    maps.map(({ loadPercent, method, prices, utilisation, placedShare, meanLength }) => ({
      loadPercent,
      method,
      lowest: Math.min(...prices),
      mean: mean(prices),
      highest: Math.max(...prices),
      busiestPercent: 100 * utilisation,
      placedPercent: 100 * placedShare,
      meanLength,
    })),
  );
}

export function pricePlot(maps: PriceMap[], side: number): Plot {
  return {
    id: "prices",
    title: "Each AS's mean price, by the load of BGP's busiest link (simulated)",
    kind: "heat-maps",
    label: "Price a Gbps-hour",
    maps: maps.map(({ method, loadPercent, prices }) => ({
      row: method,
      column: `${loadPercent}%`,
      values: Array.from({ length: side }, (_, row) =>
        prices.slice(row * side, (row + 1) * side).map(significant),
      ),
    })),
  };
}
