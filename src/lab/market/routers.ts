import { flood } from "../../engines/market/hop-by-hop/flood.js";
import { guide } from "../../engines/market/hop-by-hop/guide.js";
import type { Sellers } from "../../engines/market/hop-by-hop/network.js";
import type { MarketInput } from "../../engines/market/input.js";
import { negotiate } from "../../engines/market/negotiate.js";
import { parseAsn } from "../../net/asn.js";
import { parseRate } from "../../net/rate.js";
import type { Asking, Router } from "./grid.js";

/** The paper's MAXFWD for its grid. Its BTTL of 1,024 would take minutes for each load. */
export const GRID_FLOODING = { breadth: 128, fanOut: 2, locality: true };

/** One Gbps for an hour costs the asking price. A full link is left out, so the rate only scales it. */
const UNIT = { rate: parseRate(1e9), durationSeconds: 3_600 };

export const ROUTERS = {
  BGP: ({ bgpPath }) => bgpPath,
  pvcr: (flow, asking, { graph, side }, random) => {
    const flooding = { ...GRID_FLOODING, depth: 2 * side };
    const { found } = flood(graph, sellersAsking(asking), flow, flooding, random);
    return found.sort((x, y) => x.terms - y.terms)[0]?.path;
  },
  guided: (flow, asking, { graph }) => guide(graph, sellersAsking(asking), flow, 1).found[0]?.path,
  exact: ({ source, destination }, asking, { graph }) => {
    const inquiry = {
      source,
      destination,
      ...UNIT,
      budget: null,
      maxLatencyMs: null,
      maxLoss: null,
    };
    const market = marketAsking(asking, graph.onward);
    return negotiate({ method: "exact", inquiry, ...market, mostQuotes: 1, seed: 0 }).quotes[0]
      ?.path;
  },
} satisfies Record<string, Router>;

/** The terms are the price so far. As in the market, the source pays nothing for its own link. */
function sellersAsking(asking: Asking): Sellers<number> {
  return {
    opening: 0,
    consider: (at, from, spent) => (to) => {
      const price = asking(at, to);
      if (price === null) return [];
      return [from === undefined ? spent : spent + Number(price)];
    },
    priceOf: (spent) => spent,
  };
}

function marketAsking(asking: Asking, onward: number[][]): Pick<MarketInput, "links" | "offers"> {
  const market: Pick<MarketInput, "links" | "offers"> = { links: [], offers: [] };
  for (const [node, nodes] of onward.entries()) {
    const [asn, neighbours] = [parseAsn(node), nodes.map(parseAsn)];
    for (const to of neighbours) {
      const pricePerGbpsHour = asking(asn, to);
      if (pricePerGbpsHour === null) continue;
      market.links.push({
        id: `${market.links.length}`,
        from: asn,
        to,
        latencyMs: 0,
        free: UNIT.rate,
      });
      for (const from of neighbours.filter((each) => each !== to)) {
        market.offers.push({
          id: `${market.offers.length}`,
          asn,
          from,
          to,
          free: UNIT.rate,
          latencyMs: 0,
          loss: 0,
          minDurationSeconds: null,
          maxDurationSeconds: null,
          pricePerGbpsHour,
        });
      }
    }
  }
  return market;
}
