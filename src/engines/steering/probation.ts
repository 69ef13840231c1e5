import type { Asn } from "../../net/asn.js";
import { type BitsPerSecond, parseRate } from "../../net/rate.js";
import type { Refusal, Report, SteeringInput } from "./input.js";

/** How much of what a member on probation reports is believed. */
const BELIEVED = 0.5;

/** The input with these members' figures discounted, and with no detour allowed to go to them. */
export function underProbation(input: SteeringInput, asns: Asn[]): SteeringInput {
  if (asns.length === 0) return input;
  const doubted = new Set(asns);
  const refusals = input.adjacencies
    .flatMap(({ a, b }): Refusal[] => [
      { asn: a, prefix: null, via: b },
      { asn: b, prefix: null, via: a },
    ])
    .filter(({ via }) => doubted.has(via));
  return {
    ...input,
    reports: input.reports.map((report) => (doubted.has(report.asn) ? discounted(report) : report)),
    refusals: [...input.refusals, ...refusals],
  };
}

function discounted(report: Report): Report {
  const { rate, forecast, backlogBytes } = report;
  const believed = (stated: BitsPerSecond | null) =>
    stated === null ? null : parseRate(Math.round(stated * BELIEVED));
  return {
    ...report,
    rate: believed(rate),
    forecast: believed(forecast),
    backlogBytes: backlogBytes === null ? null : Math.round(backlogBytes * BELIEVED),
  };
}
