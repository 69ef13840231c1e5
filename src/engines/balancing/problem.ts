import type { Asn } from "../../net/asn.js";
import { busyIntervals } from "./busy.js";
import type { AccessLink, BalancingInput } from "./input.js";
import { type Sources, tabulate } from "./sources.js";
import { BGP, loadsOf, sharesIn, type Traffic } from "./traffic.js";

/** Imbalances this close are equal, so that rounding cannot fail a plan that is just on its limit. */
export const ROUNDING = 1e-10;

/** The places open to each source. It has none if it is unwilling. */
export type Options = (source: number) => readonly number[];

/** The input, laid out for a search. Links are numbered in the order of their ids. */
export interface Problem extends Sources {
  input: BalancingInput;
  links: AccessLink[];
  /** Each link's part of all the capacity. */
  fairShares: Float64Array;
  /** The highest imbalance that meets the tolerance. */
  goal: number;
  busy: number[];
  /** In the busy intervals. */
  shares: Traffic;
  /** For each source, the largest sum of shares that it or any later source has. */
  largestFrom: Float64Array;
  /** The places open to a source that accepts any tunnel. */
  anywhere: readonly number[];
  options: Options;
  /** Each source's place without tunnels, with those of today, and with those that may stay. */
  untunnelled: Int16Array;
  current: Int16Array;
  kept: Int16Array;
}

export const NOWHERE: readonly number[] = [];

export function problemOf(input: BalancingInput): Problem {
  const links = input.links.toSorted((a, b) => (a.id < b.id ? -1 : 1));
  const capacity = links.reduce((sum, link) => sum + link.capacity, 0);
  const fairShares = Float64Array.from(links, (link) => link.capacity / capacity);
  const sources = tabulate(input.flows, links, input.intervals.length);
  const untunnelled = new Int16Array(sources.count).fill(BGP);

  const loads = byLink(sources.bytes, sources.bytes.bgpLoads);
  const busy = busyIntervals(loads, fairShares, input.intervals);
  const totals = busy.map((at) => loads.reduce((sum, row) => sum + row[at]!, 0));
  const shares = sharesIn(sources.bytes, busy, totals);

  const anywhere = [BGP, ...[...links.keys()].filter((link) => links[link]!.takesTunnels)];
  const options = optionsOf(input, sources, links, anywhere);
  const current = input.tunnels.length === 0 ? untunnelled : placesOf(input, sources, links);
  const kept =
    current === untunnelled
      ? untunnelled
      : current.map((place, source) => (options(source).includes(place) ? place : BGP));
  return {
    ...sources,
    input,
    links,
    fairShares,
    goal: 1 + input.tolerance,
    busy,
    shares,
    largestFrom: largestFrom(shares),
    anywhere,
    options,
    untunnelled,
    current,
    kept,
  };
}

function largestFrom({ intervals, volumes, wholeRows }: Traffic): Float64Array {
  const largest = new Float64Array(wholeRows.length + 1);
  for (let source = wholeRows.length - 1; source >= 0; source--) {
    let sum = 0;
    for (let at = 0; at < intervals; at++) sum += volumes[wholeRows[source]! * intervals + at]!;
    largest[source] = Math.max(sum, largest[source + 1]!);
  }
  return largest;
}

function optionsOf(
  { willing }: BalancingInput,
  { count, asnOf, unknown }: Sources,
  links: AccessLink[],
  anywhere: readonly number[],
): Options {
  if (willing === null) return (source) => (source === unknown ? NOWHERE : anywhere);
  const reach = new Map<Asn | null, readonly number[]>(
    willing.map(({ source, links: ids }) => [
      source,
      ids ? anywhere.filter((place) => place === BGP || ids.includes(links[place]!.id)) : anywhere,
    ]),
  );
  const options = Array.from({ length: count }, (_, source) => reach.get(asnOf(source)) ?? NOWHERE);
  return (source) => options[source]!;
}

/** A tunnel to a link that is gone carries nothing. */
function placesOf(
  { tunnels }: BalancingInput,
  { count, asnOf }: Sources,
  links: AccessLink[],
): Int16Array {
  const linkOf = new Map(links.map(({ id }, link) => [id, link]));
  const ends = new Map<Asn | null, number | undefined>(
    tunnels.map(({ source, link }) => [source, linkOf.get(link)]),
  );
  return Int16Array.from({ length: count }, (_, source) => ends.get(asnOf(source)) ?? BGP);
}

/** The sources that can take a tunnel, largest first. */
export function movableIn({ untunnelled, options }: Problem): number[] {
  return [...untunnelled.keys()].filter((source) => options(source).length > 1);
}

export function byLink({ links, intervals }: Traffic, loads: Float64Array): Float64Array[] {
  return Array.from({ length: links }, (_, link) =>
    loads.subarray(link * intervals, (link + 1) * intervals),
  );
}

/** Of loads that are shares in the busy intervals. With no traffic it is 1. */
export function imbalanceOf({ fairShares, shares }: Problem, loads: Float64Array): number {
  const { links, intervals } = shares;
  let worst = 1;
  for (let link = 0; link < links; link++) {
    let peak = 0;
    for (let at = 0; at < intervals; at++) peak = Math.max(peak, loads[link * intervals + at]!);
    worst = Math.max(worst, peak / fairShares[link]!);
  }
  return worst;
}

export function imbalanceAt(problem: Problem, places: Int16Array): number {
  return imbalanceOf(problem, loadsOf(problem.shares, places));
}

export function meetsGoal({ goal }: Problem, imbalance: number): boolean {
  return imbalance <= goal + ROUNDING;
}

/** The sources whose places differ, largest first. */
export function differences(one: Int16Array, other: Int16Array): number[] {
  const sources = [];
  for (let source = 0; source < one.length; source++) {
    if (one[source] !== other[source]) sources.push(source);
  }
  return sources;
}
