import { adjacencyKey, type ClusterFile } from "../formats/cluster-file.js";
import type { Asn } from "../net/asn.js";
import type { Prefix } from "../net/prefix.js";

/** Traffic that enters the cluster at an AS, in bits a second. */
export interface Demand {
  asn: Asn;
  prefix: Prefix;
  rate: number;
}

/**
 * The backpressure paper's traffic: with p an AS's share of all degrees, i sends j the share
 * pᵢ · pⱼ / (1 − pᵢ) of the load, spread evenly over j's prefixes.
 */
export function gravityTraffic({ members, links }: ClusterFile, load: number): Demand[] {
  const ends = [...new Map(links.map((link) => [adjacencyKey(link), link])).values()].flatMap(
    ({ a, b }) => [a, b],
  );
  const shares = members.map((member) => ({
    ...member,
    share: ends.filter((asn) => asn === member.asn).length / ends.length,
  }));
  return shares.flatMap((from) =>
    shares
      .filter((to) => to !== from)
      .flatMap(({ prefixes, share }) =>
        prefixes.map((prefix) => ({
          asn: from.asn,
          prefix,
          rate: (load * from.share * share) / (1 - from.share) / prefixes.length,
        })),
      ),
  );
}
