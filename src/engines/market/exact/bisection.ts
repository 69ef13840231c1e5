/** How many trials go just above the best so far before any bisects. */
const HOPEFUL_TRIALS = 3;

/**
 * The highest whole number from `low` to `high` that has a path, if each one below it has too.
 * `reach` looks for a path at one number, and gives the highest that this path will serve. That is
 * often the answer, so trials just above it take turns with bisection. `known` is one that has a path.
 */
export function highest(
  low: number,
  high: number,
  reach: (value: number) => number | null,
  known: number | null = null,
): number | null {
  let best = known ?? (low <= high ? reach(low) : null);
  for (let trial = 0; best !== null && best < high; trial++) {
    const bisects = trial >= HOPEFUL_TRIALS && trial % 2 === 1;
    const value: number = best + (bisects ? Math.ceil((high - best) / 2) : 1);
    const reached = reach(value);
    if (reached === null) high = value - 1;
    else best = reached;
  }
  return best;
}

/** The highest whole number from 1 to `most` that passes, if each one below it does too. */
export function lastWhere(most: number, passes: (value: number) => boolean): number | null {
  let [low, high] = [0, Math.floor(most)];
  while (low < high) {
    const middle = low + Math.ceil((high - low) / 2);
    if (passes(middle)) low = middle;
    else high = middle - 1;
  }
  return low > 0 ? low : null;
}
