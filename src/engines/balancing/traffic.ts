import type { Asn } from "../../net/asn.js";
import { badFlow, totalBytes } from "./check.js";
import type { AccessLink, Flow } from "./input.js";
import { largestFirst } from "./order.js";

/** The place of a source without a tunnel. Any other place is the number of a link. */
export const BGP = -1;

/**
 * The sources' traffic in some intervals, as a table with a column for each interval. Each flow has
 * a row, and so has the sum of each source that arrives on several links. Row 0 is empty.
 */
export interface Traffic {
  links: number;
  intervals: number;
  volumes: Float64Array;
  /** By source and then by link. */
  flowRows: Int32Array;
  wholeRows: Int32Array;
}

/** Where in `volumes` to find what a source brings to a link from a place. It is 0 for nothing. */
export function rowOf(traffic: Traffic, source: number, place: number, link: number): number {
  if (place === BGP) return traffic.flowRows[source * traffic.links + link]! * traffic.intervals;
  return place === link ? traffic.wholeRows[source]! * traffic.intervals : 0;
}

/** The links' loads, by link and then by interval, with each source in its place. */
export function loadsOf(traffic: Traffic, places: Int16Array): Float64Array {
  const { links, intervals, volumes } = traffic;
  const loads = new Float64Array(links * intervals);
  for (let source = 0; source < places.length; source++) {
    for (let link = 0; link < links; link++) {
      const row = rowOf(traffic, source, places[source]!, link);
      if (row === 0) continue;
      for (let at = 0; at < intervals; at++) loads[link * intervals + at]! += volumes[row + at]!;
    }
  }
  return loads;
}

export function shift(
  traffic: Traffic,
  loads: Float64Array,
  source: number,
  from: number,
  to: number,
): void {
  const { links, intervals, volumes } = traffic;
  for (let link = 0; link < links; link++) {
    const leaving = rowOf(traffic, source, from, link);
    const coming = rowOf(traffic, source, to, link);
    if (leaving === coming) continue;
    for (let at = 0; at < intervals; at++) {
      loads[link * intervals + at]! += volumes[coming + at]! - volumes[leaving + at]!;
    }
  }
}

export interface Sources {
  /** From the largest to the smallest. Null stands for all traffic of unknown origin. */
  asns: (Asn | null)[];
  /** Each one's bytes over all intervals. */
  totals: Float64Array;
  bytes: Traffic;
}

/** Numbers the sources, in a way that the order of the flows does not change. */
export function tabulate(flows: Flow[], links: AccessLink[], intervals: number): Sources {
  const linkOf = new Map(links.map(({ id }, link) => [id, link]));
  const keys = new Float64Array(flows.length);
  const flowLinks = new Int16Array(flows.length);
  const flowTotals = new Float64Array(flows.length);
  for (let index = 0; index < flows.length; index++) {
    const flow = flows[index]!;
    const link = linkOf.get(flow.link);
    if (link === undefined) throw badFlow(flow, "names a link that is not listed");
    flowLinks[index] = link;
    flowTotals[index] = totalBytes(flow, intervals);
    keys[index] = ((flow.source ?? -1) + 1) * links.length + link;
  }
  const sorted = largestFirst(keys);

  const firsts = new Int32Array(flows.length + 1);
  const sums = new Float64Array(flows.length);
  let count = 0;
  for (let position = 0, last = -1; position < sorted.length; position++) {
    const index = sorted[position]!;
    if (position > 0 && keys[index] === keys[sorted[position - 1]!]) {
      throw badFlow(flows[index]!, "is listed twice");
    }
    const origin = keys[index]! - flowLinks[index]!;
    if (origin !== last) firsts[count++] = position;
    last = origin;
    sums[count - 1]! += flowTotals[index]!;
  }
  firsts[count] = flows.length;

  const asns = new Array<Asn | null>(count);
  const totals = new Float64Array(count);
  const mostRows = 1 + flows.length + Math.min(count, flows.length - count);
  const volumes = new Float64Array(mostRows * intervals);
  const flowRows = new Int32Array(count * links.length);
  const wholeRows = new Int32Array(count);
  const bySize = largestFirst(sums.subarray(0, count));
  for (let source = 0, rows = 1; source < count; source++) {
    const group = bySize[source]!;
    const first = firsts[group]!;
    const end = firsts[group + 1]!;
    const whole = end - first > 1 ? rows++ : rows;
    for (let position = first; position < end; position++, rows++) {
      const index = sorted[position]!;
      const { bytes } = flows[index]!;
      flowRows[source * links.length + flowLinks[index]!] = rows;
      for (let at = 0; at < intervals; at++) {
        volumes[whole * intervals + at]! += bytes[at]!;
        volumes[rows * intervals + at] = bytes[at]!;
      }
    }
    asns[source] = flows[sorted[first]!]!.source;
    totals[source] = sums[group]!;
    wholeRows[source] = whole;
  }
  return { asns, totals, bytes: { links: links.length, intervals, volumes, flowRows, wholeRows } };
}

/** The same traffic in some of its intervals, as shares of each one's total. */
export function sharesIn(bytes: Traffic, chosen: number[], totals: number[]): Traffic {
  const rows = bytes.volumes.length / bytes.intervals;
  const volumes = new Float64Array(rows * chosen.length);
  for (let row = 1; row < rows; row++) {
    for (let at = 0; at < chosen.length; at++) {
      volumes[row * chosen.length + at] =
        bytes.volumes[row * bytes.intervals + chosen[at]!]! / totals[at]!;
    }
  }
  return { ...bytes, intervals: chosen.length, volumes };
}
