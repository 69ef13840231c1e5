import {
  type Adjacency,
  type Relationship,
  sameRelationship,
} from "../engines/routing/topology.js";
import { type Asn, parseAsn } from "../net/asn.js";
import { invalid, InvalidInput, quote } from "../net/errors.js";
import { obtain } from "../net/grouping.js";
import type { Input } from "./input.js";
import { readLines } from "./lines.js";

const RELATIONSHIP_CODES = new Map<string, Relationship>([
  ["-1", "provider"],
  ["0", "peer"],
  ["2", "sibling"],
]);

const EMPTY_CELLS = /^[|,;\s]+$/;

/** Reads a CAIDA AS Relationships file, serial 1 or 2. Each pair of ASes comes out once. */
export function parseAsRelationships(input: Input): Adjacency[] {
  const adjacencies: Adjacency[] = [];
  const lines: number[] = [];
  const indexOfPair = new Map<number, Map<number, number>>();

  readLines(input, (row, line) => {
    if (EMPTY_CELLS.test(row)) return;
    const adjacency = parseRow(row);
    const { a, b } = adjacency;
    const ofLower = obtain(indexOfPair, Math.min(a, b), () => new Map());
    const index = obtain(ofLower, Math.max(a, b), () => adjacencies.length);
    const earlier = adjacencies[index];
    if (!earlier) {
      adjacencies.push(adjacency);
      lines.push(line);
    } else if (!sameRelationship(earlier, adjacency)) {
      throw new InvalidInput(
        `${quote(row)} contradicts line ${lines[index] ?? 0}, where ${describeAdjacency(earlier)}`,
      );
    }
  });
  if (adjacencies.length > 0) return adjacencies;
  throw invalid(
    input.name,
    'it holds no AS relationships, which are rows such as "64500|64501|-1"',
  );
}

export function describeAdjacency({ a, b, relationship }: Adjacency): string {
  return relationship === "provider"
    ? `AS${a} is the provider of AS${b}`
    : `AS${a} and AS${b} are ${relationship}s`;
}

/** A file that went through a spreadsheet may have other separators, and quotes. */
function cellsOf(row: string): string[] {
  const cells = row.split(row.includes("|") ? "|" : /[,;\t]/, 5);
  return row.includes('"') ? cells.map((cell) => cell.replace(/^"(.*)"$/, "$1")) : cells;
}

/** CAIDA never writes asdot, so a point is more likely a thousands separator. */
function parsePlainAsn(cell = ""): Asn {
  if (!cell.includes(".")) return parseAsn(cell);
  throw new InvalidInput(`${quote(cell)} is not an AS number in plain digits, such as 64500`);
}

function parseRow(row: string): Adjacency {
  const [first, second, code, , ...surplus] = cellsOf(row);
  if (code === undefined || surplus.some((field) => field.trim() !== "")) {
    throw new InvalidInput(`${quote(row)} is not a row of the form AS|AS|relationship[|source]`);
  }
  const a = parsePlainAsn(first);
  const b = parsePlainAsn(second);
  const relationship = RELATIONSHIP_CODES.get(code.trim());
  if (!relationship) {
    throw new InvalidInput(
      `${quote(code)} is not a relationship; write -1 (provider, then customer), 0 (peers) or 2 (siblings)`,
    );
  }
  if (a === b) throw new InvalidInput(`${quote(row)} joins AS${a} to itself`);
  return { a, b, relationship };
}
