import type { Flow } from "../engines/balancing/input.js";
import type { Asn } from "../net/asn.js";
import { invalid, InvalidInput, quote } from "../net/errors.js";
import { obtain } from "../net/grouping.js";
import { parseName } from "../net/text.js";
import {
  COLLECTOR_INTERFACES,
  FLOW_TABLE,
  type FlowColumn,
  NFDUMP_ADVICE,
  PMACCT_ADVICE,
} from "./flow-columns.js";
import { type FlowInterval, type IntervalOptions, intervalSorter } from "./flow-intervals.js";
import {
  assignedLink,
  fullName,
  type LinkOptions,
  nameLinks,
  type Port,
  samplingOf,
} from "./flow-links.js";
import { scaleOf } from "./flow-sampling.js";
import type { InputStream } from "./input.js";
import { SPREADSHEET_ERROR } from "./lines.js";
import { readTable, type Row, TableRefused } from "./table.js";
import type { Cell, TableOptions } from "./table-columns.js";
import { type AsnNotation, BYTES, parseAsnCell } from "./table-numbers.js";

const MAX_PORTS = 10_000;
/** Pairs of a source and an interface, and those times the intervals. They bound the memory. */
const MAX_PAIRS = 1_000_000;
const MAX_SUMS = 20_000_000;
/** What collectors write when they do not know, and the stand-in for an ASN that needs four bytes. */
const UNKNOWN_ASNS = new Set([0, 23_456, 4_294_967_295]);

export interface FlowOptions extends TableOptions, IntervalOptions, LinkOptions {
  asnNotation?: AsnNotation;
}

/** Inbound traffic, summed by source, link and interval, and scaled for sampling. */
export interface InboundTraffic {
  links: string[];
  intervals: FlowInterval[];
  flows: Flow[];
}

interface Tally extends Port {
  isIgnored: boolean;
  givenRate: number | undefined;
  directions: Set<string>;
  sums: Map<Asn | null, number[]>;
}

/** Reads a plain table, or what nfdump or pmacct wrote. The order of the rows does not matter. */
export async function readFlows(input: InputStream, options: FlowOptions): Promise<InboundTraffic> {
  const sorter = intervalSorter(options);
  const exporters = new Map<string, Map<string, Tally>>();
  const tallies: Tally[] = [];
  const notes = new Set<string>();
  const readAsn = (cell: Cell) => parseAsnCell(cell, options.asnNotation);
  let pairs = 0;
  let advice: string | undefined;

  function openTally(row: Row<FlowColumn>, exporter: string): Tally {
    if (tallies.length === MAX_PORTS)
      throw new TableRefused(`there are more than ${MAX_PORTS} interfaces`);
    const heading = row.heading("link") ?? "inputsnmp";
    const name = row.heading("link") ? row.read("link", parseLinkName) : "0";
    const port = {
      name,
      exporter: /^(0\.0\.0\.0|::)$/.test(exporter) ? "" : own(exporter),
      isLocal: heading !== "link",
    };
    const link = assignedLink(port, options);
    const isCollected = COLLECTOR_INTERFACES.includes(heading);
    if (isCollected) advice = heading.includes("iface") ? PMACCT_ADVICE : NFDUMP_ADVICE;
    const isUnknown = isCollected && name === "0" && link === undefined;
    if (isUnknown)
      notes.add("flows on interface 0, which means unknown, are left out; --link 0 counts them");
    const tally: Tally = {
      ...port,
      isIgnored: link === null || isUnknown,
      givenRate: samplingOf(port, link ?? undefined, options),
      directions: new Set(),
      sums: new Map(),
    };
    tallies.push(tally);
    return tally;
  }

  function tallyOf(row: Row<FlowColumn>): Tally {
    const exporter = row.has("exporter") ? row.read("exporter", String) : "";
    const ports = exporters.get(exporter) ?? obtain(exporters, own(exporter), () => new Map());
    const name = row.heading("link") ? row.read("link", String) : "0";
    return ports.get(name) ?? obtain(ports, own(name), () => openTally(row, exporter));
  }

  await readTable(input, FLOW_TABLE, options, (row) => {
    const asn = row.heading("source_as") ? row.read("source_as", readAsn) : null;
    const bytes = row.number("bytes", BYTES);
    const tally = tallyOf(row);
    if (tally.isIgnored) return;
    const source = asn === null || UNKNOWN_ASNS.has(asn) ? null : asn;
    let sums = tally.sums.get(source);
    if (!sums) {
      tally.sums.set(source, (sums = [0]));
      pairs++;
    }
    sorter.add(row, bytes * scaleOf(row, tally.givenRate, notes), sums);
    if (row.has("direction") && tally.directions.size < 2)
      tally.directions.add(row.read("direction", String));
    if (pairs > MAX_PAIRS)
      throw new TableRefused(`there are more than ${MAX_PAIRS} pairs of a source and an interface`);
    if (pairs * sorter.slots() > MAX_SUMS) {
      throw new TableRefused(
        `sources on each interface, times intervals, come to more than ${MAX_SUMS}; give a longer --interval`,
      );
    }
  });

  // Interface 0 is left out without the user's word, so `nameLinks` must not see it.
  const ports = tallies.filter(
    (tally) => !tally.isIgnored || assignedLink(tally, options) === null,
  );
  if (tallies.length === 0) throw invalid(input.name, "it has no flows");
  if (ports.length === 0)
    throw invalid(
      input.name,
      `every flow's input interface is 0, which means unknown; ${advice ?? ""}`,
    );
  const links = nameLinks(input, ports, options);
  if (pairs === 0)
    throw invalid(
      input.name,
      `all its interfaces are ignored: ${quote(ports.map(fullName).join(", "))}`,
    );
  const intervals = sorter.finish(input.name);
  const flows = [...links].flatMap(([link, its]) =>
    flowsOf(
      link,
      its,
      intervals.map(({ slot }) => slot),
    ),
  );
  if (flows.length === 0) throw invalid(input.name, "its flows have no bytes");
  if (flows.every(({ source }) => source === null)) {
    throw invalid(
      input.name,
      `no flow's source AS is known${advice ? `; have the router export it, and ${advice}` : ""}`,
    );
  }
  for (const tally of ports.filter(({ directions }) => directions.size > 1)) {
    notes.add(
      `${quote(fullName(tally))} has flows metered in both directions, so some may count twice; export only one`,
    );
  }
  input.warnings.push(...[...notes].map((note) => `${input.name}: ${note}`));
  return {
    links: [...links.keys()],
    intervals: intervals.map(({ startsAt, seconds }) => ({ startsAt, seconds })),
    flows,
  };
}

function flowsOf(link: string, tallies: Tally[], slots: number[]): Flow[] {
  const flows = new Map<Asn | null, Flow>();
  for (const { sums } of tallies) {
    for (const [source, own] of sums) {
      const others = flows.get(source)?.bytes;
      flows.set(source, {
        source,
        link,
        bytes: slots.map((slot, index) => (own[slot] ?? 0) + (others?.[index] ?? 0)),
      });
    }
    sums.clear();
  }
  return [...flows.values()]
    .filter(({ bytes }) => bytes.some(Boolean))
    .sort((a, b) => (a.source ?? 0) - (b.source ?? 0));
}

function parseLinkName(cell: Cell): string {
  const name = parseName(own(String(cell)).normalize());
  if (SPREADSHEET_ERROR.test(name))
    throw new InvalidInput(`${quote(name)} is a spreadsheet's error, not a link`);
  return name;
}

/** A copy, since a slice would keep alive the whole piece of the file that it was cut from. */
function own(text: string): string {
  return structuredClone(text);
}
