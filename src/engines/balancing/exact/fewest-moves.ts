import { type Budget, withPart } from "../budget.js";
import { fewestConceivable } from "./bounds.js";
import { branchAndBound } from "./branch-and-bound.js";
import { copyOf, fits, type Layout, type Space, startLayout } from "./layout.js";
import { largestFirstBestFit, repair, withFewerMoves } from "./local-search.js";

export interface Attempt {
  /** The one with the fewest moves that fits, or else the nearest miss. */
  layout: Layout;
  /** No layout with fewer moves fits. It is infinite if none does. */
  lowerBound: number;
}

/** The fewest moves that bring the imbalance down to a target. Each stage runs only if a gap is left. */
export function fewestMoves(
  space: Space,
  imbalance: number,
  budget: Budget,
  onImprovement?: (layout: Layout) => void,
): Attempt {
  const start = startLayout(space, imbalance);
  let lowerBound = fewestConceivable(start, budget);
  let layout = copyOf(start);
  if (lowerBound === 0 || lowerBound === Infinity) return { layout, lowerBound };
  const moves = () => (fits(layout) ? layout.moved.size : Infinity);
  const adopt = (better: Layout) => {
    layout = better;
    onImprovement?.(layout);
  };

  withPart(budget, 3 / 4, (part) => {
    largestFirstBestFit(layout, part);
  });
  if (withPart(budget, 1 / 2, (part) => repair(layout, Infinity, part))) adopt(layout);

  withPart(budget, 1 / 3, (part) => {
    while (fits(layout) && moves() > lowerBound && part.steps > 0) {
      const fewer = withFewerMoves(layout, part);
      if (!fewer) break;
      adopt(fewer);
    }
  });
  if (moves() === lowerBound) return { layout, lowerBound };

  // The gap closes from below while that is quick, and then from above.
  const search = branchAndBound(start);
  const close = (most: () => number, part: Budget) => {
    while (lowerBound < moves() && part.steps > 0) {
      const verdict = search(most(), part);
      if (!verdict) return;
      if ("found" in verdict) adopt(verdict.found);
      else lowerBound = verdict.lowerBound;
    }
  };
  withPart(budget, 2 / 3, (part) => {
    close(() => lowerBound, part);
  });
  close(() => Math.min(moves() - 1, space.start.length), budget);
  return { layout, lowerBound };
}
