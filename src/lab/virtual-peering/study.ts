import { seededRandom } from "../../engines/random.js";
import { buildTopology } from "../../engines/routing/topology.js";
import { parseAsRelationships } from "../../formats/caida.js";
import { readInput } from "../../formats/input.js";
import { invalid } from "../../net/errors.js";
import { seedsOf, type Study } from "../study/study.js";
import { exactTable, geneticTable, paperTable, targetsOf } from "./figures.js";
import { plotsOf } from "./plots.js";
import { generateTopology, HOMINGS, inputFor, shuffled, stubsOf } from "./stubs.js";
import { PAPER_TOLERANCE_ON_TWO, runTrial } from "./trials.js";

/** The stubs are so many for each seed and each number of providers. */
const FULL_SIZE = { stubs: 20, geneticStubs: 2, generatedAses: 17_000 };
const QUICK_SIZE = { stubs: 4, geneticStubs: 1, generatedAses: 300 };

/** How many tunnels it takes to balance the inbound traffic of stubs with 2 to 6 providers. */
export const virtualPeeringStudy: Study<"caida"> = async (options) => {
  const { seed, seeds, quick, files, onProgress } = options;
  const size = quick ? QUICK_SIZE : FULL_SIZE;
  const topology =
    files.caida === undefined
      ? generateTopology(size.generatedAses, seededRandom(seed))
      : buildTopology(parseAsRelationships(await readInput(files.caida)));
  const stubs = stubsOf(topology);
  const groups = HOMINGS.map((count) =>
    stubs.filter(({ providers }) => providers.length === count),
  );
  if (groups.flat().length === 0) {
    throw invalid(
      files.caida ?? "the graph",
      "no AS in it has 2 to 6 providers and no other neighbour",
    );
  }

  const trials = seedsOf(options).flatMap((each, done) => {
    onProgress({ stage: "Balancing stubs", done, total: seeds });
    const random = seededRandom(each);
    return groups.flatMap((group) =>
      shuffled(group, random)
        .slice(0, size.stubs)
        .map((stub, index) =>
          runTrial(inputFor(topology, stub, random), index < size.geneticStubs),
        ),
    );
  });

  const count = (value: number) => value.toLocaleString("en");
  return {
    tables: [exactTable(trials), geneticTable(trials), paperTable(trials)],
    plots: plotsOf(trials),
    targets: targetsOf(trials),
    notes: [
      `The graph has ${count(topology.asns.length)} ASes. Its stubs with 2 to 6 providers number ${groups.map(({ length }) => count(length)).join(", ")}.`,
      "Every figure is simulated. A case is a stub with one draw of traffic, so a stub can be in several. Links are equal, and every source accepts tunnels.",
      `Beside the paper, 2-homed stubs have its tolerance of ${PAPER_TOLERANCE_ON_TWO}. The genetic method runs only on a sample.`,
      ...(quick ? ["A quick run is too short to judge the targets."] : []),
      ...(files.caida === undefined
        ? [
            "The graph is generated, and the paper's figures and the targets are for the Internet of 2004: give --caida.",
          ]
        : []),
    ],
  };
};
