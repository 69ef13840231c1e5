import { type Budget, withPart } from "../budget.js";
import {
  differences,
  imbalanceAt,
  imbalanceOf,
  meetsGoal,
  NOWHERE,
  type Problem,
} from "../problem.js";
import type { Answer, Report } from "../method.js";
import { BGP } from "../traffic.js";
import { bestBalance } from "./best-balance.js";
import { fewestMoves } from "./fewest-moves.js";
import { floorOf } from "./floor.js";
import { fits, type Layout, move, spaceOf, startLayout } from "./layout.js";
import { withFewerMoves } from "./local-search.js";

export const EXACT_STEPS = 100_000_000;

/**
 * The fewest tunnels that meet the tolerance, or else the best balance. With tunnels in place, the
 * same search starts from them, and so finds the fewest to add, move or remove.
 */
export function exact(problem: Problem, budget: Budget, report?: Report): Answer {
  const { goal, untunnelled, kept } = problem;
  const isFresh = differences(kept, untunnelled).length === 0;
  const space = spaceOf(problem, kept);
  const tell = ({ places, loads }: Layout) =>
    report?.(imbalanceOf(problem, loads), differences(places, untunnelled).length);

  const attempt = withPart(budget, 1 / 2, (part) => fewestMoves(space, goal, part, tell));
  let { layout, lowerBound } = attempt;
  if (!fits(layout)) {
    const floor = floorOf(problem).imbalance;
    if (!meetsGoal(problem, floor)) lowerBound = Infinity;
    layout = withPart(budget, 3 / 4, (part) => bestBalance(space, Math.max(floor, goal), part));
    tell(layout);
  }
  if (isFresh) return { plans: [layout.places], lowerBound };

  let { places } = layout;
  if (lowerBound < Infinity) {
    const fresh = withPart(budget, 1 / 2, (part) =>
      fewestMoves(spaceOf(problem, untunnelled), goal, part),
    );
    lowerBound = fresh.lowerBound;
    if (fits(fresh.layout) && !meetsGoal(problem, imbalanceAt(problem, places))) {
      places = fresh.layout.places;
    }
  }
  return { plans: [onlyNeeded(problem, places, budget)], lowerBound };
}

/** The fewest of a plan's own tunnels that meet the tolerance, or else keep its balance. */
function onlyNeeded(problem: Problem, places: Int16Array, budget: Budget): Int16Array {
  const options = (source: number) => (places[source] === BGP ? NOWHERE : [BGP, places[source]!]);
  const space = spaceOf(problem, problem.untunnelled, options);
  const imbalance = Math.max(problem.goal, imbalanceAt(problem, places));
  let all = startLayout(space, imbalance);
  for (const source of differences(places, space.start)) move(all, source, places[source]!);

  const { layout } = withPart(budget, 1 / 2, (part) => fewestMoves(space, imbalance, part));
  if (fits(layout) && layout.moved.size < all.moved.size) all = layout;
  for (let fewer: Layout | undefined = all; fewer; fewer = withFewerMoves(all, budget)) all = fewer;
  return all.places;
}
