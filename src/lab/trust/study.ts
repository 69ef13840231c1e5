import { seededRandom } from "../../engines/random.js";
import { seedsOf, type Study } from "../study/study.js";
import { memoryAfter } from "./cost.js";
import {
  detectionTargets,
  memoryTable,
  memoryTargets,
  outcomeOf,
  outcomeTable,
  plotsOf,
} from "./figures.js";
import { liarGain } from "./liar-gain.js";
import { auditMembers, ROUNDS, WITNESSES } from "./population.js";
import { COLLUSION, DETECTION, type Scenario, SWEEP } from "./scenarios.js";

/** A quick run has this share of the members. */
const QUICK_SHARE = 0.2;
/** The part of the progress bar that the closed loop takes, in scenarios. */
const LIAR_GAIN_STEPS = 60;
const HISTORIES = { full: [100, 500, 2_000], quick: [50, 200] };

/** How surely and how soon the audit catches liars, and how seldom it suspects honest members. */
export const trustStudy: Study = (options) => {
  const { seed, quick, onProgress } = options;
  const randoms = seedsOf(options).map(seededRandom);
  const total =
    LIAR_GAIN_STEPS +
    DETECTION.length +
    COLLUSION.length +
    SWEEP.flatMap(({ scenarios }) => scenarios).length;
  let done = 0;

  function run(scenario: Scenario) {
    onProgress({ stage: "Auditing members", done: done++, total });
    const members = scenario.members * (quick ? QUICK_SHARE : 1);
    return outcomeOf(
      scenario,
      randoms.flatMap((random) => auditMembers(members, scenario.conduct, random)),
    );
  }

  const [detection, collusion] = [DETECTION.map(run), COLLUSION.map(run)];
  const sweep = SWEEP.map(({ name, scenarios }) => ({ name, outcomes: scenarios.map(run) }));
  const memories = memoryAfter(HISTORIES[quick ? "quick" : "full"], seededRandom(seed));
  const gains = liarGain({
    ...options,
    onProgress: ({ stage, ...its }) => {
      onProgress({ stage, done: done + (LIAR_GAIN_STEPS * its.done) / its.total, total });
    },
  });
  return Promise.resolve({
    tables: [
      outcomeTable("detection", "Liars and honest members", detection),
      outcomeTable("collusion", "Colluding witnesses", collusion),
      memoryTable(memories),
      ...gains.tables,
    ],
    plots: [...plotsOf(sweep), ...gains.plots],
    targets: [...detectionTargets(detection), ...memoryTargets(memories), ...gains.targets],
    notes: [
      `Every figure is simulated, over ${ROUNDS} rounds and with ${WITNESSES} witnesses unless stated. A member counts as a suspect if it ever was one.`,
      ...gains.notes,
      ...(quick ? ["A quick run is too short to judge the targets."] : []),
    ],
  });
};
