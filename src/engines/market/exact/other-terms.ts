import { highest, lastWhere } from "./bisection.js";
import type { MarketGraph } from "./graph.js";
import type { Effort } from "./labels.js";
import { type Path, pathFinder } from "./paths.js";
import { pricer, type Terms } from "./supply.js";
import type { Totals } from "./units.js";
import { widestRate } from "./widest.js";

/** A trial looks at every offer, but quickly. */
const OFFERS_PER_STEP = 8;

/** Searches within the same limits, at other rates and for other durations. */
interface Trials {
  graph: MarketGraph;
  find: (terms: Terms) => Path | null;
  affords: (path: Path, terms: Terms) => boolean;
  /** A path that fails only by its price. To buy less of it is a good first answer. */
  tooDear: Path | null;
}

export function trialsOf(
  graph: MarketGraph,
  limits: Totals,
  tooDear: Path | null,
  effort: Effort,
): Trials {
  return {
    graph,
    tooDear,
    find(terms) {
      effort.steps -= graph.offers.length / OFFERS_PER_STEP;
      if (effort.steps <= 0) return null;
      return pathFinder(graph, terms, limits).best({ minimise: "price", limits }, effort);
    },
    affords(path, terms) {
      const priceOf = pricer(graph, terms);
      return path.offers.reduce((sum, offer) => sum + priceOf(offer), 0) <= limits.price;
    },
  };
}

export function highestRate(trials: Trials, asked: Terms): number | null {
  const { graph, find, affords, tooDear } = trials;
  const { durationSeconds } = asked;
  const reach = (path: Path | null) => {
    if (!path) return null;
    const room = Math.min(
      ...path.links.map(({ free }) => free),
      ...path.offers.map((offer) => graph.free[offer]!),
    );
    return lastWhere(room, (rate) => affords(path, { rate, durationSeconds }));
  };
  const tryAt = (rate: number) => reach(find({ rate, durationSeconds }));
  if (tooDear) return highest(1, asked.rate - 1, tryAt, reach(tooDear));
  const widest = widestRate(graph, durationSeconds);
  const isShort = widest > 0 && widest < asked.rate;
  return (isShort ? tryAt(widest) : null) ?? highest(1, Math.min(widest, asked.rate) - 1, tryAt);
}

/** Of two that are equally near, the shorter. */
export function nearestDuration(trials: Trials, asked: Terms): number | null {
  const shorter = shorterDuration(trials, asked);
  const most = shorter === null ? Infinity : 2 * asked.durationSeconds - shorter - 1;
  return longerDuration(trials, asked, most) ?? shorter;
}

/**
 * Offers have a shortest duration as well as a longest, so a shorter contract is not always easier.
 * Each pass holds one side still, which makes the other a question for bisection, and passes repeat
 * until both sides agree.
 */
function shorterDuration(trials: Trials, asked: Terms): number | null {
  const { graph, find, affords, tooDear } = trials;
  const { rate } = asked;
  const known = tooDear ? [tooDear] : [];
  const shortestOf = ({ offers }: Path) => Math.max(0, ...offers.map((o) => graph.shortest[o]!));
  for (let most = asked.durationSeconds - 1; ;) {
    const shortestUpTo = most;
    const reach = (path: Path) => {
      const longest = Math.min(shortestUpTo, ...path.offers.map((offer) => graph.longest[offer]!));
      return lastWhere(longest, (durationSeconds) => affords(path, { rate, durationSeconds }));
    };
    const tryFor = (durationSeconds: number) => {
      const path = find({ rate, durationSeconds, shortestUpTo });
      if (path) known.push(path);
      return path && reach(path);
    };
    const admitted = known.filter((path) => shortestOf(path) <= shortestUpTo);
    const start = Math.max(0, ...admitted.map((path) => reach(path) ?? 0));
    const found = highest(1, most, tryFor, start > 0 ? start : null);
    if (found === null) return null;
    if (known.some((path) => reach(path) === found && shortestOf(path) <= found)) return found;
    most = found;
  }
}

function longerDuration({ graph, find }: Trials, asked: Terms, most: number): number | null {
  const { rate } = asked;
  const last = Math.min(most, graph.longestMinimum);
  for (let least = asked.durationSeconds + 1; ;) {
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
