import type { Random } from "../engines/random.js";
import { adjacencyKey, type ClusterFile } from "../formats/cluster-file.js";
import type { Asn } from "../net/asn.js";
import { obtain } from "../net/grouping.js";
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

/** The demands at a time in seconds. They are the same pairs, in the same order, at every time. */
export type Traffic = (seconds: number) => readonly Demand[];

const SWING = 0.4;
const SHORTEST_CYCLE_SECONDS = 600;
const LONGEST_CYCLE_SECONDS = 1_800;

/** What each AS sends, and what each prefix draws, swings by 40% in its own cycle of 10 to 30 minutes. */
export function swingingTraffic(steady: readonly Demand[], random: Random): Traffic {
  const waves = new Map<Asn | Prefix, (seconds: number) => number>();
  function drawWave() {
    const cycle =
      SHORTEST_CYCLE_SECONDS + random() * (LONGEST_CYCLE_SECONDS - SHORTEST_CYCLE_SECONDS);
    const phase = random();
    return (seconds: number) => 1 + SWING * Math.sin(2 * Math.PI * (seconds / cycle + phase));
  }
  const swinging = steady.map((demand) => ({
    demand,
    sent: obtain(waves, demand.asn, drawWave),
    drawn: obtain(waves, demand.prefix, drawWave),
  }));
  return (seconds) =>
    swinging.map(({ demand: { asn, prefix, rate }, sent, drawn }) => ({
      asn,
      prefix,
      rate: rate * sent(seconds) * drawn(seconds),
    }));
}
