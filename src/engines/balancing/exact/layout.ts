import type { Budget } from "../budget.js";
import { type Options, type Problem, ROUNDING } from "../problem.js";
import { linkFrom, loadsOf, rowOf, SEVERAL, shift } from "../traffic.js";

/** What a search may do. A move takes one source from its start to one of its options. */
export interface Space {
  problem: Problem;
  start: Int16Array;
  startLoads: Float64Array;
  options: Options;
}

export function spaceOf(problem: Problem, start: Int16Array, options = problem.options): Space {
  return { problem, start, startLoads: loadsOf(problem.shares, start), options };
}

/** A plan in the making, with the loads that it gives. */
export interface Layout {
  space: Space;
  /** The share of the traffic that each link may carry. */
  limits: Float64Array;
  places: Int16Array;
  loads: Float64Array;
  /** The sources that are not at their start. */
  moved: Set<number>;
}

export function startLayout(space: Space, imbalance: number): Layout {
  return {
    space,
    limits: limitsFor(space.problem, imbalance),
    places: space.start.slice(),
    loads: space.startLoads.slice(),
    moved: new Set(),
  };
}

export function limitsFor({ fairShares }: Problem, imbalance: number): Float64Array {
  return fairShares.map((share) => share * (imbalance + ROUNDING));
}

export function copyOf(layout: Layout): Layout {
  const { places, loads, moved } = layout;
  return { ...layout, places: places.slice(), loads: loads.slice(), moved: new Set(moved) };
}

export function move({ space, places, loads, moved }: Layout, source: number, to: number): void {
  shift(space.problem.shares, loads, source, places[source]!, to);
  places[source] = to;
  if (to === space.start[source]) moved.delete(source);
  else moved.add(source);
}

/** How far a link is over its limit in its worst interval. It is negative if there is room. */
export function excessOn({ space, limits, loads }: Layout, link: number): number {
  const { intervals } = space.problem.shares;
  let peak = 0;
  for (let at = 0; at < intervals; at++) peak = Math.max(peak, loads[link * intervals + at]!);
  return peak - limits[link]!;
}

export function overloadedLinks(layout: Layout): number[] {
  return [...layout.limits.keys()].filter((link) => excessOn(layout, link) > 0);
}

export function fits(layout: Layout): boolean {
  return layout.limits.every((_, link) => excessOn(layout, link) <= 0);
}

export function arrivesOnAny({ space, places }: Layout, source: number, links: number[]): boolean {
  const { shares } = space.problem;
  const only = linkFrom(shares, source, places[source]!);
  if (only !== SEVERAL) return links.includes(only);
  return links.some((link) => rowOf(shares, source, places[source]!, link) !== 0);
}

/** The least room that a move would leave on a link that it adds to. Negative if it does not fit. */
export function roomAfter(layout: Layout, source: number, to: number): number {
  const { space, limits, places, loads } = layout;
  const { shares } = space.problem;
  const { links, intervals, volumes } = shares;
  const only = linkFrom(shares, source, to);
  const end = only === SEVERAL ? links : only + 1;
  let room = Infinity;
  for (let link = only === SEVERAL ? 0 : only; link < end; link++) {
    const coming = rowOf(shares, source, to, link);
    const leaving = rowOf(shares, source, places[source]!, link);
    if (coming === 0 || coming === leaving) continue;
    for (let at = 0; at < intervals; at++) {
      const added = volumes[coming + at]! - volumes[leaving + at]!;
      if (added > 0) room = Math.min(room, limits[link]! - loads[link * intervals + at]! - added);
    }
  }
  return room;
}

/** The squares of all excesses, each over its link's limit. Local search brings this down to 0. */
export function strainOf({ space, limits, loads }: Layout): number {
  const { intervals } = space.problem.shares;
  let strain = 0;
  for (let cell = 0; cell < loads.length; cell++) {
    const limit = limits[Math.floor(cell / intervals)]!;
    if (loads[cell]! > limit) strain += (loads[cell]! - limit) ** 2 / limit;
  }
  return strain;
}

/** How much a move would lower the strain. */
export function reliefOf(layout: Layout, source: number, to: number, budget: Budget): number {
  const { shares } = layout.space.problem;
  const left = linkFrom(shares, source, layout.places[source]!);
  const joined = linkFrom(shares, source, to);
  budget.steps -= 4 + 2 * shares.intervals;
  if (left !== SEVERAL && joined !== SEVERAL) {
    return reliefOn(left, layout, source, to) + reliefOn(joined, layout, source, to);
  }
  budget.steps -= 2 * shares.links + shares.intervals;
  let relief = 0;
  for (let link = 0; link < shares.links; link++) relief += reliefOn(link, layout, source, to);
  return relief;
}

function reliefOn(link: number, layout: Layout, source: number, to: number): number {
  const { space, limits, places, loads } = layout;
  const { shares } = space.problem;
  const { intervals, volumes } = shares;
  const coming = rowOf(shares, source, to, link);
  const leaving = rowOf(shares, source, places[source]!, link);
  if (coming === leaving) return 0;
  const limit = limits[link]!;
  let squares = 0;
  for (let at = 0; at < intervals; at++) {
    const before = loads[link * intervals + at]! - limit;
    const after = before + volumes[coming + at]! - volumes[leaving + at]!;
    if (before > 0) squares += before * before;
    if (after > 0) squares -= after * after;
  }
  return squares / limit;
}
