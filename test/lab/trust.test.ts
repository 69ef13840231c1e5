import { expect, it } from "vitest";
import { seededRandom } from "../../src/engines/random.js";
import { mean } from "../../src/lab/statistics.js";
import { memoryAfter } from "../../src/lab/trust/cost.js";
import {
  detectionTargets,
  memoryTargets,
  outcomeOf,
  plotsOf,
} from "../../src/lab/trust/figures.js";
import { auditMembers, observe } from "../../src/lab/trust/population.js";
import { DETECTION } from "../../src/lab/trust/scenarios.js";

it("simulates meters with the stated noise, wild samples and gaps", () => {
  const samples = observe(0, { kinds: ["volume"], witnesses: 1 }, seededRandom(1), 10_000);
  const logs = samples.map(({ promised, measured }) => Math.log(measured / promised));
  const bias = mean(logs);
  const tame = logs.map((log) => log - bias).filter((log) => Math.abs(log) < 0.46);
  expect(samples.length / 10_000).toBeCloseTo(0.9, 1.7);
  expect(Math.sqrt(mean(tame.map((log) => log ** 2)))).toBeCloseTo(0.1, 2);
  // A fifth of the wild samples fall among the tame ones.
  expect(1 - tame.length / logs.length).toBeCloseTo(0.016, 2);
});

it("meets each target on a few members", () => {
  const random = seededRandom(1);
  const outcomes = DETECTION.map((scenario) =>
    outcomeOf(scenario, auditMembers(5, scenario.conduct, random)),
  );
  const targets = [...detectionTargets(outcomes), ...memoryTargets(memoryAfter([40, 120], random))];
  expect(targets.map(({ passed }) => passed)).toEqual(Array(12).fill(true));
});

it("counts members who were never caught against the targets and the rounds", () => {
  const careers = [4, 9, null, 6].map((firstSuspect) => ({
    firstSuspect,
    firstLasting: null,
    assessment: { score: 1 },
  }));
  const outcomes = DETECTION.map((scenario) => outcomeOf(scenario, careers));
  expect(outcomes[0]).toMatchObject({ suspect: 75, median: 7, ninetieth: null, lasting: 0 });
  expect(detectionTargets(outcomes).filter(({ passed }) => passed)).toEqual([]);
  expect(plotsOf([{ name: "all", outcomes: outcomes.slice(0, 1) }])).toMatchObject([
    { series: [{ points: [[2, 75]] }] },
    { series: [{ points: [[2, 7]] }] },
  ]);
});
