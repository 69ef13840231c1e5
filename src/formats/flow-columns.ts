import type { TableShape } from "./table-columns.js";

/** What nfdump and pmacct call the input interface. Unlike a link's name, it is one exporter's own. */
export const COLLECTOR_INTERFACES = ["in", "input", "inputsnmp", "iniface", "ifacein"];

/** Ours first, then nfdump's (CSV before and since 1.7.5, and JSON), then pmacct's. */
const COLUMNS = {
  source_as: ["source_as", "source_asn", "sas", "src_as", "as_src", "src_asn"],
  link: ["link", ...COLLECTOR_INTERFACES, "interface", "in_if", "in_if_name"],
  bytes: ["bytes", "ibyt", "in_bytes", "byt", "octets"],
  time: ["time", "timestamp", "stamp_inserted"],
  start: ["start", "ts", "first_seen", "first", "t_first", "timestamp_start"],
  end: ["end", "te", "last_seen", "last", "t_last", "timestamp_end"],
  exporter: [
    "exporter",
    "router",
    "ra",
    "router_ip",
    "ip4_router",
    "ip6_router",
    "peer_src_ip",
    "peer_ip_src",
  ],
  sampling_rate: ["sampling_rate"],
  sampled: ["sampled"],
  direction: ["dir", "direction"],
};

export type FlowColumn = keyof typeof COLUMNS;

export const FLOW_COLUMNS = Object.keys(COLUMNS);

export const NFDUMP_ADVICE =
  "have nfdump list flows with their source AS and input interface: -o json, or -o 'csv:%ts,%te,%ra,%in,%sas,%byt' (before 1.7.5, -o csv). To sum them, use -A router,inif,srcas rather than -s";
export const PMACCT_ADVICE = "give pmacct's plugin aggregate: src_as, in_iface, peer_src_ip";

const NFDUMP_HEADINGS = ["ts", "sas", "ibyt", "firstseen", "srcaddr", "inbytes", "exportsysid"];
const PMACCT_HEADINGS = [
  "eventtype",
  "assrc",
  "ifacein",
  "iniface",
  "srcip",
  "dstip",
  "dstas",
  "peersrcip",
];

function advise(headings: string[]): string {
  const has = (names: string[]) => names.some((name) => headings.includes(name));
  if (has(NFDUMP_HEADINGS) || headings[0]?.startsWith("datefirstseen")) return NFDUMP_ADVICE;
  if (has(PMACCT_HEADINGS) || (has(["packets"]) && headings.at(-1) === "bytes"))
    return PMACCT_ADVICE;
  return "the header needs source_as, link and bytes, or name a column as in --column bytes=HEADING";
}

export const FLOW_TABLE: TableShape<FlowColumn> = {
  columns: COLUMNS,
  required: ["source_as", "link", "bytes"],
  advise,
  // nfdump's totals and its word for an empty file, and pmacct's print_markers.
  asideLines(line) {
    if (/^[\s"]*flows\W+bytes\W+packets\W+avg_bps/.test(line)) return 2;
    return /^[\s"]*(Summary[\s",;]*$|No match(ing|ed) flows|--(START|END)\b)/.test(line) ? 1 : 0;
  },
  incomplete(headings) {
    const isMarker = !["as_src", "iface_in", "bytes"].some((key) => headings.includes(key));
    if (isMarker && headings.includes("event_type")) return "skip";
    // nfdump leaves out the fields that an exporter did not send.
    return headings.includes("in_bytes") ? "read" : "refuse";
  },
};
