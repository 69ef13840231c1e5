import type { Asn } from "../../net/asn.js";
import type { RoutingModel } from "../../net/cluster-settings.js";
import {
  CLASS_SHIFT,
  LENGTH_MASK,
  NO_ROUTE,
  ROUTE_CLASSES,
  type RouteClass,
  startSearch,
} from "./search.js";
import { searchShortestPaths } from "./shortest-path.js";
import type { Topology } from "./topology.js";
import { searchValleyFree } from "./valley-free.js";

export type { RouteClass };

export interface Route {
  asn: Asn;
  nextHop: Asn;
  /** Hops to the destination. */
  length: number;
  /** Absent under `shortest-path`, which knows no relationships. */
  learntFrom?: RouteClass;
}

/** Every AS's best route to one destination. The destination itself has none. */
export interface RouteTable {
  from(asn: Asn): Route | undefined;
  all(): Route[];
}

const SEARCHES = { "valley-free": searchValleyFree, "shortest-path": searchShortestPaths };

/** The routes that BGP converges to. */
export function computeRoutes(topology: Topology, model: RoutingModel, to: Asn): RouteTable {
  const search = startSearch(topology.asns.length, topology.nodeOf.get(to));
  SEARCHES[model](search, topology);
  return tableOf(topology, model, search.rank, search.nextHop);
}

function tableOf(
  { asns, nodeOf }: Topology,
  model: RoutingModel,
  rank: Int32Array,
  nextHop: Int32Array,
): RouteTable {
  function from(asn: Asn): Route | undefined {
    const node = nodeOf.get(asn);
    if (node === undefined || rank[node] === NO_ROUTE || rank[node] === 0) return undefined;
    const route = { asn, nextHop: asns[nextHop[node]!]!, length: rank[node]! & LENGTH_MASK };
    if (model === "shortest-path") return route;
    return { ...route, learntFrom: ROUTE_CLASSES[rank[node]! >> CLASS_SHIFT] };
  }
  return { from, all: () => asns.flatMap((asn) => from(asn) ?? []) };
}

/** The ASes from this one's next hop to the destination; none if it has no route. */
export function asPathOf(table: RouteTable, asn: Asn): Asn[] {
  const path: Asn[] = [];
  for (let route = table.from(asn); route; route = table.from(route.nextHop)) {
    path.push(route.nextHop);
  }
  return path;
}
