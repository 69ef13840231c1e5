import type { Asn } from "../../net/asn.js";

/** `provider` means that `a` is the provider of `b`. */
export type Relationship = "provider" | "peer" | "sibling";

export interface Adjacency {
  a: Asn;
  b: Asn;
  relationship: Relationship;
}

/** Compressed adjacency lists: node n's neighbours are `targets[starts[n] .. starts[n + 1])`. */
export interface NeighbourLists {
  starts: Int32Array;
  targets: Int32Array;
}

/**
 * An AS graph laid out for route computation. Nodes are numbered in the order of their ASNs, so
 * the lower node is the lower ASN.
 */
export interface Topology {
  asns: Asn[];
  nodeOf: Map<Asn, number>;
  everyone: NeighbourLists;
  providersAndSiblings: NeighbourLists;
  customersAndSiblings: NeighbourLists;
  customers: NeighbourLists;
  peers: NeighbourLists;
  siblings: NeighbourLists;
}

/** What the second AS of a pair is to the first. */
export type Role = "customer" | "provider" | "peer" | "sibling";

/** What `b` is to `a`, and what `a` is to `b`. */
export const ROLES: Record<Relationship, readonly [Role, Role]> = {
  provider: ["customer", "provider"],
  peer: ["peer", "peer"],
  sibling: ["sibling", "sibling"],
};

export function buildTopology(adjacencies: readonly Adjacency[], loners: Asn[] = []): Topology {
  const known = new Set(loners);
  for (const { a, b } of adjacencies) known.add(a).add(b);
  const asns = [...known].sort((x, y) => x - y);
  const nodeOf = new Map(asns.map((asn, node) => [asn, node]));
  const edges = adjacencies.map(({ a, b, relationship }) => ({
    a: nodeOf.get(a) ?? 0,
    b: nodeOf.get(b) ?? 0,
    roles: ROLES[relationship],
  }));

  function listsOf(...wanted: Role[]): NeighbourLists {
    const forEachArc = (visit: (from: number, to: number) => void): void => {
      for (const { a, b, roles } of edges) {
        if (wanted.includes(roles[0])) visit(a, b);
        if (wanted.includes(roles[1])) visit(b, a);
      }
    };
    // Count, sum to each list's end, then fill backwards, which leaves each list's start.
    const starts = new Int32Array(asns.length + 1);
    forEachArc((from) => (starts[from] = (starts[from] ?? 0) + 1));
    let total = 0;
    starts.forEach((count, node) => (starts[node] = total += count));
    const targets = new Int32Array(total);
    forEachArc((from, to) => (targets[(starts[from] = (starts[from] ?? 0) - 1)] = to));
    return { starts, targets };
  }

  return {
    asns,
    nodeOf,
    everyone: listsOf("customer", "provider", "peer", "sibling"),
    providersAndSiblings: listsOf("provider", "sibling"),
    customersAndSiblings: listsOf("customer", "sibling"),
    customers: listsOf("customer"),
    peers: listsOf("peer"),
    siblings: listsOf("sibling"),
  };
}

/** Whether two statements about one pair of ASes agree, whichever AS each of them names first. */
export function sameRelationship(one: Adjacency, other: Adjacency): boolean {
  if (one.relationship !== other.relationship) return false;
  return one.relationship !== "provider" || one.a === other.a;
}
