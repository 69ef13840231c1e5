import { BGP, loadsOf, rowOf, shift } from "../traffic.js";
import type { Problem } from "../problem.js";

/** An imbalance that no plan can get under, and what holds it there. */
export type Floor = { imbalance: number } & (
  | { cause: "nothing" }
  | { cause: "unmovable"; link: number; share: number }
  | { cause: "large source"; source: number; share: number }
  | { cause: "closed links"; share: number }
);

export function floorOf(problem: Problem, options = problem.options): Floor {
  const { shares, fairShares, untunnelled, anywhere } = problem;
  const { links, intervals, volumes } = shares;
  let floor: Floor = { imbalance: 1, cause: "nothing" };
  const raise = (to: Floor) => {
    if (to.imbalance > floor.imbalance) floor = to;
  };

  const loads = loadsOf(shares, untunnelled);
  const open = anywhere.filter((place) => place !== BGP);
  const openShare = open.reduce((sum, link) => sum + fairShares[link]!, 0);
  for (let at = 0; at < intervals && open.length > 0 && open.length < links; at++) {
    const share = open.reduce((sum, link) => sum + loads[link * intervals + at]!, 0);
    raise({ imbalance: share / openShare, cause: "closed links", share });
  }

  // No link has this number, so a source that is put there is on none.
  const away = links;
  const canMove = (source: number) => options(source).length > 1;
  for (let source = 0; source < problem.count; source++) {
    if (canMove(source)) shift(shares, loads, source, BGP, away);
  }
  for (const [cell, share] of loads.entries()) {
    const link = Math.floor(cell / intervals);
    raise({ imbalance: share / fairShares[link]!, cause: "unmovable", link, share });
  }

  const imbalanceWith = (source: number, place: number) => {
    let worst = 0;
    for (let link = 0; link < links; link++) {
      const row = rowOf(shares, source, place, link);
      for (let at = 0; row !== 0 && at < intervals; at++) {
        const load = loads[link * intervals + at]! + volumes[row + at]!;
        worst = Math.max(worst, load / fairShares[link]!);
      }
    }
    return worst;
  };
  for (let source = 0; source < problem.count; source++) {
    const fitsAt = (place: number) => imbalanceWith(source, place) <= floor.imbalance;
    if (!canMove(source) || options(source).some(fitsAt)) continue;
    const imbalance = Math.min(...options(source).map((place) => imbalanceWith(source, place)));
    const row = rowOf(shares, source, 0, 0);
    const share = volumes.subarray(row, row + intervals).reduce((a, b) => Math.max(a, b), 0);
    raise({ imbalance, cause: "large source", source, share });
  }
  return floor;
}
