import type { Budget } from "../budget.js";
import { rowOf } from "../traffic.js";
import {
  arrivesOnAny,
  copyOf,
  fits,
  type Layout,
  move,
  overloadedLinks,
  reliefOf,
  roomAfter,
  strainOf,
} from "./layout.js";

/** A change must lower the strain by this part of it, or rounding could lead a search in circles. */
const PROGRESS = 1e-6;

/** Takes sources off overloaded links, largest first, each to the place that it fills best. */
export function largestFirstBestFit(layout: Layout, budget: Budget): void {
  const { options } = layout.space;
  let overloaded = overloadedLinks(layout);
  for (let source = 0; source < layout.places.length && overloaded.length > 0; source++) {
    if (budget.steps <= 0) return;
    if (options(source).length === 0 || !arrivesOnAny(layout, source, overloaded)) continue;
    let best: number | undefined;
    let tightest = Infinity;
    for (const to of options(source)) {
      if (reliefOf(layout, source, to, budget) <= 0) continue;
      const room = roomAfter(layout, source, to);
      if (room >= 0 && room < tightest) [best, tightest] = [to, room];
    }
    if (best === undefined) continue;
    move(layout, source, best);
    overloaded = overloadedLinks(layout);
  }
}

/** Makes the move that lowers the strain most, if one lowers it by more than `least`. */
export function makeBestMove(layout: Layout, least: number, budget: Budget): boolean {
  const { space, places, loads, limits } = layout;
  const { shares } = space.problem;
  const { intervals, volumes } = shares;
  const overloaded = overloadedLinks(layout);
  const slopes = loads.map((load, cell) => {
    const limit = limits[Math.floor(cell / intervals)]!;
    return (2 * Math.max(0, load - limit)) / limit;
  });
  const steepest = slopes.reduce((most, slope) => Math.max(most, slope), 0);
  budget.steps -= 8 * loads.length;

  let best: { source: number; to: number } | undefined;
  for (let source = 0; source < places.length; source++) {
    // The strain is convex, so no move gains more than its slope promises.
    if (steepest * space.problem.largestFrom[source]! <= least) break;
    budget.steps -= 1 + overloaded.length;
    if (space.options(source).length === 0) continue;
    let promise = 0;
    for (const link of overloaded) {
      const row = rowOf(shares, source, places[source]!, link);
      if (row === 0) continue;
      for (let at = 0; at < intervals; at++) {
        promise += slopes[link * intervals + at]! * volumes[row + at]!;
      }
      budget.steps -= intervals;
    }
    if (promise <= least) continue;
    for (const to of space.options(source)) {
      const relief = reliefOf(layout, source, to, budget);
      if (relief > least) [best, least] = [{ source, to }, relief];
    }
  }
  if (best) move(layout, best.source, best.to);
  return best !== undefined;
}

/** Adds moves, up to `most`, and swaps them for others, until the layout fits or nothing helps. */
export function repair(layout: Layout, most: number, budget: Budget): boolean {
  while (!fits(layout) && budget.steps > 0) {
    const improved =
      (layout.moved.size < most && makeBestMove(layout, PROGRESS * strainOf(layout), budget)) ||
      swapSources(layout, budget) ||
      swapPlaces(layout, budget);
    if (!improved) break;
  }
  return fits(layout);
}

/** Takes back each move in turn, smallest first, for a better one if there is one. */
function swapSources(layout: Layout, budget: Budget): boolean {
  let improved = false;
  for (const source of [...layout.moved].sort((a, b) => b - a)) {
    if (budget.steps <= 0 || fits(layout)) break;
    if (!layout.moved.has(source)) continue;
    const place = layout.places[source]!;
    const wanted = (1 - PROGRESS) * strainOf(layout);
    move(layout, source, layout.space.start[source]!);
    const lacking = strainOf(layout) - wanted;
    if (lacking < 0 || makeBestMove(layout, lacking, budget)) improved = true;
    else move(layout, source, place);
  }
  return improved;
}

/** Lets two sources that have moved change places. */
function swapPlaces(layout: Layout, budget: Budget): boolean {
  const { places, space } = layout;
  const least = PROGRESS * strainOf(layout);
  const moved = [...layout.moved];
  for (const one of moved) {
    for (const other of moved) {
      if (--budget.steps <= 0) return false;
      const [here, there] = [places[one]!, places[other]!];
      if (one >= other || here === there) continue;
      if (!space.options(one).includes(there) || !space.options(other).includes(here)) continue;
      const first = reliefOf(layout, one, there, budget);
      move(layout, one, there);
      if (first + reliefOf(layout, other, here, budget) > least) {
        move(layout, other, here);
        return true;
      }
      move(layout, one, here);
      budget.steps -= 40 + 2 * layout.loads.length;
    }
  }
  return false;
}

/** A layout that fits with fewer moves than this one, if swaps find it. */
export function withFewerMoves(layout: Layout, budget: Budget): Layout | undefined {
  const { start } = layout.space;
  const losses = [...layout.moved].map((source) => ({
    source,
    loss: -reliefOf(layout, source, start[source]!, budget),
  }));
  for (const { source } of losses.sort((a, b) => a.loss - b.loss).slice(0, 3)) {
    const fewer = copyOf(layout);
    budget.steps -= start.length / 8;
    move(fewer, source, start[source]!);
    if (repair(fewer, fewer.moved.size, budget)) return fewer;
  }
  return undefined;
}
