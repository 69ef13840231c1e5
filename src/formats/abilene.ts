import { at, invalid, InvalidInput, quote } from "../net/errors.js";
import { parseNumber } from "../net/number.js";
import { type BitsPerSecond, parseRate } from "../net/rate.js";
import type { Input } from "./input.js";
import { readLines } from "./lines.js";

/** Nodes are numbered from 0. */
export interface AbileneNetwork {
  nodes: number;
  links: AbileneLink[];
}

export interface AbileneLink {
  a: number;
  b: number;
  /** The OSPF weight from `a` to `b`. */
  weight: number;
  /** From `a` to `b`. */
  capacity: BitsPerSecond;
  reverseCapacity: BitsPerSecond;
}

/** What each node sends to each node, row by row, in a unit that the file does not state. */
export type TrafficMatrix = number[];

const MOST_NODES = 1_000;
const COUNTS = /^Node_num:\s*(\S+)\s+Edge_num:\s*(\S+)$/i;
const COLUMNS = ["Link_index", "Source", "Destination", "OSPF", "Capacity(kbps)"];

const fieldsOf = (row: string) => row.split(/\s+/);

function parseWhole(name: string, text: string | undefined, min: number, max: number): number {
  return at(name, () => parseNumber(text, { min, max, whole: true }));
}

/** Reads a line of counts, a line of headings, and a row for each direction of each link. */
export function parseAbileneLinks(input: Input): AbileneNetwork {
  const { nodes, rows } = readCounts(input);
  const directed = new Map<string, Omit<AbileneLink, "reverseCapacity"> & { line: number }>();
  readLines(input, (row, line) => {
    if (COUNTS.test(row)) return;
    const fields = fieldsOf(row);
    if (fields.join().toLowerCase() === COLUMNS.join().toLowerCase()) return;
    if (fields.length !== COLUMNS.length || !/^\d/.test(row)) {
      throw new InvalidInput(`${quote(row)} is not a row of ${COLUMNS.join(" ")}`);
    }
    const whole = (column: number, min: number, max: number) =>
      parseWhole(COLUMNS[column] ?? "", fields[column], min, max);
    const [a, b] = [whole(1, 0, nodes - 1), whole(2, 0, nodes - 1)];
    if (a === b) throw new InvalidInput(`node ${a} is linked to itself`);
    if (directed.has(`${a} ${b}`)) throw new InvalidInput(`${a} to ${b} is listed twice`);
    const [weight, capacity] = [whole(3, 0, 65_535), parseRate(whole(4, 1, 1e12) * 1_000)];
    directed.set(`${a} ${b}`, { a, b, weight, capacity, line });
  });
  if (directed.size !== rows) {
    throw invalid(input.name, `Edge_num is ${rows}, but it lists ${directed.size} links`);
  }

  const links = [...directed.values()].flatMap(({ line, ...link }) => {
    const reverse = directed.get(`${link.b} ${link.a}`);
    if (reverse) return link.a < link.b ? [{ ...link, reverseCapacity: reverse.capacity }] : [];
    throw invalid(`${input.name} line ${line}`, `no row leads back from ${link.b} to ${link.a}`);
  });
  for (let node = 0; node < nodes; node++) {
    if (links.some(({ a, b }) => a === node || b === node)) continue;
    throw invalid(input.name, `Node_num is ${nodes}, but node ${node} has no link`);
  }
  return { nodes, links };
}

function readCounts(input: Input): { nodes: number; rows: number } {
  const found: { nodes: number; rows: number }[] = [];
  readLines(input, (row) => {
    const [, nodes, rows] = COUNTS.exec(row) ?? [];
    if (nodes === undefined) return;
    found.push({
      nodes: parseWhole("Node_num", nodes, 2, MOST_NODES),
      rows: parseWhole("Edge_num", rows, 2, MOST_NODES ** 2),
    });
  });
  if (found[0]) return found[0];
  throw invalid(
    input.name,
    'it has no line such as "Node_num: 12 Edge_num: 30", parted by spaces or tabs',
  );
}

/** Reads one matrix a line, oldest first. */
export function parseAbileneMatrices(input: Input, nodes: number): TrafficMatrix[] {
  const matrices: TrafficMatrix[] = [];
  readLines(input, (row) => {
    const fields = fieldsOf(row);
    if (fields.length !== nodes ** 2) {
      throw new InvalidInput(
        `it has ${fields.length} values, but ${nodes} nodes need ${nodes ** 2}`,
      );
    }
    matrices.push(fields.map((field) => parseNumber(field, { min: 0, max: 1e18 })));
  });
  const isBetweenNodes = (value: number, index: number) => value > 0 && index % (nodes + 1) !== 0;
  if (matrices.some((matrix) => matrix.some(isBetweenNodes))) return matrices;
  throw invalid(input.name, "it holds no traffic between nodes");
}
