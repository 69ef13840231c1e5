import { type Survey, survey } from "../../engines/market/hop-by-hop/flood.js";
import { shuffled } from "../../engines/market/hop-by-hop/shuffle.js";
import { surgePrice } from "../../engines/market/pricing.js";
import { type Random, seededRandom } from "../../engines/random.js";
import { asPathOf, computeRoutes } from "../../engines/routing/routes.js";
import { type Adjacency, buildTopology } from "../../engines/routing/topology.js";
import { type Asn, parseAsn } from "../../net/asn.js";
import { obtain } from "../../net/grouping.js";
import { type Money, parseMoney } from "../../net/money.js";
import { mean } from "../statistics.js";
import { graphOfPairs } from "./internet.js";

export const BASE_PRICE = parseMoney("20");
export const SURGE = 1;

/** A square of ASes, numbered row by row from 0, so that an AS's number is also its node. */
export interface Grid {
  side: number;
  graph: Survey;
  /** One from each AS to each other, in a random order. */
  flows: Flow[];
  /** On the link that BGP loads most. */
  mostBgpFlows: number;
}

export interface Flow {
  source: Asn;
  destination: Asn;
  bgpPath: Asn[];
}

/** What the ASes would charge for one more flow onto a link, or null if it is full. */
export type Asking = (from: number, to: number) => Money | null;

/** Finds a flow a path, if it can. */
export type Router = (
  flow: Flow,
  asking: Asking,
  grid: Grid,
  random: Random,
) => number[] | undefined;

export interface GridRun {
  /** Of each AS, the mean price of its outgoing links once every flow is placed. */
  prices: number[];
  placedShare: number;
  meanLength: number;
  /** Of the busiest link. */
  utilisation: number;
}

export function buildGrid(side: number, random: Random): Grid {
  const asns = Array.from({ length: side * side }, (_, node) => parseAsn(node));
  const adjacencies = asns.flatMap((a) =>
    asns
      .filter((b) => b === a + side || (b === a + 1 && b % side !== 0))
      .map((b): Adjacency => ({ a, b, relationship: "peer" })),
  );
  const topology = buildTopology(adjacencies);
  const flows = asns.flatMap((destination) => {
    const routes = computeRoutes(topology, "shortest-path", destination);
    return asns
      .filter((source) => source !== destination)
      .map((source) => ({ source, destination, bgpPath: [source, ...asPathOf(routes, source)] }));
  });
  const underBgp = flowCounter(asns.length);
  for (const { bgpPath } of flows) underBgp.add(bgpPath);
  return {
    side,
    graph: survey(graphOfPairs(adjacencies), random),
    flows: [...shuffled(random, flows)],
    mostBgpFlows: underBgp.most(),
  };
}

/** Places the flows one at a time, each so large that BGP would fill its busiest link to `load`. */
export function runGrid(grid: Grid, route: Router, load: number, seed: number): GridRun {
  const random = seededRandom(seed);
  const utilisationOf = (flows: number) => (flows * load) / grid.mostBgpFlows;
  const known = new Map<number, Money>();
  const priceAt = (flows: number) =>
    obtain(known, flows, () => surgePrice(BASE_PRICE, SURGE, utilisationOf(flows)));
  const placed = flowCounter(grid.side ** 2);
  const asking: Asking = (from, to) => {
    const flows = placed.on(from, to) + 1;
    return utilisationOf(flows) <= 1 ? priceAt(flows) : null;
  };

  const lengths = [];
  for (const flow of grid.flows) {
    const path = route(flow, asking, grid, random);
    if (!path) continue;
    placed.add(path);
    lengths.push(path.length - 1);
  }
  return {
    prices: grid.graph.onward.map((neighbours, from) =>
      mean(neighbours.map((to) => Number(priceAt(placed.on(from, to))))),
    ),
    placedShare: lengths.length / grid.flows.length,
    meanLength: mean(lengths),
    utilisation: utilisationOf(placed.most()),
  };
}

function flowCounter(nodes: number) {
  const counts = new Int32Array(nodes * nodes);
  const on = (from: number, to: number) => counts[from * nodes + to] ?? 0;
  return {
    on,
    most: () => Math.max(...counts),
    add(path: number[]): void {
      for (const [index, from] of path.entries()) {
        const to = path[index + 1];
        if (to !== undefined) counts[from * nodes + to] = on(from, to) + 1;
      }
    },
  };
}
