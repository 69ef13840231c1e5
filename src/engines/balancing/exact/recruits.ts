import { type Budget, withPart } from "../budget.js";
import type { BalancingResult } from "../input.js";
import { tidy } from "../plan.js";
import { imbalanceAt, imbalanceOf, meetsGoal, type Problem } from "../problem.js";
import { bestBalance, NEGLIGIBLE } from "./best-balance.js";
import { fewestMoves } from "./fewest-moves.js";
import { floorOf } from "./floor.js";
import {
  arrivesOnAny,
  fits,
  type Layout,
  limitsFor,
  overloadedLinks,
  reliefOf,
  spaceOf,
  startLayout,
  strainOf,
} from "./layout.js";

const MOST_RECRUITS = 10;
/** Each round tries so many of the largest sources, and so many of those whose one move helps most. */
const SHORTLIST = 3;

/** Adds the unwilling source that helps most, one at a time. Each figure is that of a plan found. */
export function recruitsFor(
  problem: Problem,
  plan: Int16Array,
  budget: Budget,
): BalancingResult["recruits"] {
  const recruits = [];
  let now = startLayout(spaceOf(problem, plan), problem.goal);
  let lowest = imbalanceAt(problem, plan);
  let useful = 0;
  for (let round = 0; round < MOST_RECRUITS && !meetsGoal(problem, lowest); round++) {
    const candidates = shortlist(now, budget);
    const trials = candidates.map((source, index) => {
      const fraction = 1 / ((MOST_RECRUITS - round) * candidates.length - index);
      const layout = withPart(budget, fraction, (part) => withRecruit(now, source, part));
      const imbalance = imbalanceOf(problem, layout.loads);
      return { source, layout, imbalance, rank: tidy(Math.max(imbalance, problem.goal)) };
    });
    // Of two links that are as full, one recruit relieves only one: the strain shows its worth.
    const [best] = trials.sort(
      (a, b) => a.rank - b.rank || strainOf(a.layout) - strainOf(b.layout),
    );
    if (!best) break;
    now = best.layout;
    recruits.push({ source: problem.asnOf(best.source)!, imbalance: tidy(best.imbalance) });
    if (best.imbalance < lowest - NEGLIGIBLE || meetsGoal(problem, best.imbalance)) {
      [lowest, useful] = [best.imbalance, recruits.length];
    }
  }
  return recruits.slice(0, useful);
}

function shortlist(layout: Layout, budget: Budget): number[] {
  const { problem, options } = layout.space;
  const overloaded = overloadedLinks(layout);
  const unwilling = [...layout.places.keys()].filter(
    (source) => options(source).length === 0 && source !== problem.unknown,
  );
  const reliefs = unwilling
    .filter((source) => arrivesOnAny(layout, source, overloaded))
    .map((source) => ({
      source,
      relief: Math.max(...problem.anywhere.map((to) => reliefOf(layout, source, to, budget))),
    }));
  const largest = reliefs.slice(0, SHORTLIST);
  const best = reliefs.sort((a, b) => b.relief - a.relief).slice(0, SHORTLIST);
  const sources = [...best, ...largest].map(({ source }) => source);
  return [...new Set([...sources, ...unwilling.slice(0, SHORTLIST)])];
}

function withRecruit(now: Layout, source: number, budget: Budget): Layout {
  const { problem } = now.space;
  const options = (each: number) => (each === source ? problem.anywhere : now.space.options(each));
  const space = { problem, start: now.places, startLoads: now.loads, options };
  const floor = floorOf(problem, options).imbalance;
  if (meetsGoal(problem, floor)) {
    const { layout } = withPart(budget, 1 / 3, (part) => fewestMoves(space, problem.goal, part));
    if (fits(layout)) return layout;
  }
  const best = bestBalance(space, Math.max(floor, problem.goal), budget);
  return { ...best, limits: limitsFor(problem, problem.goal) };
}
