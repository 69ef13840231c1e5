import type { Asn } from "../../../net/asn.js";
import type { SteeringInput } from "../input.js";

/**
 * The cluster's links for the planner. A trunk is all the parallel links from one AS to a neighbour,
 * which are taken to share their load. Nodes are numbered in the order of their ASNs, and node n's
 * trunks are those from `starts[n]` up to `starts[n + 1]`.
 */
export interface Trunks {
  asns: Asn[];
  nodeOf: Map<Asn, number>;
  starts: Int32Array;
  tail: Int32Array;
  head: Int32Array;
  capacity: Float64Array;
  background: Float64Array;
  /** The capacity that background traffic leaves. It is never quite zero. */
  room: Float64Array;
  /** The trunk from a node to a neighbour, if they have a link in service. */
  toward(node: number, neighbour: Asn): number | undefined;
}

export function trunksOf({ networks, links }: SteeringInput): Trunks {
  const asns = networks.map(({ asn }) => asn).sort((a, b) => a - b);
  const nodeOf = new Map(asns.map((asn, node) => [asn, node]));
  const exits = asns.map(() => new Map<Asn, number>());
  for (const { from, to } of links) exits[nodeOf.get(from)!]!.set(to, 0);

  const starts = new Int32Array(asns.length + 1);
  const [tails, heads]: [number[], number[]] = [[], []];
  exits.forEach((ofNode, node) => {
    for (const neighbour of [...ofNode.keys()].sort((a, b) => a - b)) {
      ofNode.set(neighbour, heads.length);
      tails.push(node);
      heads.push(nodeOf.get(neighbour)!);
    }
    starts[node + 1] = heads.length;
  });

  const toward = (node: number, neighbour: Asn) => exits[node]!.get(neighbour);
  const capacity = new Float64Array(heads.length);
  const background = new Float64Array(heads.length);
  for (const link of links) {
    const trunk = toward(nodeOf.get(link.from)!, link.to)!;
    capacity[trunk]! += link.capacity;
    background[trunk]! += link.background;
  }
  const room = capacity.map((all, trunk) => Math.max(all - background[trunk]!, all * 1e-9));
  const [tail, head] = [Int32Array.from(tails), Int32Array.from(heads)];
  return { asns, nodeOf, starts, tail, head, capacity, background, room, toward };
}
