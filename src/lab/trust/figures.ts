import type { Career } from "../../engines/audit/replay.js";
import { mean } from "../statistics.js";
import { type Plot, significant, type Table, tableOf, type Target } from "../study/study.js";
import type { Memory } from "./cost.js";
import type { Scenario } from "./scenarios.js";

/** What became of a scenario's members. Shares are in percent, and rounds count from 1. */
export interface Outcome {
  scenario: Scenario;
  name: string;
  members: number;
  suspect: number;
  lasting: number;
  /** The round by which half, and nine tenths, of all the members were suspects. Null if fewer ever were. */
  median: number | null;
  ninetieth: number | null;
  medianLasting: number | null;
  score: number;
}

/** The most that the stored bytes may grow by. They do a little, as the periods' numbers gain digits. */
const MOST_GROWTH = 1.1;

export function outcomeOf(scenario: Scenario, careers: Career[]): Outcome {
  const roundsOf = (key: "firstSuspect" | "firstLasting") =>
    careers.flatMap((each) => (each[key] === null ? [] : [each[key] + 1])).sort((a, b) => a - b);
  const [suspects, lasted] = [roundsOf("firstSuspect"), roundsOf("firstLasting")];
  const by = (rounds: number[], share: number) =>
    rounds[Math.ceil(share * careers.length) - 1] ?? null;
  return {
    scenario,
    name: scenario.name,
    members: careers.length,
    suspect: (100 * suspects.length) / careers.length,
    lasting: (100 * lasted.length) / careers.length,
    median: by(suspects, 0.5),
    ninetieth: by(suspects, 0.9),
    medianLasting: by(lasted, 0.5),
    score: mean(careers.map(({ assessment }) => assessment.score)),
  };
}

export function outcomeTable(id: string, title: string, outcomes: Outcome[]): Table {
  return tableOf(
    { id, title },
    [
      { key: "name", heading: "SCENARIO" },
      { key: "members", heading: "MEMBERS" },
      { key: "suspect", heading: "SUSPECT %", digits: 2 },
      { key: "median", heading: "HALF BY" },
      { key: "ninetieth", heading: "90% BY" },
      { key: "lasting", heading: "LASTING %", digits: 2 },
      { key: "medianLasting", heading: "HALF LASTING BY" },
      { key: "score", heading: "SCORE", digits: 2 },
    ],
    outcomes,
  );
}

export function memoryTable(memories: Memory[]): Table {
  return tableOf(
    { id: "memory", title: "What a round reads of the past, for each member" },
    [
      { key: "round", heading: "AFTER ROUND" },
      { key: "words", heading: "PERIODS KEPT" },
      { key: "bytes", heading: "BYTES" },
    ],
    memories,
  );
}

export function detectionTargets(outcomes: Outcome[]): Target[] {
  return outcomes.flatMap((outcome) => {
    const {
      name,
      members,
      scenario: { goal },
    } = outcome;
    if (!goal) return [];
    const share = outcome[goal.outcome];
    return {
      name,
      goal: `${goal.bound} ${goal.percent}% ${goal.outcome === "suspect" ? "suspects" : "lasting disputes"}`,
      measured: `${share.toFixed(2)}% of ${members.toLocaleString("en")}`,
      passed: goal.bound === "at least" ? share >= goal.percent : share <= goal.percent,
    };
  });
}

export function memoryTargets(memories: Memory[]): Target[] {
  const [first, last] = [memories[0], memories.at(-1)];
  if (!first || !last) return [];
  const growth = last.bytes / first.bytes;
  return [
    {
      name: "A round's input does not grow with history",
      goal: `at most ${MOST_GROWTH} times the bytes`,
      measured: `${growth.toFixed(2)} times, from round ${first.round} to ${last.round}`,
      passed: growth <= MOST_GROWTH,
    },
  ];
}

export function plotsOf(sweep: { name: string; outcomes: Outcome[] }[]): Plot[] {
  const against = (key: "suspect" | "median") => ({
    kind: "lines" as const,
    x: { label: "Promised over delivered, in a round with a lie" },
    series: sweep
      .map(({ name, outcomes }) => ({
        name,
        points: outcomes.flatMap(({ scenario, [key]: value }): [number, number][] =>
          value === null ? [] : [[scenario.conduct.lie ?? 1, significant(value)]],
        ),
      }))
      .filter(({ points }) => points.length > 0),
  });
  return [
    {
      id: "detection",
      title: "Liars who become suspects within 100 rounds",
      y: { label: "Suspects (%)" },
      ...against("suspect"),
    },
    {
      id: "rounds",
      title: "Rounds until half of the liars are suspects",
      y: { label: "Rounds" },
      ...against("median"),
    },
  ];
}
