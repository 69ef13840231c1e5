import type { Asn } from "../../../net/asn.js";
import { obtain } from "../../../net/grouping.js";
import type { DirectedLink, SteeringInput } from "../input.js";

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
  const parallel = asns.map(() => new Map<Asn, DirectedLink[]>());
  for (const link of links) obtain(parallel[nodeOf.get(link.from)!]!, link.to, () => []).push(link);

  const count = parallel.reduce((sum, ofNode) => sum + ofNode.size, 0);
  const starts = new Int32Array(asns.length + 1);
  const [tail, head] = [new Int32Array(count), new Int32Array(count)];
  const [capacity, background] = [new Float64Array(count), new Float64Array(count)];
  const exits = parallel.map((ofNode, node) => {
    const trunkTo = new Map<Asn, number>();
    for (const neighbour of [...ofNode.keys()].sort((a, b) => a - b)) {
      const trunk = starts[node]! + trunkTo.size;
      trunkTo.set(neighbour, trunk);
      tail[trunk] = node;
      head[trunk] = nodeOf.get(neighbour)!;
      for (const link of ofNode.get(neighbour)!) {
        capacity[trunk]! += link.capacity;
        background[trunk]! += link.background;
      }
    }
    starts[node + 1] = starts[node]! + trunkTo.size;
    return trunkTo;
  });

  const toward = (node: number, neighbour: Asn) => exits[node]!.get(neighbour);
  const room = capacity.map((all, trunk) => Math.max(all - background[trunk]!, all * 1e-9));
  return { asns, nodeOf, starts, tail, head, capacity, background, room, toward };
}
