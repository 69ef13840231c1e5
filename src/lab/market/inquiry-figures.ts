import { groupBy } from "../../net/grouping.js";
import { mean } from "../statistics.js";
import { type Plot, significant, type Table, tableOf, type Target } from "../study/study.js";
import { GUIDED_AMONG_HALF, type Outcome, type Scenario } from "./inquiries.js";

const LEAST_PERCENT_FOUND = 99;
const MOST_MESSAGES = 30;
const MOST_STRETCH = 1.1;

export type Summary = ReturnType<typeof summaryOf>;

/** One for each scenario. */
export function summarise(outcomes: Outcome[]): Summary[] {
  return [...groupBy(outcomes, ({ scenario }) => scenario)].map((group) => summaryOf(...group));
}

function summaryOf({ name, flooding }: Scenario, all: Outcome[]) {
  const possible = all.filter(({ shortestWilling }) => shortestWilling !== null);
  const found = all.filter(({ paths }) => paths > 0);
  const stretchOver = (least: "shortest" | "shortestWilling") =>
    meanIfAny(
      all.flatMap(({ meanLength, [least]: length }) =>
        meanLength === null || length === null ? [] : [meanLength / length],
      ),
    );
  return {
    scenario: name,
    breadth: flooding?.breadth ?? null,
    fanOut: flooding?.fanOut ?? null,
    possiblePairs: possible.length,
    foundPairs: found.length,
    successPercent: (100 * found.length) / all.length,
    possiblePercent: meanIfAny(possible.map(({ paths }) => (paths > 0 ? 100 : 0))),
    paths: mean(all.map(({ paths }) => paths)),
    stretch: stretchOver("shortestWilling"),
    graphStretch: stretchOver("shortest"),
    messages: mean(all.map(({ messages }) => messages)),
    possibleMessages: meanIfAny(possible.map(({ messages }) => messages)),
    diversity: mean(all.map(({ diversity }) => diversity)),
  };
}

function meanIfAny(values: number[]): number | null {
  return values.length > 0 ? mean(values) : null;
}

export function inquiryTable(summaries: Summary[], title: string): Table {
  return tableOf(
    { id: "inquiries", title },
    [
      { key: "scenario", heading: "SCENARIO" },
      { key: "breadth", heading: "BTTL" },
      { key: "fanOut", heading: "MAXFWD" },
      { key: "successPercent", heading: "FOUND (%)", digits: 1 },
      { key: "possiblePercent", heading: "OF POSSIBLE (%)", digits: 1 },
      { key: "paths", heading: "PATHS", digits: 1 },
      { key: "stretch", heading: "STRETCH", digits: 2 },
      { key: "graphStretch", heading: "IN GRAPH", digits: 2 },
      { key: "messages", heading: "MESSAGES", digits: 1 },
      { key: "possibleMessages", heading: "IF POSSIBLE", digits: 1 },
      { key: "diversity", heading: "TGD", digits: 2 },
    ],
    summaries,
  );
}

/** What the paper's text states. Its message counts follow from 600 bps of 200-byte packets for 5 minutes. */
const PAPER = [
  { scenario: "L", key: "successPercent", measure: "Found (%)", paper: "100" },
  { scenario: "LP50", key: "successPercent", measure: "Found (%)", paper: "90.24" },
  { scenario: "L", key: "stretch", measure: "Stretch", paper: "1.5 to 2" },
  { scenario: "L", key: "messages", measure: "Messages", paper: "about 110" },
  { scenario: "N", key: "messages", measure: "Messages", paper: "nearly ten times L's" },
  { scenario: "L", key: "diversity", measure: "TGD", paper: "over 0.85" },
  { scenario: "LP50", key: "diversity", measure: "TGD", paper: "over 0.85" },
] as const;

export function paperTable(summaries: Summary[]): Table {
  return tableOf(
    { id: "paper", title: "Beside the paper's figures for CAIDA 2010, at BTTL 4096 and MAXFWD 16" },
    [
      { key: "scenario", heading: "SCENARIO" },
      { key: "measure", heading: "MEASURE" },
      { key: "paper", heading: "PAPER" },
      { key: "here", heading: "HERE", digits: 2 },
    ],
    PAPER.map((claim) => ({
      ...claim,
      here: summaries.findLast(({ scenario }) => scenario === claim.scenario)?.[claim.key] ?? null,
    })),
  );
}

/** A scenario's points are its settings of BTTL and MAXFWD, from the smallest. */
export function successPlot(summaries: Summary[]): Plot {
  const shown = summaries.filter(({ scenario }) => scenario !== "LP25");
  return {
    id: "success",
    title: "Success against messages, as BTTL and MAXFWD grow (simulated)",
    kind: "lines",
    x: { label: "Messages for an inquiry", log: true },
    y: { label: "Found, of the pairs that have a willing path (%)" },
    series: [...groupBy(shown, ({ scenario }) => scenario)].map(([name, settings]) => ({
      name,
      points: settings.flatMap(({ messages, possiblePercent }): [number, number][] =>
        possiblePercent === null ? [] : [[significant(messages), significant(possiblePercent)]],
      ),
    })),
  };
}

/** What `guided` promises when half of the ASes refuse. */
export function targetsOf(summaries: Summary[]): Target[] {
  const shown = (value: number | null, digits: number) => value?.toFixed(digits) ?? "-";
  return summaries
    .filter(({ scenario }) => scenario === GUIDED_AMONG_HALF)
    .flatMap((guided) => [
      {
        name: "guided, half refuse: found, of possible",
        goal: `at least ${LEAST_PERCENT_FOUND}%`,
        measured: `${shown(guided.possiblePercent, 2)}% (${guided.foundPairs} of ${guided.possiblePairs})`,
        passed: (guided.possiblePercent ?? 0) >= LEAST_PERCENT_FOUND,
      },
      {
        name: "guided, half refuse: messages",
        goal: `mean under ${MOST_MESSAGES}`,
        measured: `${shown(guided.messages, 1)} (${shown(guided.possibleMessages, 1)} where there is a path)`,
        passed: guided.messages < MOST_MESSAGES,
      },
      {
        name: "guided, half refuse: stretch",
        goal: `mean under ${MOST_STRETCH}`,
        measured: `${shown(guided.stretch, 3)} (${shown(guided.graphStretch, 3)} over the path if none refused)`,
        passed: (guided.stretch ?? Infinity) < MOST_STRETCH,
      },
    ]);
}
