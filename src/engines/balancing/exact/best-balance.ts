import { type Budget, withPart } from "../budget.js";
import { imbalanceOf } from "../problem.js";
import { fewestMoves } from "./fewest-moves.js";
import {
  copyOf,
  fits,
  type Layout,
  limitsFor,
  move,
  type Space,
  startLayout,
  strainOf,
} from "./layout.js";
import { makeBestMove, repair } from "./local-search.js";

/** When the tolerance is out of reach, a tunnel that lowers the imbalance by less is not worth having. */
export const NEGLIGIBLE = 0.0005;

/** A descent gives up after so many moves in a row that do not earn their keep. */
const PATIENCE = 30;

const imbalanceIn = ({ space, loads }: Layout) => imbalanceOf(space.problem, loads);
const scoreOf = (layout: Layout) => imbalanceIn(layout) + NEGLIGIBLE * layout.moved.size;
const better = (one: Layout, other: Layout) => (scoreOf(other) < scoreOf(one) ? other : one);

/**
 * The lowest imbalance, with each move counted as `NEGLIGIBLE` more. It descends towards the floor,
 * and then bisects between the two for a target that can be met.
 */
export function bestBalance(space: Space, floor: number, budget: Budget): Layout {
  let best = withPart(budget, 1 / 3, (part) => descend(startLayout(space, floor), part));
  let [low, high] = [floor, imbalanceIn(best)];
  while (high - low > NEGLIGIBLE / 2 && budget.steps > 0) {
    const target = (low + high) / 2;
    const near = { ...copyOf(best), limits: limitsFor(space.problem, target) };
    const worthwhile = near.moved.size + Math.ceil((imbalanceIn(best) - target) / NEGLIGIBLE);
    const reached = withPart(budget, 1 / 6, (part) => repair(near, worthwhile, part))
      ? near
      : withPart(budget, 1 / 10, (part) => fewestMoves(space, target, part).layout);
    best = better(better(best, trimmed(near)), trimmed(reached));
    if (fits(reached)) high = imbalanceIn(reached);
    else low = target;
  }
  const { layout } = fewestMoves(space, imbalanceIn(best), budget);
  return better(best, trimmed(layout));
}

/** Makes the best move again and again, and gives the best layout on the way. */
function descend(layout: Layout, budget: Budget): Layout {
  let best = copyOf(layout);
  for (let idle = 0; idle < PATIENCE && budget.steps > 0; idle++) {
    if (!makeBestMove(layout, 1e-9 * strainOf(layout), budget)) break;
    if (scoreOf(layout) < scoreOf(best)) [best, idle] = [copyOf(layout), 0];
  }
  return best;
}

/** Without the moves that are not worth having: a tail of small ones, and then any single one. */
function trimmed(layout: Layout): Layout {
  const { start } = layout.space;
  const smallestFirst = [...layout.moved].sort((a, b) => b - a);
  const trial = copyOf(layout);
  let [tail, lowest] = [0, scoreOf(layout)];
  for (const [index, source] of smallestFirst.entries()) {
    move(trial, source, start[source]!);
    if (scoreOf(trial) < lowest) [tail, lowest] = [index + 1, scoreOf(trial)];
  }
  const kept = copyOf(layout);
  for (const [index, source] of smallestFirst.entries()) {
    const score = scoreOf(kept);
    move(kept, source, start[source]!);
    if (index >= tail && scoreOf(kept) > score) move(kept, source, layout.places[source]!);
  }
  return kept;
}
