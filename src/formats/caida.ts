import {
  type Adjacency,
  type Relationship,
  sameRelationship,
} from "../engines/routing/topology.js";
import { parseAsn } from "../net/asn.js";
import { invalid, InvalidInput, quote } from "../net/errors.js";
import { obtain } from "../net/grouping.js";
import type { Input } from "./input.js";
import { readLines } from "./lines.js";

const RELATIONSHIP_CODES = new Map<string, Relationship>([
  ["-1", "provider"],
  ["0", "peer"],
  ["2", "sibling"],
]);

/** Reads a CAIDA AS Relationships file, serial 1 or 2. Each pair of ASes comes out once. */
export function parseAsRelationships(input: Input): Adjacency[] {
  const adjacencies: Adjacency[] = [];
  const lines: number[] = [];
  const indexOfPair = new Map<number, Map<number, number>>();

  readLines(input, (row, line) => {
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

function parseRow(row: string): Adjacency {
  const [first, second, code, , ...surplus] = row.split("|", 5);
  if (code === undefined || surplus.some((field) => field.trim() !== "")) {
    throw new InvalidInput(`${quote(row)} is not a row of the form AS|AS|relationship[|source]`);
  }
  const a = parseAsn(first);
  const b = parseAsn(second);
  const relationship = RELATIONSHIP_CODES.get(code.trim());
  if (!relationship) {
    throw new InvalidInput(
      `${quote(code)} is not a relationship; write -1 (provider, then customer), 0 (peers) or 2 (siblings)`,
    );
  }
  if (a === b) throw new InvalidInput(`${quote(row)} joins AS${a} to itself`);
  return { a, b, relationship };
}
