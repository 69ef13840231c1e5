import type { MarketInput, MarketResult } from "../input.js";
import { alternativesTo } from "./alternatives.js";
import { buildGraph } from "./graph.js";
import type { Goal } from "./labels.js";
import { limitsOf, pathFinder } from "./paths.js";
import { quoteFor } from "./quotes.js";
import { relaxationsOf } from "./relaxations.js";
import type { Measure } from "./units.js";

export type ExactResult = Pick<MarketResult, "quotes" | "relaxations" | "proven">;

/** For the cheapest path, and as many again for what follows: alternatives, relaxations or a guess. */
const MOST_STEPS = 2_000_000;

/** The cheapest path within the inquiry's bounds and its alternatives, or else what to relax. */
export function searchExactly(input: MarketInput, steps = MOST_STEPS): ExactResult {
  const { inquiry, mostQuotes } = input;
  const graph = buildGraph(input);
  const finder = pathFinder(graph, inquiry);
  const goal: Goal = { minimise: "price", limits: limitsOf(inquiry) };

  const effort = { steps };
  const cheapest = finder.best(goal, effort);
  if (!cheapest && effort.steps <= 0) {
    // The fastest or the least lossy path can be easy to find where the cheapest is not.
    const guessBy = (minimise: Measure) => finder.guess({ ...goal, minimise }, { steps });
    const guess = guessBy("price") ?? guessBy("latency") ?? guessBy("loss");
    const quotes = guess ? [quoteFor(guess, graph, inquiry)] : [];
    return { quotes, relaxations: [], proven: false };
  }
  if (!cheapest) {
    const relaxations = relaxationsOf(finder, inquiry, { steps });
    return { quotes: [], relaxations, proven: true };
  }

  const paths = new Map([[cheapest.offers.join(), cheapest]]);
  const alternatives = alternativesTo(cheapest, finder, goal.limits, { steps });
  while (paths.size < mostQuotes) {
    const next = alternatives.next();
    if (next.done) break;
    paths.set(next.value.offers.join(), next.value);
  }
  const quotes = [...paths.values()]
    .sort((a, b) => a.price - b.price || a.latency - b.latency)
    .map((path) => quoteFor(path, graph, inquiry));
  return { quotes, relaxations: [], proven: true };
}
