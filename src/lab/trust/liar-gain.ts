import type { Asn } from "../../net/asn.js";
import type { SteeringMethod } from "../../net/cluster-settings.js";
import { groupBy } from "../../net/grouping.js";
import { PAPER_SHAPE } from "../generated-cluster.js";
import { mean, sum } from "../statistics.js";
import { GAUGE_NOISE } from "../steering/gauges.js";
import { PERIOD_SECONDS, shaped, shapeOfSize, steadyScenario } from "../steering/scenario.js";
import { OVERLOAD } from "../steering/sweeps.js";
import { seedsOf, type StudyOptions, type StudyResult, tableOf } from "../study/study.js";
import { type Outcome, runTrial } from "./liar-gain-trial.js";

interface Design {
  members: number;
  loadGbps: number;
  mostSeeds: number;
  methods: SteeringMethod[];
  /** What the liar multiplies its reports by. */
  factors: number[];
  /** The audits have this long to act before anything is measured. */
  warmUpRounds: number;
  measuredRounds: number;
}

const FULL: Design = {
  members: PAPER_SHAPE.members,
  loadGbps: OVERLOAD,
  mostSeeds: 6,
  methods: ["auto", "fbpr-nhops"],
  factors: [2, 4, 0.5],
  warmUpRounds: 20,
  measuredRounds: 10,
};

const QUICK: Design = {
  members: 10,
  loadGbps: 2_000,
  mostSeeds: 1,
  methods: ["auto"],
  factors: [2],
  warmUpRounds: 14,
  measuredRounds: 2,
};

/** One run, beside the run of the same cluster in which the same member was honest. */
interface Trial {
  method: SteeringMethod;
  factor: number;
  audited: boolean;
  liar: Asn;
  outcome: Outcome;
  honest: Outcome;
}

/** What a member gains by lying about its load and what the others lose, without audits and with them. */
export function liarGain(options: StudyOptions): StudyResult {
  const design = options.quick ? QUICK : FULL;
  const seeds = seedsOf(options).slice(0, design.mostSeeds);
  const trials = seeds.flatMap((seed, done) => {
    options.onProgress({ stage: "What a liar gains", done, total: seeds.length });
    return design.methods.flatMap((method) => trialsOf(design, seed, method));
  });
  const alike = groupBy(trials, ({ method, factor, audited }) => [method, factor, audited].join());
  const table = tableOf(
    { id: "liar-gain", title: "What a liar gains, against being honest" },
    [
      { key: "method", heading: "METHOD" },
      { key: "factor", heading: "REPORTS (TIMES)" },
      { key: "audits", heading: "AUDITS" },
      { key: "liarDeliveredPercent", heading: "LIAR DELIVERS (%)", digits: 1 },
      { key: "liarGainGbps", heading: "LIAR GAINS (GBPS)", digits: 1 },
      { key: "leastGainGbps", heading: "LEAST", digits: 1 },
      { key: "mostGainGbps", heading: "MOST", digits: 1 },
      { key: "othersGainGbps", heading: "OTHERS GAIN (GBPS)", digits: 1 },
      { key: "caught", heading: "LIARS CAUGHT" },
      { key: "secondsToCatch", heading: "AFTER (S)", digits: 0 },
      { key: "honestDisputed", heading: "HONEST DISPUTED" },
      { key: "honestSuspects", heading: "HONEST SUSPECTS" },
    ],
    [...alike.values()].flatMap(rowOf),
  );
  return {
    tables: [table],
    plots: [],
    targets: [],
    notes: [
      `A liar's gains are simulated, as means over ${seeds.length} ${seeds.length === 1 ? "cluster" : "clusters"} of ${design.members} ASes offered ${design.loadGbps} Gbps. The liar is the member that loses most when all are honest.`,
      `Its neighbours measure with ${100 * GAUGE_NOISE}% noise, and a suspect goes on probation at once. Traffic is counted for ${design.measuredRounds * PERIOD_SECONDS} s, after the first ${design.warmUpRounds * PERIOD_SECONDS} s.`,
    ],
  };
}

function trialsOf(design: Design, seed: number, method: SteeringMethod): Trial[] {
  const { members, loadGbps, factors, warmUpRounds, measuredRounds } = design;
  const length = { warmUpRounds, measuredRounds };
  const scenario = steadyScenario(seed, loadGbps, length, shaped(shapeOfSize(members)));
  const honest = runTrial(scenario, method, { lie: null, audited: true });
  const { asn: liar } = [...honest.traffic]
    .map(([asn, { offered, delivered }]) => ({ asn, lost: offered - delivered }))
    .reduce((worst, each) => (each.lost > worst.lost ? each : worst));
  const lies = factors.flatMap((factor) =>
    [false, true].map((audited) => {
      const outcome = runTrial(scenario, method, { lie: { asn: liar, factor }, audited });
      return { method, factor, audited, liar, outcome, honest };
    }),
  );
  return [{ method, factor: 1, audited: true, liar, outcome: honest, honest }, ...lies];
}

function rowOf(trials: Trial[]) {
  const [first] = trials;
  if (!first) return [];
  const { method, factor, audited } = first;
  const isLying = factor !== 1;
  const gains = trials.map((trial) => gainGbps(trial, (asn) => asn === trial.liar));
  const catches = trials.flatMap(({ liar, outcome }) => outcome.suspects.get(liar) ?? []);
  const shares = trials.flatMap(({ liar, outcome }) => {
    const own = outcome.traffic.get(liar);
    return own ? own.delivered / own.offered : [];
  });
  const honestAmong = (accused: (outcome: Outcome) => Iterable<Asn>) =>
    trials.flatMap(({ liar, outcome }) =>
      [...accused(outcome)].filter((asn) => !isLying || asn !== liar),
    ).length;
  return [
    {
      method,
      factor,
      audits: audited ? "yes" : "no",
      liarDeliveredPercent: 100 * mean(shares),
      liarGainGbps: mean(gains),
      leastGainGbps: Math.min(...gains),
      mostGainGbps: Math.max(...gains),
      othersGainGbps: mean(trials.map((trial) => gainGbps(trial, (asn) => asn !== trial.liar))),
      caught: audited && isLying ? catches.length : null,
      secondsToCatch: isLying && catches.length > 0 ? mean(catches) : null,
      honestDisputed: audited ? honestAmong(({ disputed }) => disputed) : null,
      honestSuspects: audited ? honestAmong(({ suspects }) => suspects.keys()) : null,
    },
  ];
}

/** How much more of these members' traffic arrives than when all are honest. */
function gainGbps({ outcome, honest }: Trial, counts: (asn: Asn) => boolean): number {
  const deliveredIn = ({ traffic }: Outcome) =>
    sum([...traffic].flatMap(([asn, { delivered }]) => (counts(asn) ? delivered : [])));
  return (deliveredIn(outcome) - deliveredIn(honest)) / 1e9;
}
