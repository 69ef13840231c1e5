import { Exact, toMoney } from "../../net/money.js";
import type { Plan } from "./input.js";
import { byLink, differences, imbalanceAt, type Problem } from "./problem.js";
import { loadsOf } from "./traffic.js";

/** Drops the digits that are only rounding noise. */
export const tidy = (value: number) => Number(value.toFixed(9)) + 0;

export function planOf(problem: Problem, places: Int16Array): Plan {
  const { input, links, asnOf, totalOf, bytes, untunnelled } = problem;
  const loads = loadsOf(bytes, places);
  const carried = byLink(bytes, loads).map((row) => row.reduce((sum, each) => sum + each, 0));
  const sources = differences(places, untunnelled);
  const latency = (of: Float64Array) => meanLatencyMs(problem, of);
  return {
    tunnels: sources.map((source) => ({
      source: asnOf(source)!,
      link: links[places[source]!]!.id,
      bytes: totalOf(source),
    })),
    imbalance: tidy(imbalanceAt(problem, places)),
    loads: input.links.map((link) => ({ link: link.id, bytes: carried[links.indexOf(link)]! })),
    addedLatencyMs: tidy(latency(loads) - latency(bytes.bgpLoads)),
    monthlyCost: isPriced(problem) ? monthlyCost(problem, loads) : null,
  };
}

/** Of loads that are bytes in all intervals. */
export function meanLatencyMs({ links, bytes }: Problem, loads: Float64Array): number {
  let total = 0;
  let weighted = 0;
  for (let link = 0; link < links.length; link++) {
    let carried = 0;
    for (let at = 0; at < bytes.intervals; at++) carried += loads[link * bytes.intervals + at]!;
    total += carried;
    weighted += carried * links[link]!.latencyMs;
  }
  return total === 0 ? 0 : weighted / total;
}

export function isPriced({ links, input }: Problem): boolean {
  return links.some(({ tariff }) => tariff !== null) && !input.intervals.includes(null);
}

/** The highest rate left once the top 5% of intervals are set aside, or the commit if that is more. */
export function billedMbps({ links, input }: Problem, loads: Float64Array, link: number): number {
  const { intervals } = input;
  const highest = new Array<number>(Math.floor(intervals.length / 20) + 1).fill(0);
  const last = highest.length - 1;
  for (let at = 0; at < intervals.length; at++) {
    const rate = (8 * loads[link * intervals.length + at]!) / intervals[at]!;
    if (rate <= highest[last]!) continue;
    let rank = last;
    for (; rank > 0 && highest[rank - 1]! < rate; rank--) highest[rank] = highest[rank - 1]!;
    highest[rank] = rate;
  }
  return Math.max(highest[last]!, links[link]!.tariff?.commit ?? 0) / 1e6;
}

function monthlyCost(problem: Problem, loads: Float64Array) {
  const charges = problem.links.map(({ tariff }, link) =>
    new Exact(tariff?.pricePerMbpsMonth ?? 0).times(billedMbps(problem, loads, link)),
  );
  return toMoney(Exact.sum(...charges));
}
