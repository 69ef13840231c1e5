import { expect, it } from "vitest";
import { loadSolver } from "../../src/lab/optimum.js";
import { optimalShare, runClosedLoop } from "../../src/lab/steering/closed-loop.js";
import { createMembers, REFUSAL_ROUNDS } from "../../src/lab/steering/members.js";
import { QUICK_LENGTH, steadyScenario } from "../../src/lab/steering/scenario.js";
import { sweepsOf } from "../../src/lab/steering/sweeps.js";
import { shortfallTables, targetsOf } from "../../src/lab/steering/targets.js";
import { labAsn } from "../../src/lab/generated-cluster.js";
import { seedsOf } from "../../src/lab/study/study.js";
import { demand, DIAMOND, prefixOf } from "./networks.js";

const solver = await loadSolver();
const [sweep] = sweepsOf(true, { real: undefined, replay: undefined });
const diamond = {
  ...steadyScenario(1, 1, QUICK_LENGTH, () => DIAMOND),
  traffic: () => [demand(0, 3, 9)],
};

function trialOf(scenario: typeof diamond, value: number, seed: number) {
  const [bgp, auto] = [runClosedLoop(scenario, "bgp"), runClosedLoop(scenario, "auto")];
  const comparison = { optimalShare: optimalShare(solver, scenario), runs: new Map() };
  return { sweep, value, seed, bgp, auto, comparison };
}

function proposing(...rules: [from: number, via: number][]) {
  const common = { prefix: prefixOf(3), link: null, renews: null };
  return {
    rules: rules.map(([from, via]) => ({ ...common, asn: labAsn(from), via: labAsn(via) })),
    withdrawals: [],
  };
}

it("meets every target on the paper's shape, over 20 seeds", () => {
  const trials = seedsOf({ seed: 1, seeds: 20 }).flatMap((seed) =>
    [2_000, 3_000].map((load) =>
      trialOf(steadyScenario(seed, load, { warmUpRounds: 5, measuredRounds: 2 }), load, seed),
    ),
  );
  const targets = targetsOf(trials);
  expect(targets).toHaveLength(5);
  expect(targets.filter(({ passed }) => !passed)).toEqual([]);
});

it("fails each target that is missed, and names the runs below BGP", () => {
  const trials = [2_000, 3_000].map((load) => {
    const trial = trialOf(diamond, load, 7);
    return {
      ...trial,
      auto: { ...trial.auto, deliveredShare: 0.25, rounds: [{ rules: 20, changes: 1 }] },
    };
  });
  expect(targetsOf(trials).map(({ passed }) => passed)).toEqual([
    false,
    false,
    false,
    false,
    false,
  ]);
  expect(shortfallTables(trials)[0].rows).toMatchObject([
    { sweep: "load", value: 2_000, seed: 7, autoPercent: 25 },
    { sweep: "load", value: 3_000, seed: 7, autoPercent: 25 },
  ]);
});

it("moves a demand to the wider path, unless every rule is refused", () => {
  expect(runClosedLoop(diamond, "bgp").deliveredShare).toBeCloseTo(4 / 9, 4);
  expect(runClosedLoop(diamond, "auto").deliveredShare).toBeCloseTo(7 / 9, 2);
  expect(runClosedLoop({ ...diamond, refusedShare: 1 }, "auto").deliveredShare).toBeCloseTo(
    4 / 9,
    4,
  );
  expect(optimalShare(solver, diamond)).toBe(1);
});

it("repeats a run exactly from the same seed, and not from another", () => {
  const run = (seed: number) =>
    runClosedLoop(
      { ...steadyScenario(seed, 2_000, QUICK_LENGTH), refusedShare: 0.3 },
      "fbpr-stitch",
    );
  expect(run(1)).toEqual(run(1));
  expect(run(2)).not.toEqual(run(1));
});

it("counts a new, a replaced and an ended rule as one change each", () => {
  const members = createMembers(diamond);
  expect(members.answer(proposing([0, 2], [1, 0], [2, 0]))).toBe(3);
  expect(members.answer(proposing([0, 2], [1, 0], [2, 0]))).toBe(0);
  expect(members.answer(proposing([0, 2], [1, 2]))).toBe(2);
  expect(members.rules().map(({ via }) => via)).toEqual([labAsn(2), labAsn(2)]);
});

it("remembers a refusal for some rounds, and then forgets it", () => {
  const members = createMembers({ ...diamond, refusedShare: 1 });
  expect(members.answer(proposing([0, 2]))).toBe(0);
  for (let round = 0; round < REFUSAL_ROUNDS; round++) {
    expect(members.refusals()).toMatchObject([{ asn: labAsn(0), via: labAsn(2) }]);
    members.answer(proposing());
  }
  expect(members.refusals()).toEqual([]);
});
