import { labAsn, labCluster, peeringLink } from "../../src/lab/generated-cluster.js";
import { parsePrefix } from "../../src/net/prefix.js";
import { parseRate } from "../../src/net/rate.js";

export const GBPS = 1e9;

export const prefixOf = (member: number) => parsePrefix(`10.0.${member}.0/24`);

/** Members numbered from 0, joined by links of 5 ms. */
export function clusterOf(members: number, links: [a: number, b: number, gbps: number][]) {
  return labCluster(
    Array.from({ length: members }, (_, index) => labAsn(index)),
    links.map(([a, b, gbps]) => {
      const capacity = parseRate(gbps * GBPS);
      return peeringLink([labAsn(a), labAsn(b)], {
        capacity,
        reverseCapacity: capacity,
        latencyMs: 5,
      });
    }),
  );
}

export function demand(from: number, to: number, gbps: number) {
  return { asn: labAsn(from), prefix: prefixOf(to), rate: gbps * GBPS };
}

/** From 0 to 3, BGP goes through 1 with room for 4 Gbps. The way through 2 has room for 7. */
export const DIAMOND = clusterOf(4, [
  [0, 1, 10],
  [1, 3, 4],
  [0, 2, 7],
  [2, 3, 10],
]);
