import { DEFAULT_FLOODING, survey } from "../../engines/market/hop-by-hop/flood.js";
import { seededRandom } from "../../engines/random.js";
import { seedsOf, type Study } from "../study/study.js";
import { BASE_PRICE, buildGrid, runGrid, SURGE } from "./grid.js";
import { runInquiries, scenariosOf } from "./inquiries.js";
import { inquiryTable, paperTable, successPlot, summarise, targetsOf } from "./inquiry-figures.js";
import { generateInternet, readInternet } from "./internet.js";
import { pricePlot, priceTable } from "./price-figures.js";
import { GRID_FLOODING, ROUTERS } from "./routers.js";

const FULL_SIZE = { pairsEachSeed: 100, generatedAses: 10_000, gridSide: 10 };
const QUICK_SIZE = { pairsEachSeed: 20, generatedAses: 300, gridSide: 4 };

const LOAD_PERCENTS = [50, 90, 120];

/** The hop-by-hop methods on a graph of the Internet, and every method's prices on the paper's grid. */
export const marketStudy: Study<"caida"> = async (options) => {
  const { seed, quick, files, onProgress } = options;
  const { pairsEachSeed, generatedAses, gridSide } = quick ? QUICK_SIZE : FULL_SIZE;
  const random = seededRandom(seed);
  const graph =
    files.caida === undefined
      ? generateInternet(generatedAses, random)
      : await readInternet(files.caida);
  const internet = survey(graph, random);
  const scenarios = scenariosOf(quick);
  const gridSteps = LOAD_PERCENTS.flatMap((loadPercent) =>
    Object.entries(ROUTERS).map(([method, router]) => ({ loadPercent, method, router })),
  );
  const total = options.seeds + gridSteps.length;

  const summaries = summarise(
    seedsOf(options).flatMap((each, done) => {
      onProgress({ stage: "Inquiries between random pairs", done, total });
      return runInquiries(internet, scenarios, pairsEachSeed, each);
    }),
  );
  const grid = buildGrid(gridSide, seededRandom(seed));
  const maps = gridSteps.map(({ loadPercent, method, router }, index) => {
    onProgress({ stage: "Prices on the grid", done: options.seeds + index, total });
    return { method, loadPercent, ...runGrid(grid, router, loadPercent / 100, seed) };
  });

  const count = (value: number) => value.toLocaleString("en");
  const title = `Inquiries between ${count(pairsEachSeed * options.seeds)} pairs of ${count(graph.asns.length)} ASes`;
  return {
    tables: [inquiryTable(summaries, title), paperTable(summaries), priceTable(maps, gridSide)],
    plots: [successPlot(summaries), pricePlot(maps, gridSide)],
    targets: targetsOf(summaries),
    notes: [
      "Every figure is simulated. A pair is possible if some path between them has only willing ASes, and stretch is over the shortest such path.",
      `N has no locality, L has it, and in LP each AS between the ends also drops that percentage of messages. DTTL is ${DEFAULT_FLOODING.depth}.`,
      "The source's first provider may drop an inquiry too, which holds LP50 well under the paper's figure: many ASes have only one.",
      "Each copy on each link is a message. The paper counts unique messages, which it does not define.",
      `On the grid, a link's price is ${BASE_PRICE} × (1 + ${SURGE} × utilisation²), and pvcr has BTTL ${GRID_FLOODING.breadth} and MAXFWD ${GRID_FLOODING.fanOut}. Only the first seed runs there.`,
      ...(quick ? ["A quick run is too short to judge the targets."] : []),
      ...(files.caida === undefined
        ? [
            "The graph is generated, and the paper's figures and the targets are for CAIDA's of January 2010: give --caida.",
          ]
        : []),
    ],
  };
};
