/** A step is about one look at one link's load in one interval. */
export interface Budget {
  steps: number;
}

/** Lends a part of the budget to some work, and takes back what it leaves. */
export function withPart<Result>(
  budget: Budget,
  fraction: number,
  work: (part: Budget) => Result,
): Result {
  const lent = Math.max(0, budget.steps * fraction);
  const part = { steps: lent };
  const result = work(part);
  budget.steps -= lent - part.steps;
  return result;
}
