import type { Inquiry, Relaxation } from "../input.js";
import type { MarketGraph } from "./graph.js";
import type { Effort } from "./labels.js";
import { limitsOf, type Path, type PathFinder, pathFinder } from "./paths.js";
import { quoteFor } from "./quotes.js";
import { pricer, type Terms } from "./supply.js";
import { MAX_PRICE, type Measure } from "./units.js";

/** For an inquiry that has no path: each bound that alone stands in the way, with its least change. */
export function relaxationsOf(
  graph: MarketGraph,
  finder: PathFinder,
  inquiry: Inquiry,
  effort: Effort,
): Relaxation[] {
  const limits = limitsOf(inquiry);
  const relaxations: Relaxation[] = [];
  const without = (minimise: Measure, unlimited: number) => {
    if (limits[minimise] === unlimited) return null;
    const path = finder.best({ minimise, limits: { ...limits, [minimise]: unlimited } }, effort);
    return path && quoteFor(path, graph, inquiry);
  };
  const cheapest = without("price", MAX_PRICE);
  if (cheapest) relaxations.push({ bound: "budget", to: cheapest.price });
  const fastest = without("latency", Infinity);
  if (fastest) relaxations.push({ bound: "maxLatencyMs", to: fastest.latencyMs });
  const cleanest = without("loss", Infinity);
  if (cleanest) relaxations.push({ bound: "maxLoss", to: cleanest.loss });

  const trials = trialsOf(graph, inquiry, effort);
  // A trial that ran out of steps looks like one with no path, so its answer may not be the least.
  const rate = highestRate(trials, inquiry);
  if (rate !== null && effort.steps > 0) relaxations.push({ bound: "rate", to: rate });
  const seconds = nearestDuration(trials, inquiry);
  if (seconds !== null && effort.steps > 0) {
    relaxations.push({ bound: "durationSeconds", to: seconds });
  }
  return relaxations;
}

interface Trials {
  graph: MarketGraph;
  find: (terms: Terms) => Path | null;
  affords: (path: Path, terms: Terms) => boolean;
}

function trialsOf(graph: MarketGraph, inquiry: Inquiry, effort: Effort): Trials {
  const limits = limitsOf(inquiry);
  return {
    graph,
    find: (terms) =>
      effort.steps > 0
        ? pathFinder(graph, terms).best({ minimise: "price", limits }, effort)
        : null,
    affords(path, terms) {
      const priceOf = pricer(graph, terms);
      return path.offers.reduce((sum, offer) => sum + priceOf(offer), 0) <= limits.price;
    },
  };
}

function highestRate({ graph, find, affords }: Trials, inquiry: Inquiry): number | null {
  const { durationSeconds } = inquiry;
  return highest(1, inquiry.rate - 1, (rate) => {
    const path = find({ rate, durationSeconds });
    if (!path) return null;
    const room = Math.min(
      ...path.links.map(({ free }) => free),
      ...path.offers.map((offer) => graph.free[offer]!),
    );
    return lastWhere(rate, room, (more) => affords(path, { rate: more, durationSeconds }));
  });
}

/** Of two that are equally near, the shorter. */
function nearestDuration(trials: Trials, inquiry: Inquiry): number | null {
  const asked = inquiry.durationSeconds;
  const shorter = shorterDuration(trials, inquiry);
  const most = shorter === null ? Infinity : 2 * asked - shorter - 1;
  return longerDuration(trials, inquiry, most) ?? shorter;
}

/**
 * Offers have a shortest duration as well as a longest, so a shorter contract is not always easier.
 * Each pass holds one side still, which makes the other a question for bisection, and passes repeat
 * until both sides agree.
 */
function shorterDuration({ graph, find, affords }: Trials, inquiry: Inquiry): number | null {
  const { rate } = inquiry;
  for (let most = inquiry.durationSeconds - 1; ;) {
    const shortestUpTo = most;
    const found = highest(1, most, (durationSeconds) => {
      const path = find({ rate, durationSeconds, shortestUpTo });
      if (!path) return null;
      const longest = Math.min(shortestUpTo, ...path.offers.map((offer) => graph.longest[offer]!));
      return lastWhere(durationSeconds, longest, (more) =>
        affords(path, { rate, durationSeconds: more }),
      );
    });
    if (found === null || !graph.shortest.some((each) => each > found && each <= most))
      return found;
    most = found;
  }
}

function longerDuration({ graph, find }: Trials, inquiry: Inquiry, most: number): number | null {
  const { rate } = inquiry;
  const last = Math.min(
    most,
    graph.shortest.reduce((a, b) => Math.max(a, b), 0),
  );
  for (let least = inquiry.durationSeconds + 1; ;) {
    const durationSeconds = least;
    // The lowest duration is the highest of their negatives.
    const found = highest(-last, -least, (negative) => {
      const path = find({ rate, durationSeconds, shortestUpTo: -negative });
      return path && -Math.max(least, ...path.offers.map((offer) => graph.shortest[offer]!));
    });
    if (found === null) return null;
    if (-found === least) return least;
    least = -found;
  }
}

/**
 * The highest whole number from `low` to `high` that has a path, if each one below it has too.
 * `reach` gives the highest that the path it finds will serve. That is often the answer, so
 * trials just above it take turns with bisection.
 */
function highest(
  low: number,
  high: number,
  reach: (value: number) => number | null,
): number | null {
  let best = low <= high ? reach(low) : null;
  for (let bisect = false; best !== null && best < high; bisect = !bisect) {
    const value: number = best + (bisect ? Math.ceil((high - best) / 2) : 1);
    const reached = reach(value);
    if (reached === null) high = value - 1;
    else best = reached;
  }
  return best;
}

/** The last whole number up to `high` that passes, given that `low` does. */
function lastWhere(low: number, high: number, passes: (value: number) => boolean): number {
  while (low + 1 <= high) {
    const middle = low + Math.ceil(Math.floor(high - low) / 2);
    if (passes(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}
