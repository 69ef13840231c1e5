import * as Observable from "@observablehq/plot";
import type { HeatMaps } from "./study.js";

/** In pixels. */
const MAP_SIDE = 160;
const PITCH = MAP_SIDE + 16;
const MARGINS = { marginTop: 48, marginRight: 130, marginBottom: 8, marginLeft: 72 };
const HEADING = 16;
const KEY_WIDTH = 18;

const KEY_BANDS = 40;
const KEY_TICKS = 4;

/** The maps are laid out in pixels, so that one plot holds them all and the key to their colours. */
export function heatMapOptions({ label, maps }: HeatMaps): Observable.PlotOptions {
  const rows = [...new Set(maps.map(({ row }) => row))];
  const columns = [...new Set(maps.map(({ column }) => column))];
  const [width, height] = [columns.length * PITCH, HEADING + rows.length * PITCH];
  const cells = maps.flatMap(({ row, column, values }) =>
    cellsOf(values, columns.indexOf(column) * PITCH, HEADING + rows.indexOf(row) * PITCH),
  );
  const values = cells.map(({ value }) => value);
  const [low, high] = [Math.floor(Math.min(...values)), Math.floor(Math.max(...values)) + 1];
  const valueAt = (share: number) => high - share * (high - low);
  const bands = Array.from({ length: KEY_BANDS }, (_, band) => ({
    x1: width,
    x2: width + KEY_WIDTH,
    y1: HEADING + (MAP_SIDE * band) / KEY_BANDS,
    y2: HEADING + (MAP_SIDE * (band + 1)) / KEY_BANDS,
    value: valueAt((band + 0.5) / KEY_BANDS),
  }));
  const ticks = Array.from({ length: KEY_TICKS + 1 }, (_, tick) => tick / KEY_TICKS);
  const middleOf = (_: string, index: number) => index * PITCH + MAP_SIDE / 2;

  return {
    ...MARGINS,
    width: MARGINS.marginLeft + width + MARGINS.marginRight,
    height: MARGINS.marginTop + height + MARGINS.marginBottom,
    x: { domain: [0, width], axis: null },
    y: { domain: [height, 0], axis: null },
    color: { type: "linear", scheme: "ylorrd", domain: [low, high] },
    marks: [
      Observable.rect([...cells, ...bands], {
        x1: "x1",
        x2: "x2",
        y1: "y1",
        y2: "y2",
        fill: "value",
        shapeRendering: "crispEdges",
      }),
      Observable.text(columns, { x: middleOf, y: () => 0 }),
      Observable.text(rows, { x: () => -10, y: middleOf, dy: HEADING, textAnchor: "end" }),
      Observable.text([label], { x: () => width, y: () => 0, textAnchor: "start" }),
      Observable.text(ticks, {
        x: () => width + KEY_WIDTH + 6,
        y: (share: number) => HEADING + share * MAP_SIDE,
        text: (share: number) => `${valueAt(share)}`,
        textAnchor: "start",
      }),
    ],
  };
}

function cellsOf(values: number[][], left: number, top: number) {
  const side = MAP_SIDE / Math.max(values.length, ...values.map(({ length }) => length));
  return values.flatMap((line, y) =>
    line.map((value, x) => ({
      x1: left + x * side,
      x2: left + (x + 1) * side,
      y1: top + y * side,
      y2: top + (y + 1) * side,
      value,
    })),
  );
}
