import { seededRandom } from "../src/engines/random.js";

const SOURCES = 70_000;
const START = Date.UTC(2027, 0, 1);

interface SyntheticFlow {
  source: number;
  link: number;
  bytes: number;
  /** Within one hour, as `2027-01-01 00:00:00.000`. */
  time: string;
}

export interface FlowFormat {
  name: string;
  header: string;
  row: (flow: SyntheticFlow) => string;
}

/** Low numbers send most flows. Each source has a usual link, and a tenth of flows take the next. */
export function* syntheticFlows(count: number): Generator<SyntheticFlow> {
  const random = seededRandom(1);
  for (let index = 0; index < count; index++) {
    const source = 1 + Math.floor(SOURCES * random() ** 3);
    yield {
      source,
      link: 1 + ((source + Number(random() < 0.1)) % 4),
      bytes: 40 + Math.floor(1e7 * random() ** 4),
      time: new Date(START + (index * 3_600_000) / count)
        .toISOString()
        .slice(0, -1)
        .replace("T", " "),
    };
  }
}

const NFDUMP_HEADER = [
  "ts,te,td,sa,da,sp,dp,pr,flg,fwd,stos,ipkt,ibyt,opkt,obyt,in,out,sas,das,smk,dmk,dtos,dir,nh,nhb",
  "svln,dvln,ismc,odmc,idmc,osmc",
  ...Array.from({ length: 10 }, (_, index) => `mpls${index + 1}`),
  "cl,sl,al,ra,eng,exid,tr\n",
].join(",");
const NFDUMP_UNUSED = `0,0,0.0.0.0,0.0.0.0,0,0,${"00:00:00:00:00:00,".repeat(4)}${"0-0-0,".repeat(10)}${"    0.000,".repeat(3)}`;

export const FLOW_FORMATS: FlowFormat[] = [
  {
    name: "plain CSV",
    header: "source_as,link,bytes\n",
    row: ({ source, link, bytes }) => `${source},transit-${link},${bytes}`,
  },
  {
    name: "nfdump CSV",
    header: NFDUMP_HEADER,
    row({ source, link, bytes, time }) {
      const second = time.slice(0, -4);
      return `${second},${second},0.000,198.51.100.7,203.0.113.9,443,50000,TCP,...AP...,0,0,9,${bytes},0,0,${link},9,${source},64500,24,24,${NFDUMP_UNUSED}192.0.2.1,0/0,1,${time}`;
    },
  },
  {
    name: "pmacct JSON Lines",
    header: "",
    row({ source, link, bytes, time }) {
      const stamp = `${time.slice(0, 15)}${Number(time[15]) < 5 ? 0 : 5}:00`;
      return `{"event_type": "purge", "as_src": ${source}, "as_dst": 64500, "peer_ip_src": "192.0.2.1", "iface_in": ${link}, "stamp_inserted": "${stamp}", "stamp_updated": "${time.slice(0, -4)}", "packets": 9, "bytes": ${bytes}}`;
    },
  },
];
