import type { Budget } from "../budget.js";
import { largestFirst } from "../order.js";
import { rowOf, SEVERAL } from "../traffic.js";
import type { Layout, Space } from "./layout.js";

const FIRST_VIEW = 512;

/** The sources that could relieve some links in one interval, with the most that each could take. */
export interface Donors {
  sources: Int32Array;
  /** From the largest to the smallest. */
  volumes: Float64Array;
}

/** It looks only at the first `among` sources. */
export function donorsOf(
  space: Space,
  links: number[],
  at: number,
  budget: Budget,
  among = space.start.length,
): Donors {
  const { problem, start, options } = space;
  const sources = new Int32Array(among);
  const volumes = new Float64Array(among);
  let count = 0;
  let isSorted = true;
  for (let source = 0; source < among; source++) {
    let volume = 0;
    for (const link of links) {
      const row = rowOf(problem.shares, source, start[source]!, link);
      if (row !== 0 && canLeave(options(source), start[source]!, link)) {
        volume += problem.shares.volumes[row + at]!;
      }
    }
    if (volume === 0) continue;
    isSorted &&= count === 0 || volume <= volumes[count - 1]!;
    sources[count] = source;
    volumes[count++] = volume;
  }
  budget.steps -= among * links.length + (isSorted ? 0 : 20 * count);
  if (isSorted) return { sources: sources.slice(0, count), volumes: volumes.slice(0, count) };
  const order = largestFirst(volumes.subarray(0, count));
  return {
    sources: order.map((index) => sources[index]!),
    volumes: new Float64Array(count).map((_, rank) => volumes[order[rank]!]!),
  };
}

export function canLeave(options: readonly number[], start: number, link: number): boolean {
  for (const to of options) if (to !== start && to !== link) return true;
  return false;
}

/** The largest few hundred sources nearly always settle this, so it widens its view only as it must. */
function fewestToCover(
  space: Space,
  links: number[],
  at: number,
  excess: number,
  budget: Budget,
): number {
  const all = space.start.length;
  for (let among = Math.min(all, FIRST_VIEW); ; among = Math.min(all, 8 * among)) {
    const { volumes } = donorsOf(space, links, at, budget, among);
    const unseen = space.problem.largestFrom[among]!;
    let left = excess;
    for (let rank = 0; rank < volumes.length && volumes[rank]! >= unseen; rank++) {
      left -= volumes[rank]!;
      if (left <= 0) return rank + 1;
    }
    if (among === all) return Infinity;
  }
}

/** The most links that any one move can relieve. */
export function widestSource({ problem, start, options }: Space): number {
  let widest = 1;
  if (!problem.shares.homes.includes(SEVERAL)) return widest;
  for (let source = 0; source < start.length; source++) {
    if (options(source).length === 0) continue;
    let width = 0;
    for (let link = 0; link < problem.links.length; link++) {
      if (rowOf(problem.shares, source, start[source]!, link) !== 0) width++;
    }
    widest = Math.max(widest, width);
  }
  return widest;
}

export function worstInterval({ space, loads }: Layout, link: number): number {
  const { intervals } = space.problem.shares;
  const first = link * intervals;
  let worst = 0;
  for (let at = 1; at < intervals; at++) if (loads[first + at]! > loads[first + worst]!) worst = at;
  return worst;
}

/**
 * No fewer moves than this bring a layout at its start within its limits: each overloaded link must
 * lose at least as many sources as its largest would take to cover its excess. Where one move can
 * relieve several links, the counts do not add up, and the links are also taken as one.
 */
export function fewestConceivable(layout: Layout, budget: Budget): number {
  const { space, loads, limits } = layout;
  const { intervals } = space.problem.shares;
  if (intervals === 0) return 0;
  const links = [...limits.keys()];
  const excess = (link: number, at: number) => loads[link * intervals + at]! - limits[link]!;
  const need = (some: number[], at: number) => {
    const total = some.reduce((sum, link) => sum + excess(link, at), 0);
    return total > 0 ? fewestToCover(space, some, at, total, budget) : 0;
  };
  const worst = [...new Set(links.map((link) => worstInterval(layout, link)))];
  const needs = links.map((link) => need([link], worstInterval(layout, link)));
  const sum = needs.reduce((total, each) => total + each, 0);
  const widest = widestSource(space);
  if (widest === 1) return sum;
  const together = worst.map((at) =>
    need(
      links.filter((link) => excess(link, at) > 0),
      at,
    ),
  );
  return Math.max(Math.ceil(sum / widest), ...needs, ...together);
}
