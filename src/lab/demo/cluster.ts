import { seededRandom } from "../../engines/random.js";
import type { ClusterFile, FileOffer } from "../../formats/cluster-file.js";
import { toMoney } from "../../net/money.js";
import { parsePrefix } from "../../net/prefix.js";
import { parseRate } from "../../net/rate.js";
import { generateCluster, labAsn, PAPER_SHAPE } from "../generated-cluster.js";
import { type Demand, gravityTraffic } from "../traffic.js";

const TREES =
  "Alder Aspen Beech Birch Cedar Cypress Elder Elm Fir Hawthorn Hazel Holly Juniper Larch Laurel Linden Maple Oak Olive Pine Poplar Rowan Spruce Willow Yew";
const TRADES = ["Fibre", "Transit", "Networks", "Telecom", "Connect"];

const SEED = 1;
const LOAD = 1_600e9;
const SWING = 0.2;
const SWING_SECONDS = 600;

/** It reports `factor` times its load. It has detours through several neighbours, who can all tell. */
export const DEMO_LIAR = { asn: labAsn(12), factor: 3 };

/** The same fictional cluster every time. Every fifth member's prefix is IPv6. */
export function demoCluster(): ClusterFile {
  const cluster = generateCluster(PAPER_SHAPE, seededRandom(SEED));
  const trees = TREES.split(" ");
  const members = cluster.members.map((member, index) => ({
    ...member,
    name: `${trees[index] ?? ""} ${TRADES[index % TRADES.length] ?? ""}`,
    prefixes: [parsePrefix(index % 5 === 4 ? `2001:db8:${index}::/48` : `198.18.${index}.0/24`)],
  }));
  const offers = demoOffers(cluster);
  return { ...cluster, name: "Demo", periodSeconds: 5, reportLifetimeSeconds: 60, members, offers };
}

/** Each member sells between all its neighbours, at one price. The dearer members are faster. */
function demoOffers({ members, links }: ClusterFile): FileOffer[] {
  return members.flatMap(({ asn }) => {
    const neighbours = [
      ...new Set(links.flatMap(({ a, b }) => (a === asn ? b : b === asn ? a : []))),
    ];
    const grade = asn % 7;
    const terms = {
      capacity: parseRate("5 Gbps"),
      latencyMs: 14 - 2 * grade,
      pricePerGbpsHour: toMoney(0.2 + 0.1 * grade),
      surge: 1,
    };
    return neighbours.flatMap((from) =>
      neighbours.flatMap((to) => (to === from ? [] : { asn, from, to, ...terms })),
    );
  });
}

/** Each member's traffic swells and ebbs on its own, so the hot spots wander. */
export function demoTraffic(cluster: ClusterFile): (seconds: number) => Demand[] {
  const steady = gravityTraffic(cluster, LOAD);
  return (seconds) =>
    steady.map((demand) => {
      const swell = 1 + SWING * Math.sin((2 * Math.PI * seconds) / SWING_SECONDS + demand.asn);
      return { ...demand, rate: Math.round((demand.rate * swell) / 1e6) * 1e6 };
    });
}
