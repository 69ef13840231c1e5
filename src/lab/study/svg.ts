import * as Observable from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { heatMapOptions } from "./heat-maps.js";
import type { Axis, Plot, Series, SeriesPlot } from "./study.js";

/** Okabe and Ito's colours, which colour-blind readers can tell apart. */
const COLOURS = ["#0072b2", "#d55e00", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"];
const REFERENCE_COLOURS = ["#888888", "#000000"];
const SYMBOLS = ["circle", "square", "triangle", "diamond", "cross", "star"] as const;

const LAYOUT = {
  width: 760,
  height: 420,
  marginTop: 48,
  marginRight: 150,
  marginBottom: 50,
  marginLeft: 72,
};
const LEGEND_ROW = 22;
const LEGEND_INDENT = 36;
const LETTER = 7;
const MOST_TICKS = 8;
/** The share of an axis that a label needs. */
const TICK_ROOM = 0.04;

/** A plot as a file of its own, with a white ground so that it also reads on a dark page. */
export function renderSvg(plot: Plot): string {
  const { document } = parseHTML("<html></html>");
  const { marks, ...options } =
    plot.kind === "heat-maps" ? heatMapOptions(plot) : seriesOptions(plot);
  const title = Observable.text([plot.title], {
    frameAnchor: "top-left",
    dy: 12 - LAYOUT.marginTop,
    fontSize: 15,
    fontWeight: "bold",
  });
  const svg = Observable.plot({
    ...LAYOUT,
    ...options,
    document,
    ariaLabel: plot.title,
    marks: [title, marks],
  });
  svg.setAttribute("style", "background: white; color: #222; font-size: 13px");
  svg.setAttribute("xmlns", "http://www.w3.org/2000/svg");
  return `${svg.outerHTML}\n`;
}

function seriesOptions({ kind, x, y, series }: SeriesPlot): Observable.PlotOptions {
  const xs = [...new Set(series.flatMap(({ points }) => points.map(([value]) => value)))];
  const legendWidth = Math.max(...series.map(({ name }) => LEGEND_INDENT + LETTER * name.length));
  return {
    marginRight: Math.max(LAYOUT.marginRight, legendWidth),
    x: {
      ...scaleOf(x),
      ...(fitAsTicks(xs, x) && { ticks: xs, tickFormat: (tick: number) => `${tick}` }),
    },
    y: { ...scaleOf(y), grid: true, nice: true, labelOffset: LAYOUT.marginLeft - 8 },
    marks: series.map((each, row) => marksOf(each, kind, row, series)),
  };
}

function fitAsTicks(values: number[], { log }: Axis): boolean {
  if (values.length > MOST_TICKS) return false;
  const places = values.map((value) => (log ? Math.log(value) : value)).sort((a, b) => a - b);
  const room = TICK_ROOM * (Math.max(...places) - Math.min(...places));
  return places.every((place, index) => place - (places[index - 1] ?? -Infinity) >= room);
}

function scaleOf({ label, log }: Axis): Observable.ScaleOptions {
  return {
    label,
    labelAnchor: "center",
    labelArrow: "none",
    type: log ? "log" : "linear",
    inset: 8,
  };
}

/** One series, and its row of the legend. */
function marksOf(series: Series, kind: SeriesPlot["kind"], row: number, all: Series[]) {
  const { name, points, isReference } = series;
  const alike = all.filter((each) => !each.isReference === !isReference);
  // The baseline comes last, and keeps its colour in a plot that has no bound.
  const rank = (isReference ? alike.toReversed() : alike).indexOf(series);
  const palette = isReference ? REFERENCE_COLOURS : COLOURS;
  const colour = palette[rank % palette.length];
  const dot = { fill: colour, symbol: SYMBOLS[rank % SYMBOLS.length], r: 3.5 };
  const legend = { frameAnchor: "top-right", dy: row * LEGEND_ROW } as const;
  const label = Observable.text([name], {
    ...legend,
    dx: LEGEND_INDENT,
    textAnchor: "start",
    lineAnchor: "middle",
  });
  if (isReference) {
    return [
      Observable.line(points, { stroke: colour, strokeDasharray: "6 4" }),
      Observable.text(["– –"], {
        ...legend,
        dx: 22,
        fill: colour,
        textAnchor: "middle",
        lineAnchor: "middle",
        fontWeight: "bold",
      }),
      label,
    ];
  }
  return [
    kind === "lines" ? Observable.line(points, { stroke: colour, strokeWidth: 2 }) : null,
    Observable.dot(points, kind === "lines" ? dot : { ...dot, r: 2.5, fillOpacity: 0.6 }),
    Observable.dot([name], { ...dot, ...legend, dx: 22 }),
    label,
  ];
}
