import type { Asn } from "../../net/asn.js";
import { badFlow, checkVolumes } from "./check.js";
import type { AccessLink, Flow } from "./input.js";
import { largestFirst } from "./order.js";
import { bgpLoads, SEVERAL, type Table, type Traffic } from "./traffic.js";

const UNKNOWN = -1;

/** Sources are numbered from the largest to the smallest, whatever the order of the flows. */
export interface Sources {
  count: number;
  /** Null stands for all traffic of unknown origin. */
  asnOf: (source: number) => Asn | null;
  /** The number of that traffic, or -1. */
  unknown: number;
  /** Its bytes over all intervals. */
  totalOf: (source: number) => number;
  bytes: Traffic;
}

export function tabulate(flows: Flow[], links: AccessLink[], intervals: number): Sources {
  const { keys, homes, flowLinks } = readKeys(flows, links);
  const { firsts, count, several } = groupBySource(keys, homes);
  const firstSum = flows.length + 1;
  const volumes = new Float64Array((firstSum + several) * intervals);
  copyVolumes(flows, intervals, volumes);
  const parts = new Int32Array(several * links.length);
  const wholeRows = new Int32Array(count);
  const table = { links: links.length, intervals, volumes, wholeRows, homes, parts, firstSum };
  const sumRows = addUpParts(table, flows, firsts, flowLinks);

  // A source goes by its first flow. Its other flows have a total of 0 here, and are passed over.
  const wholeRowOf = (flow: number) => (homes[flow] === SEVERAL ? sumRows.get(flow)! : flow + 1);
  const totals = new Float64Array(flows.length);
  for (let flow = 0; flow < flows.length; flow++) {
    if (firsts[flow] !== flow) continue;
    const row = wholeRowOf(flow) * intervals;
    for (let at = 0; at < intervals; at++) totals[flow]! += volumes[row + at]!;
  }
  const order = largestFirst(totals, keys);
  const sorted = { ...table, homes: new Int16Array(count) };
  for (let rank = 0, source = 0; rank < order.length; rank++) {
    const flow = order[rank]!;
    if (firsts[flow] !== flow) continue;
    wholeRows[source] = wholeRowOf(flow);
    sorted.homes[source] = homes[flow]!;
    order[source++] = flow;
  }
  return {
    count,
    asnOf: (source) => flows[order[source]!]!.source,
    unknown: order.indexOf(keys.indexOf(UNKNOWN)),
    totalOf: (source) => totals[order[source]!]!,
    bytes: { ...sorted, bgpLoads: bgpLoads(sorted) },
  };
}

function readKeys(flows: Flow[], links: AccessLink[]) {
  const linkOf = new Map(links.map(({ id }, link) => [id, link]));
  const keys = new Float64Array(flows.length);
  const flowLinks = new Int16Array(flows.length);
  for (let index = 0; index < flows.length; index++) {
    const flow = flows[index]!;
    const link = linkOf.get(flow.link);
    if (link === undefined) throw badFlow(flow, "names a link that is not listed");
    keys[index] = flow.source ?? UNKNOWN;
    flowLinks[index] = link;
  }
  return { keys, flowLinks, homes: flowLinks.slice() };
}

function copyVolumes(flows: Flow[], intervals: number, volumes: Float64Array): void {
  for (let index = 0; index < flows.length; index++) {
    const flow = flows[index]!;
    checkVolumes(flow, intervals);
    for (let at = 0; at < intervals; at++) volumes[(index + 1) * intervals + at] = flow.bytes[at]!;
  }
}

/**
 * Finds for each flow the first from its source, and marks that one's home if there are others.
 * A `Map` here would take as long as all the rest of a search.
 */
function groupBySource(keys: Float64Array, homes: Int16Array) {
  const shift = Math.clz32(1.5 * keys.length + 1);
  const slots = new Int32Array(2 ** (32 - shift)).fill(-1);
  const firsts = new Int32Array(keys.length);
  let count = 0;
  let several = 0;
  for (let flow = 0; flow < keys.length; flow++) {
    const key = keys[flow]!;
    let slot = Math.imul(key, 0x9e3779b1) >>> shift;
    while (slots[slot]! >= 0 && keys[slots[slot]!] !== key) slot = (slot + 1) & (slots.length - 1);
    if (slots[slot]! < 0) {
      slots[slot] = flow;
      count++;
    } else if (homes[slots[slot]!] !== SEVERAL) {
      homes[slots[slot]!] = SEVERAL;
      several++;
    }
    firsts[flow] = slots[slot]!;
  }
  return { firsts, count, several };
}

/** Fills in the parts and sums of the sources with several links, and gives the sums' rows by first flow. */
function addUpParts(
  table: Table,
  flows: Flow[],
  firsts: Int32Array,
  flowLinks: Int16Array,
): Map<number, number> {
  const { links, intervals, volumes, homes, parts, firstSum } = table;
  const sumRows = new Map<number, number>();
  if (parts.length === 0) return sumRows;
  for (const [flow, first] of firsts.entries()) {
    if (homes[first] !== SEVERAL) continue;
    if (flow === first) sumRows.set(first, firstSum + sumRows.size);
    const cell = (sumRows.get(first)! - firstSum) * links + flowLinks[flow]!;
    if (parts[cell] !== 0) throw badFlow(flows[flow]!, "is listed twice");
    parts[cell] = flow + 1;
  }
  for (let cell = 0; cell < parts.length; cell++) {
    const sum = (firstSum + Math.floor(cell / links)) * intervals;
    const part = parts[cell]! * intervals;
    for (let at = 0; at < intervals; at++) volumes[sum + at]! += volumes[part + at]!;
  }
  return sumRows;
}
