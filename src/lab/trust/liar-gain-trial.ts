import { seededRandom } from "../../engines/random.js";
import type { Report, SteeringInput } from "../../engines/steering/input.js";
import { underProbation } from "../../engines/steering/probation.js";
import type { Asn } from "../../net/asn.js";
import type { SteeringMethod } from "../../net/cluster-settings.js";
import { obtain } from "../../net/grouping.js";
import { type BitsPerSecond, parseRate } from "../../net/rate.js";
import { createAudits } from "../steering/audits.js";
import { runClosedLoop } from "../steering/closed-loop.js";
import type { Scenario } from "../steering/scenario.js";

/** One member reports `factor` times its rates, forecasts and backlogs. */
export interface Lie {
  asn: Asn;
  factor: number;
}

export interface Conduct {
  lie: Lie | null;
  /** With audits, every suspect is put on probation at once, and stays there. */
  audited: boolean;
}

export interface Outcome {
  /** Each member's own traffic in the measured periods, as mean bits a second. */
  traffic: Map<Asn, { offered: number; delivered: number }>;
  /** The seconds from the first report until each suspect became one. */
  suspects: Map<Asn, number>;
  /** Those that were disputed at some time. */
  disputed: Set<Asn>;
}

/** The closed loop with a liar, audits, both or neither. The traffic must hold still for a period. */
export function runTrial(
  scenario: Scenario,
  method: SteeringMethod,
  { lie, audited }: Conduct,
): Outcome {
  const { periodSeconds, warmUpRounds, measuredRounds } = scenario;
  const outcome: Outcome = { traffic: new Map(), suspects: new Map(), disputed: new Set() };
  const audits = createAudits(seededRandom(scenario.seed + 1));
  let reported: SteeringInput | undefined;

  runClosedLoop(scenario, method, {
    present(truth) {
      const reports = truth.reports.map((report) =>
        report.asn === lie?.asn ? scaled(report, lie.factor) : report,
      );
      reported = { ...truth, reports };
      return underProbation(reported, [...outcome.suspects.keys()]);
    },
    observe(network, rules, time) {
      for (const { asn, verdict } of audited && reported ? audits(reported, rules, network) : []) {
        if (verdict === "disputed") outcome.disputed.add(asn);
        if (verdict === "suspect")
          obtain(outcome.suspects, asn, () => time + warmUpRounds * periodSeconds);
      }
      if (time < 0) return;
      for (const { asn, prefix, rate } of scenario.traffic(time)) {
        const own = obtain(outcome.traffic, asn, () => ({ offered: 0, delivered: 0 }));
        own.offered += rate / measuredRounds;
        own.delivered += (rate * network.fateOf(asn, prefix).deliveredShare) / measuredRounds;
      }
    },
  });
  return outcome;
}

function scaled(report: Report, factor: number): Report {
  const { rate, forecast, backlogBytes } = report;
  const told = (truth: BitsPerSecond | null) =>
    truth === null ? null : parseRate(Math.round(truth * factor));
  return {
    ...report,
    rate: told(rate),
    forecast: told(forecast),
    backlogBytes: backlogBytes === null ? null : Math.round(backlogBytes * factor),
  };
}
