/** Anything that is scored on several objectives, on each of which less is better. */
export interface Scored {
  scores: number[];
}

function dominates({ scores: one }: Scored, { scores: other }: Scored): boolean {
  let isAhead = false;
  for (let objective = 0; objective < one.length; objective++) {
    if (one[objective]! > other[objective]!) return false;
    isAhead ||= one[objective]! < other[objective]!;
  }
  return isAhead;
}

function inOrderOfScores({ scores: one }: Scored, { scores: other }: Scored): number {
  const objective = one.findIndex((score, index) => score !== other[index]);
  return objective < 0 ? 0 : one[objective]! - other[objective]!;
}

/**
 * Those that nothing dominates, then those that only these dominate, and so on. Of several with the
 * same scores, only the first is kept.
 */
export function frontsOf<Item extends Scored>(items: Item[]): Item[][] {
  const fronts: Item[][] = [];
  // In this order, nothing dominates an item that comes before it.
  const sorted = items.toSorted(inOrderOfScores);
  for (const [index, item] of sorted.entries()) {
    if (index > 0 && inOrderOfScores(sorted[index - 1]!, item) === 0) continue;
    const front = fronts.find((each) => !each.some((other) => dominates(other, item)));
    if (front) front.push(item);
    else fronts.push([item]);
  }
  return fronts;
}

/** By NSGA-II's crowding distance: the ends of each objective, and then those furthest from neighbours. */
export function loneliestFirst<Item extends Scored>(front: Item[]): Item[] {
  const entries = front.map((item) => ({ item, distance: 0 }));
  for (const objective of front[0]?.scores.keys() ?? []) {
    const sorted = entries.toSorted(
      (a, b) => a.item.scores[objective]! - b.item.scores[objective]!,
    );
    const scores = sorted.map(({ item }) => item.scores[objective]!);
    const range = scores.at(-1)! - scores[0]!;
    if (range === 0) continue;
    for (const [index, entry] of sorted.entries()) {
      entry.distance +=
        ((scores[index + 1] ?? Infinity) - (scores[index - 1] ?? -Infinity)) / range;
    }
  }
  return entries
    .sort((a, b) => (a.distance === b.distance ? 0 : b.distance - a.distance))
    .map(({ item }) => item);
}

/** Drops the most crowded, one at a time, which leaves the rest evenly spread. */
export function thinned<Item extends Scored>(front: Item[], most: number): Item[] {
  let kept = front;
  while (kept.length > most) kept = loneliestFirst(kept).slice(0, -1);
  return kept;
}
