import { seededRandom } from "../../engines/random.js";
import type { ClusterFile } from "../../formats/cluster-file.js";
import { parsePrefix } from "../../net/prefix.js";
import { generateCluster, PAPER_SHAPE } from "../generated-cluster.js";
import { type Demand, gravityTraffic } from "../traffic.js";

const TREES =
  "Alder Aspen Beech Birch Cedar Cypress Elder Elm Fir Hawthorn Hazel Holly Juniper Larch Laurel Linden Maple Oak Olive Pine Poplar Rowan Spruce Willow Yew";
const TRADES = ["Fibre", "Transit", "Networks", "Telecom", "Connect"];

const SEED = 1;
const LOAD = 1_600e9;
const SWING = 0.2;
const SWING_SECONDS = 600;

/** The same fictional cluster every time. Every fifth member's prefix is IPv6. */
export function demoCluster(): ClusterFile {
  const cluster = generateCluster(PAPER_SHAPE, seededRandom(SEED));
  const trees = TREES.split(" ");
  const members = cluster.members.map((member, index) => ({
    ...member,
    name: `${trees[index] ?? ""} ${TRADES[index % TRADES.length] ?? ""}`,
    prefixes: [parsePrefix(index % 5 === 4 ? `2001:db8:${index}::/48` : `198.18.${index}.0/24`)],
  }));
  return { ...cluster, name: "Demo", periodSeconds: 5, reportLifetimeSeconds: 60, members };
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
