import type {
  BalancingInput,
  BalancingResult,
  Flow,
  Plan,
} from "../../src/engines/balancing/input.js";
import type { FlowInterval } from "../../src/formats/flow-intervals.js";
import { groupBy } from "../../src/net/grouping.js";

export type Report = ReturnType<typeof reportOf>;

function totalOf(flows: Flow[]): number {
  return flows.reduce((sum, { bytes }) => bytes.reduce((a, b) => a + b, sum), 0);
}

/** The result as `--json` gives it. */
export function reportOf(
  input: BalancingInput,
  result: BalancingResult,
  intervals: FlowInterval[],
  hasCapacities: boolean,
) {
  const { before, plans } = result;
  const [plan = before] = plans;
  const flowsOf = groupBy(input.flows, ({ source }) => source);
  const inPlace = new Map(input.tunnels.map(({ source, link }) => [source, link]));
  const busy = new Set(result.busyIntervals);

  function changesOf({ tunnels, addedLatencyMs, monthlyCost }: Plan) {
    const largestFirst = tunnels.toSorted((a, b) => b.bytes - a.bytes || a.source - b.source);
    const planned = new Set(tunnels.map(({ source }) => source));
    return {
      moves: largestFirst.flatMap(({ source, link }) =>
        (flowsOf.get(source) ?? [])
          .filter((flow) => flow.link !== link)
          .map((flow) => ({ sourceAs: source, from: flow.link, to: link, bytes: totalOf([flow]) })),
      ),
      tunnels: largestFirst.map(({ source, link, bytes }) => ({
        sourceAs: source,
        link,
        bytes,
        status: !inPlace.has(source) ? "new" : inPlace.get(source) === link ? "kept" : "changed",
      })),
      removedTunnels: input.tunnels
        .filter(({ source }) => !planned.has(source))
        .map(({ source, link }) => ({ sourceAs: source, link })),
      addedLatencyMs,
      monthlyCost,
    };
  }

  return {
    method: input.method,
    tolerance: input.tolerance,
    imbalanceBefore: before.imbalance,
    imbalanceAfter: plan.imbalance,
    meetsTolerance: result.meetsTolerance,
    lowerBound: result.lowerBound,
    proven: result.proven,
    reason: result.reason,
    recruits: result.recruits.map(({ source, imbalance }) => ({ sourceAs: source, imbalance })),
    ...changesOf(plan),
    monthlyCostBefore: before.monthlyCost,
    links: input.links.map(({ id, capacity }, index) => ({
      link: id,
      capacity: hasCapacities ? capacity : null,
      bytesBefore: before.loads[index]?.bytes ?? 0,
      bytesAfter: plan.loads[index]?.bytes ?? 0,
    })),
    sources: flowsOf.size - Number(flowsOf.has(null)),
    unknownBytes: totalOf(flowsOf.get(null) ?? []),
    intervals: intervals.map(({ startsAt, seconds }, index) => ({
      startsAt,
      durationSeconds: seconds,
      busy: busy.has(index),
    })),
    front:
      input.method === "pareto"
        ? plans.map((each) => ({ imbalance: each.imbalance, ...changesOf(each) }))
        : null,
  };
}
