import { DEFAULT_FLOODING, flood, type Survey } from "../../engines/market/hop-by-hop/flood.js";
import { guide } from "../../engines/market/hop-by-hop/guide.js";
import type { Ends, Sellers } from "../../engines/market/hop-by-hop/network.js";
import { pick, type Random, seededRandom } from "../../engines/random.js";
import { mean } from "../statistics.js";
import { pathDiversity } from "./diversity.js";
import { fewestHops } from "./internet.js";

export interface Scenario {
  name: string;
  /** Null for `guided`. */
  flooding: { breadth: number; fanOut: number; locality: boolean } | null;
  /** The chance that an AS between the ends drops any one message. */
  dropped: number;
  /** Whether half of the ASes refuse every inquiry. */
  halfRefuse: boolean;
}

/** One inquiry. The lengths count links, and are null where there is no such path. */
export interface Outcome {
  scenario: Scenario;
  shortest: number | null;
  shortestWilling: number | null;
  paths: number;
  meanLength: number | null;
  messages: number;
  diversity: number;
}

export const GUIDED_AMONG_HALF = "guided, half refuse";

const SMALLER_LIMITS = [
  { breadth: 512, fanOut: 2 },
  { breadth: 1_024, fanOut: 4 },
  { breadth: 2_048, fanOut: 8 },
];

export function scenariosOf(quick: boolean): Scenario[] {
  const limits = [...SMALLER_LIMITS.slice(0, quick ? 1 : undefined), DEFAULT_FLOODING];
  const flooded = (name: string, locality: boolean, dropped: number, halfRefuse = false) =>
    limits.map(({ breadth, fanOut }) => ({
      name,
      flooding: { breadth, fanOut, locality },
      dropped,
      halfRefuse,
    }));
  return [
    ...flooded("N", false, 0),
    ...flooded("L", true, 0),
    ...flooded("LP25", true, 0.25),
    ...flooded("LP50", true, 0.5),
    ...flooded("L, half refuse", true, 0, true),
    { name: "guided", flooding: null, dropped: 0, halfRefuse: false },
    { name: GUIDED_AMONG_HALF, flooding: null, dropped: 0, halfRefuse: true },
  ];
}

/** Every scenario has the same random pairs, and each pair draws anew the ASes that refuse. */
export function runInquiries(
  graph: Survey,
  scenarios: Scenario[],
  pairs: number,
  seed: number,
): Outcome[] {
  const random = seededRandom(seed);
  const nodes = [...graph.asns.keys()];
  return Array.from({ length: pairs }).flatMap(() => {
    const ends = drawEnds(nodes, random);
    const willing = new Uint8Array(nodes.length).map(() => (random() < 0.5 ? 1 : 0));
    const inquirySeed = Math.floor(random() * 2 ** 32);
    const shortest = fewestHops(graph, ends, () => true);
    const amongHalf = fewestHops(graph, ends, (node) => willing[node] === 1);

    return scenarios.map((scenario) => {
      const { flooding, dropped, halfRefuse } = scenario;
      const chance = seededRandom(inquirySeed);
      const sellers = sellingEverything(
        (node) => (!halfRefuse || willing[node] === 1) && chance() >= dropped,
      );
      const { found, messages } = flooding
        ? flood(graph, sellers, ends, { ...DEFAULT_FLOODING, ...flooding }, chance)
        : guide(graph, sellers, ends, 1);
      const paths = found.map(({ path }) => path);
      return {
        scenario,
        shortest,
        shortestWilling: halfRefuse ? amongHalf : shortest,
        paths: paths.length,
        meanLength: paths.length > 0 ? mean(paths.map(({ length }) => length - 1)) : null,
        messages,
        diversity: pathDiversity(paths),
      };
    });
  });
}

function drawEnds(nodes: number[], random: Random): Ends {
  const ends = { source: pick(random, nodes), destination: pick(random, nodes) };
  return ends.source === ends.destination ? drawEnds(nodes, random) : ends;
}

/** An AS that takes an inquiry sells between any two of its neighbours, and no bound applies. */
function sellingEverything(takes: (node: number) => boolean): Sellers<0> {
  const ways = (): 0[] => [0];
  return {
    opening: 0,
    consider: (at, from) => (from === undefined || takes(at) ? ways : undefined),
    priceOf: () => 0,
  };
}
