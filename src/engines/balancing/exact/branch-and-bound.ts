import type { Budget } from "../budget.js";
import { type Donors, donorsOf, widestSource, worstInterval } from "./bounds.js";
import { copyOf, type Layout, move, roomAfter } from "./layout.js";

/** The search recurses once for each move. */
const DEEPEST = 1_500;

/** A source is free, settled, or else held on a link: it stays, or moves wholly to that link. */
const FREE = -2;
const SETTLED = -3;

/** A layout that fits; or a new lower bound, which is infinite if none does; or neither, out of steps. */
export type Verdict = { found: Layout } | { lowerBound: number } | undefined;

/**
 * Gives a complete search for a layout that fits with at most so many moves. Some source must leave
 * an overloaded link, so it takes the largest that is undecided, and tries it in each other place
 * and then held where it is. It turns back once the overloaded links need more moves than are left.
 */
export function branchAndBound(start: Layout): (most: number, budget: Budget) => Verdict {
  const { space, limits } = start;
  const { intervals } = space.problem.shares;
  const widest = widestSource(space);
  const known = new Map<number, Donors>();

  return (most, budget) => {
    if (most > DEEPEST) return undefined;
    const layout = copyOf(start);
    const states = new Int16Array(layout.places.length).fill(FREE);
    /** For each link and interval, how many of its first donors are decided. */
    const decided = new Int32Array(layout.loads.length);
    let lowerBound = Infinity;

    function donorsAt(link: number, at: number): Donors {
      const cell = link * intervals + at;
      const donors = known.get(cell) ?? donorsOf(space, [link], at, budget);
      known.set(cell, donors);
      return donors;
    }

    /** The moves still needed at least, and the largest source that could make one. */
    function survey() {
      const next = { needed: 0, link: 0, cell: 0, rank: 0, source: 0, volume: 0 };
      let sum = 0;
      for (let link = 0; link < limits.length; link++) {
        const at = worstInterval(layout, link);
        const cell = link * intervals + at;
        let excess = layout.loads[cell]! - limits[link]!;
        if (excess <= 0) continue;
        const { sources, volumes } = donorsAt(link, at);
        let count = 0;
        let rank = decided[cell]!;
        for (; excess > 0 && rank < sources.length; rank++) {
          const state = states[sources[rank]!]!;
          if (state === SETTLED || state === link) continue;
          if (volumes[rank]! > next.volume) {
            next.link = link;
            next.cell = cell;
            next.rank = rank;
            next.source = sources[rank]!;
            next.volume = volumes[rank]!;
          }
          excess -= volumes[rank]!;
          count++;
        }
        budget.steps -= rank - decided[cell]!;
        sum += count;
        next.needed = Math.max(next.needed, excess > 0 ? Infinity : count);
      }
      budget.steps -= 40 + 3 * layout.loads.length;
      next.needed = Math.max(next.needed, Math.ceil(sum / widest));
      return next;
    }

    /** Best fit first, and then those where it does not fit, by how nearly. */
    function placesFor(source: number, link: number, state: number): number[] {
      const places = space
        .options(source)
        .filter(
          (to) => to !== link && to !== space.start[source] && (state === FREE || to === state),
        );
      if (places.length < 2) return places;
      budget.steps -= places.length * (20 + intervals);
      return places
        .map((to) => ({ to, room: roomAfter(layout, source, to) }))
        .sort((a, b) => (a.room >= 0 && b.room >= 0 ? a.room - b.room : b.room - a.room))
        .map(({ to }) => to);
    }

    function search(made: number): boolean {
      const undo = [];
      while (budget.steps > 0) {
        const { needed, link, cell, rank, source } = survey();
        if (needed === 0) return true;
        if (made + needed > most) {
          lowerBound = Math.min(lowerBound, made + needed);
          break;
        }
        const state = states[source]!;
        undo.push({ source, state, cell, rank: decided[cell]! });
        decided[cell] = rank + 1;
        states[source] = SETTLED;
        for (const to of placesFor(source, link, state)) {
          move(layout, source, to);
          if (search(made + 1)) return true;
        }
        move(layout, source, space.start[source]!);
        if (state === FREE) states[source] = link;
      }
      for (const { source, state, cell, rank } of undo.reverse()) {
        states[source] = state;
        decided[cell] = rank;
      }
      return false;
    }

    if (search(0)) return { found: layout };
    return budget.steps > 0 ? { lowerBound } : undefined;
  };
}
