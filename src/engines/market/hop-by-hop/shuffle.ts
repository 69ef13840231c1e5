import type { Random } from "../../random.js";

/** The items in a random order. Taking a few of a long list costs only those few. */
export function* shuffled<Item>(random: Random, items: readonly Item[]): Generator<Item> {
  const moved = new Map<number, number>();
  for (let last = items.length - 1; last >= 0; last--) {
    const place = Math.floor(random() * (last + 1));
    yield items[moved.get(place) ?? place]!;
    moved.set(place, moved.get(last) ?? last);
  }
}
