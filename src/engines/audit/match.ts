import type { Observation } from "./input.js";
import { type Upstream, upstreamOf } from "./match/baselines.js";
import { coveredShare, lengthOf, rangeOf } from "./match/levels.js";
import type { Matches, MatchInput, Measurement, Undertaking } from "./promises.js";

/** A volume that was promised for less of the measured time than this says too little either way. */
const LEAST_COVERED = 0.5;

type Comparison = Pick<Observation, "kind" | "promised" | "measured">;

/** Nothing where there is nothing to judge. */
type Finding = Comparison | "waiting" | undefined;

/**
 * Sets each measurement against what was promised for its time, with any doubt going to the subject.
 * A measurement gives observations or waits, never both, so none is judged twice.
 */
export function match({ periodMs, promises, measurements, baselines }: MatchInput): Matches {
  const byId = new Map(promises.map((promise) => [promise.id, promise]));
  const upstream = upstreamOf(byId, baselines);
  const matches: Matches = { observations: [], waiting: [] };
  for (const measurement of measurements) {
    const promise = byId.get(measurement.promise);
    if (!promise || lengthOf(measurement) <= 0) continue;
    const findings = findingsOf(promise, measurement, upstream);
    const comparisons = findings.filter((finding) => typeof finding === "object");
    if (comparisons.length === 0 && findings.includes("waiting"))
      matches.waiting.push(measurement.id);

    const { subject, witness, organisation } = promise;
    const period = Math.floor(measurement.endsAt / periodMs);
    const about = { measurement: measurement.id, period, subject, witness, organisation };
    for (const comparison of comparisons) matches.observations.push({ ...about, ...comparison });
  }
  return matches;
}

function findingsOf(promise: Undertaking, measurement: Measurement, upstream: Upstream): Finding[] {
  const covered = coveredShare(promise, measurement);
  if (promise.kind === "volume") return [volumeOf(promise, measurement, covered)];
  // Outside a promise, loss and latency have no bound, so a part of the time cannot be scaled.
  if (covered < 1) return [];
  if (promise.kind === "headroom") return [lossOf(promise, measurement, upstream)];
  return [
    latencyOf(promise, measurement, upstream),
    keptToRate(promise, measurement) ? lossOf(promise, measurement, upstream) : undefined,
  ];
}

function volumeOf(promise: Undertaking, measurement: Measurement, covered: number): Finding {
  const least = rangeOf(promise, measurement, "rate")?.least;
  if (!least || measurement.rate === null || covered < LEAST_COVERED) return undefined;
  return { kind: "volume", promised: least * covered, measured: measurement.rate };
}

function latencyOf(promise: Undertaking, measurement: Measurement, upstream: Upstream): Finding {
  const most = rangeOf(promise, measurement, "latencyMs")?.most;
  if (most === undefined || measurement.latencyMs === null) return undefined;
  const before = upstream(promise, measurement, "latencyMs");
  if (before === undefined) return "waiting";
  return { kind: "latency", promised: before + most, measured: measurement.latencyMs };
}

function lossOf(promise: Undertaking, measurement: Measurement, upstream: Upstream): Finding {
  const most = rangeOf(promise, measurement, "loss")?.most;
  if (most === undefined || measurement.loss === null) return undefined;
  const before = upstream(promise, measurement, "loss");
  if (before === undefined) return "waiting";
  return { kind: "loss", promised: before + (1 - before) * most, measured: measurement.loss };
}

/**
 * A seller may drop what exceeds the sold rate. The buyer sent what arrived and what was lost, so
 * without the rate that arrived nobody knows whether there was an excess.
 */
function keptToRate(promise: Undertaking, measurement: Measurement): boolean {
  const sold = rangeOf(promise, measurement, "rate")?.least;
  if (sold === undefined) return true;
  const { rate, loss } = measurement;
  return rate !== null && rate <= Math.ceil(sold * (1 - (loss ?? 0)));
}
