import { quote } from "../../net/errors.js";
import type { Floor } from "./exact/floor.js";
import { meetsGoal, movableIn, type Problem } from "./problem.js";
import { BGP } from "./traffic.js";

const percent = (share: number) => `${Number((100 * share).toFixed(2))}%`;

/** Why a plan misses the tolerance. */
export function reasonFor(problem: Problem, floor: Floor, isImpossible: boolean): string {
  const { links, asnOf, fairShares, anywhere, options, input } = problem;
  if (anywhere.length === 1) return "No link takes tunnels.";
  if (movableIn(problem).length === 0) {
    return "No source with traffic accepts a tunnel to any of the links.";
  }
  const traffic = input.intervals.length > 1 ? "a busy interval's traffic" : "the traffic";

  if (meetsGoal(problem, floor.imbalance) || floor.cause === "nothing") {
    const when = problem.busy.length > 1 ? " in every busy interval" : "";
    return isImpossible
      ? `The sources that can move cannot be shared out evenly enough${when}, since a tunnel takes all of a source's traffic.`
      : `The search ended without a plan that meets the tolerance${when}, though one may exist.`;
  }
  const share = `${percent(floor.share)} of ${traffic}`;
  switch (floor.cause) {
    case "unmovable":
      return `Too little traffic can move: ${share} cannot leave link ${quote(links[floor.link]!.id)}, whose fair share is ${percent(fairShares[floor.link]!)}.`;
    case "closed links": {
      const open = anywhere.reduce((sum, link) => sum + (link === BGP ? 0 : fairShares[link]!), 0);
      return `The links that take tunnels already carry ${share}, and their fair share is ${percent(open)}.`;
    }
    case "large source": {
      const reach = options(floor.source).filter((place) => place !== BGP);
      const largest = Math.max(...reach.map((link) => fairShares[link]!));
      const sends = `AS${asnOf(floor.source)!} alone sends ${share}`;
      return meetsGoal(problem, floor.share / largest)
        ? `${sends}, which fits on no link that it can reach beside the traffic that cannot move.`
        : `${sends}, more than the fair share of any link that it can tunnel to (${percent(largest)} at most).`;
    }
  }
}
