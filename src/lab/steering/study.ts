import { InvalidInput } from "../../net/errors.js";
import { loadSolver } from "../optimum.js";
import { seedsOf, type Study } from "../study/study.js";
import { OPTIMUM_SAMPLES } from "./closed-loop.js";
import { carriedSharesPlot, figuresOf } from "./figures.js";
import { NOISE } from "./members.js";
import { readAbilene, readRealCluster } from "./real-networks.js";
import { FULL_LENGTH, QUICK_LENGTH } from "./scenario.js";
import { sweepsOf } from "./sweeps.js";
import { shortfallTables, targetsOf } from "./targets.js";
import { runTrials } from "./trials.js";

type DataFile = "caida" | "asns" | "abileneLinks" | "abileneMatrices";

const CAIDA_FLAGS = "--caida and --asns";
const ABILENE_FLAGS = "--abilene-links and --abilene-matrices";

/** Beyond the sweep of load, this share of the seeds compares every method. The rest check the default. */
const COMPARED_SHARE = 0.25;

/** BGP, the paper's four variants, the default method and the optimum, in a closed loop. */
export const steeringStudy: Study<DataFile> = async (options) => {
  const { quick, files, onProgress } = options;
  const caidaPaths = bothOrNeither(files.caida, files.asns, CAIDA_FLAGS);
  const abilenePaths = bothOrNeither(files.abileneLinks, files.abileneMatrices, ABILENE_FLAGS);
  const length = quick ? QUICK_LENGTH : FULL_LENGTH;
  const real = caidaPaths && (await readRealCluster(...caidaPaths));
  const replay = abilenePaths && (await readAbilene(...abilenePaths, length));
  const solver = await loadSolver();

  const sweeps = sweepsOf(quick, { real, replay });
  const steps = sweeps.flatMap((sweep) =>
    seedsOf(options).map((seed, index) => {
      const compares = sweep.id === "load" || index < COMPARED_SHARE * options.seeds;
      return { sweep, seed, compares };
    }),
  );
  const trials = steps.flatMap(({ sweep, seed, compares }, done) => {
    onProgress({ stage: sweep.title, done, total: steps.length });
    return runTrials(sweep, seed, compares ? solver : undefined);
  });

  const figures = sweeps.map((sweep) => figuresOf(sweep, trials));
  return {
    tables: [...figures.map(({ table }) => table), ...shortfallTables(trials)],
    plots: [...figures.flatMap(({ plots }) => plots), carriedSharesPlot(trials)],
    targets: targetsOf(trials),
    notes: [
      `Every figure is simulated. Reported rates have ${100 * NOISE}% noise, and each run leaves out its first ${length.warmUpRounds} periods.`,
      `The targets are for the default method, auto, over ${options.seeds} ${options.seeds === 1 ? "seed" : "seeds"}.`,
      `Where traffic changes, the optimum is solved at up to ${OPTIMUM_SAMPLES} evenly spaced moments.`,
      ...(quick ? ["A quick run is too short to judge the targets."] : []),
      ...(real
        ? real.isolated.map(
            (asn) => `AS${asn} has no neighbour among the listed ASes, and is left out.`,
          )
        : [`The cluster of real ASes is left out: give ${CAIDA_FLAGS}.`]),
      replay
        ? "Abilene's matrices are scaled by one factor, so that their mean total is the load."
        : `The replay of Abilene is left out: give ${ABILENE_FLAGS}.`,
    ],
  };
};

function bothOrNeither(first: string | undefined, second: string | undefined, flags: string) {
  if (first !== undefined && second !== undefined) return [first, second] as const;
  if (first === second) return undefined;
  throw new InvalidInput(`${flags} go together; give both or neither`);
}
