import type { Asn } from "../../../net/asn.js";
import type { MarketInput, MarketLink, MarketOffer } from "../input.js";
import { additiveLoss, millionths, nanoseconds } from "./units.js";

/** One direction between two neighbours. */
export interface Crossing {
  from: Asn;
  to: Asn;
  /** Fastest first. */
  links: MarketLink[];
}

/**
 * The market as a graph whose nodes are crossings and whose edges are offers: an offer leads from
 * the crossing into its seller to a crossing out of it. Both are known by their numbers.
 */
export interface MarketGraph {
  crossings: Crossing[];
  /** The crossings out of the source. */
  starts: number[];
  /** The crossings into the destination. */
  ends: number[];
  offers: MarketOffer[];
  entry: Int32Array;
  exit: Int32Array;
  byEntry: Groups;
  byExit: Groups;
  free: Float64Array;
  shortest: Float64Array;
  longest: Float64Array;
  pricePerGbpsHour: Float64Array;
  latency: Float64Array;
  loss: Float64Array;
  /** The highest of `shortest`: no longer contract opens any more offers. */
  longestMinimum: number;
}

/** The offers of crossing `c` are `offers[first[c]]` up to, but without, `offers[first[c + 1]]`. */
export interface Groups {
  first: Int32Array;
  offers: Int32Array;
}

const NONE = -1;

export function buildGraph({ inquiry, links, offers }: MarketInput): MarketGraph {
  const { source, destination } = inquiry;
  const { crossings, find } = indexCrossings(
    links.filter(({ from, to }) => to !== source && from !== destination && from !== to),
  );
  const columns = columnsOf(offers, find);
  const numbers = [...crossings.keys()];
  return {
    crossings,
    starts: numbers.filter((each) => crossings[each]!.from === source),
    ends: numbers.filter((each) => crossings[each]!.to === destination),
    offers,
    byEntry: group(columns.entry, crossings.length),
    byExit: group(columns.exit, crossings.length),
    ...columns,
  };
}

/** An offer that joins no two crossings is in no group, and has no room for any rate. */
function columnsOf(offers: MarketOffer[], find: (from: Asn, to: Asn) => number) {
  const entry = new Int32Array(offers.length);
  const exit = new Int32Array(offers.length);
  const column = () => new Float64Array(offers.length);
  const [free, shortest, longest] = [column(), column(), column()];
  const [pricePerGbpsHour, latency, loss] = [column(), column(), column()];
  let longestMinimum = 0;
  for (let at = 0; at < offers.length; at++) {
    const offer = offers[at]!;
    entry[at] = find(offer.from, offer.asn);
    exit[at] = find(offer.asn, offer.to);
    if (entry[at] === NONE || exit[at] === NONE || offer.from === offer.to) {
      entry[at] = exit[at] = free[at] = NONE;
      continue;
    }
    free[at] = offer.free;
    shortest[at] = offer.minDurationSeconds ?? 0;
    longestMinimum = Math.max(longestMinimum, shortest[at]!);
    longest[at] = offer.maxDurationSeconds ?? Infinity;
    pricePerGbpsHour[at] = millionths(offer.pricePerGbpsHour);
    latency[at] = nanoseconds(offer.latencyMs);
    loss[at] = additiveLoss(offer.loss);
  }
  return { entry, exit, free, shortest, longest, pricePerGbpsHour, latency, loss, longestMinimum };
}

/** A hash table with open addressing, because two ASNs do not fit in one key of a `Map`. */
function indexCrossings(links: MarketLink[]) {
  const bits = Math.ceil(Math.log2(links.length + 1)) + 1;
  const slots = new Int32Array(2 ** bits).fill(NONE);
  const ends = new Uint32Array(2 * links.length);
  const slotOf = (from: Asn, to: Asn): number => {
    let slot = Math.imul(Math.imul(from, 0x85ebca6b) ^ to, 0x9e3779b1) >>> (32 - bits);
    for (; ; slot = (slot + 1) & (slots.length - 1)) {
      const held = slots[slot]!;
      if (held === NONE || (ends[2 * held] === from && ends[2 * held + 1] === to)) return slot;
    }
  };

  const crossings: Crossing[] = [];
  for (const link of links) {
    const { from, to } = link;
    const slot = slotOf(from, to);
    if (slots[slot] !== NONE) {
      crossings[slots[slot]!]!.links.push(link);
      continue;
    }
    slots[slot] = crossings.length;
    ends[2 * crossings.length] = from;
    ends[2 * crossings.length + 1] = to;
    crossings.push({ from, to, links: [link] });
  }
  for (const { links: parallel } of crossings) {
    if (parallel.length > 1) parallel.sort((a, b) => a.latencyMs - b.latencyMs || byId(a, b));
  }
  return { crossings, find: (from: Asn, to: Asn) => slots[slotOf(from, to)]! };
}

function group(crossingOf: Int32Array, crossings: number): Groups {
  const first = new Int32Array(crossings + 1);
  for (let offer = 0; offer < crossingOf.length; offer++) {
    if (crossingOf[offer] !== NONE) first[crossingOf[offer]!]!++;
  }
  for (let each = 1; each <= crossings; each++) first[each]! += first[each - 1]!;
  const offers = new Int32Array(crossingOf.length);
  for (let offer = 0; offer < crossingOf.length; offer++) {
    if (crossingOf[offer] !== NONE) offers[--first[crossingOf[offer]!]!] = offer;
  }
  return { first, offers };
}

export function byId(a: { id: string }, b: { id: string }): number {
  return a.id < b.id ? -1 : Number(a.id > b.id);
}
