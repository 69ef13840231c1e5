import type { Inquiry, Relaxation } from "../input.js";
import type { Effort } from "./labels.js";
import { highestRate, nearestDuration, trialsOf } from "./other-terms.js";
import { limitsOf, NO_LIMITS, type PathFinder } from "./paths.js";
import { quoteFor } from "./quotes.js";
import { lossShare, type Measure, milliseconds } from "./units.js";

/** For an inquiry that has no path: each bound that alone stands in the way, with its least change. */
export function relaxationsOf(finder: PathFinder, inquiry: Inquiry, effort: Effort): Relaxation[] {
  const { graph } = finder;
  const limits = limitsOf(inquiry);
  const without = (minimise: Measure) => {
    const unlimited = NO_LIMITS[minimise];
    if (limits[minimise] === unlimited) return null;
    return finder.best({ minimise, limits: { ...limits, [minimise]: unlimited } }, effort);
  };

  const relaxations: Relaxation[] = [];
  const cheapest = without("price");
  if (cheapest) relaxations.push({ bound: "budget", to: quoteFor(cheapest, graph, inquiry).price });
  const fastest = without("latency");
  if (fastest) relaxations.push({ bound: "maxLatencyMs", to: milliseconds(fastest.latency) });
  const cleanest = without("loss");
  if (cleanest) relaxations.push({ bound: "maxLoss", to: lossShare(cleanest.loss) });

  const trials = trialsOf(graph, limits, cheapest, effort);
  // A trial that ran out of steps looks like one with no path, so its answer may not be the least.
  const rate = highestRate(trials, inquiry);
  if (rate !== null && effort.steps > 0) relaxations.push({ bound: "rate", to: rate });
  const seconds = nearestDuration(trials, inquiry);
  if (seconds !== null && effort.steps > 0) {
    relaxations.push({ bound: "durationSeconds", to: seconds });
  }
  return relaxations;
}
