import type { Asn } from "../../net/asn.js";

/** `provider` means that `a` is the provider of `b`. */
export type Relationship = "provider" | "peer" | "sibling";

export interface Adjacency {
  a: Asn;
  b: Asn;
  relationship: Relationship;
}

/** Node n's neighbours, in ascending order, are `targets[starts[n] .. starts[n + 1])`. */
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
  /** Siblings, and the customers that are not stubs. */
  transitBelow: NeighbourLists;
  customers: NeighbourLists;
  peers: NeighbourLists;
  siblings: NeighbourLists;
  /** A stub has no customer or sibling. Pairs of one and a provider of it, in ascending order. */
  stubUplinks: { stubs: Int32Array; providers: Int32Array };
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
  const arcs = arcsOf(adjacencies, nodeOf);
  const listsOf = (...roles: Role[]) => select(arcs, (role) => roles.includes(role));

  const customers = listsOf("customer");
  const siblings = listsOf("sibling");
  const isStub = (node: number) => degreeOf(customers, node) + degreeOf(siblings, node) === 0;
  const uplinks = select(arcs, (role, from) => role === "provider" && isStub(from));
  const stubs = new Int32Array(uplinks.targets.length);
  for (const node of asns.keys()) stubs.fill(node, uplinks.starts[node], uplinks.starts[node + 1]);

  return {
    asns,
    nodeOf,
    everyone: { starts: arcs.starts, targets: arcs.targets },
    providersAndSiblings: listsOf("provider", "sibling"),
    transitBelow: select(
      arcs,
      (role, _, to) => role === "sibling" || (role === "customer" && !isStub(to)),
    ),
    customers,
    peers: listsOf("peer"),
    siblings,
    stubUplinks: { stubs, providers: uplinks.targets },
  };
}

/** Both directions of every adjacency, and what each arc's target is to its node. */
interface Arcs extends NeighbourLists {
  roles: Uint8Array;
}

const ROLE_CODES: readonly Role[] = ["customer", "provider", "peer", "sibling"];

function arcsOf(adjacencies: readonly Adjacency[], nodeOf: Map<Asn, number>): Arcs {
  // An arc is packed as target × 4 + role, so that a numeric sort keeps the two together.
  const packed = Array.from({ length: nodeOf.size }, (): number[] => []);
  for (const { a, b, relationship } of adjacencies) {
    const from = nodeOf.get(a) ?? 0;
    const to = nodeOf.get(b) ?? 0;
    packed[from]?.push(to * 4 + ROLE_CODES.indexOf(ROLES[relationship][0]));
    packed[to]?.push(from * 4 + ROLE_CODES.indexOf(ROLES[relationship][1]));
  }
  const starts = new Int32Array(nodeOf.size + 1);
  const all = new Int32Array(2 * adjacencies.length);
  packed.forEach((list, node) => {
    all.set(list, starts[node]);
    starts[node + 1] = starts[node]! + list.length;
    all.subarray(starts[node], starts[node + 1]).sort();
  });
  return {
    starts,
    targets: all.map((arc) => arc >> 2),
    roles: new Uint8Array(all).map((arc) => arc & 3),
  };
}

function select(
  arcs: Arcs,
  keep: (role: Role, from: number, to: number) => boolean,
): NeighbourLists {
  const starts = new Int32Array(arcs.starts.length);
  const targets = new Int32Array(arcs.targets.length);
  let count = 0;
  for (let node = 0; node + 1 < starts.length; node++) {
    for (let arc = arcs.starts[node]!; arc < arcs.starts[node + 1]!; arc++) {
      const target = arcs.targets[arc]!;
      if (keep(ROLE_CODES[arcs.roles[arc]!]!, node, target)) targets[count++] = target;
    }
    starts[node + 1] = count;
  }
  return { starts, targets: targets.slice(0, count) };
}

function degreeOf({ starts }: NeighbourLists, node: number): number {
  return starts[node + 1]! - starts[node]!;
}

/** Whether two statements about one pair of ASes agree, whichever AS each of them names first. */
export function sameRelationship(one: Adjacency, other: Adjacency): boolean {
  if (one.relationship !== other.relationship) return false;
  return one.relationship !== "provider" || one.a === other.a;
}
