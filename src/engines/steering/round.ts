import { nest } from "../../net/prefix.js";
import { type Backlogs, backlogsOf } from "./backlogs.js";
import { createDetourLimits, type DetourLimits } from "./detour-limits.js";
import { eligibilityOf, type Obstacle, type ObstacleTo } from "./eligibility.js";
import { type ForwardingOf, forwardingOf } from "./forwarding.js";
import type { Detour, SteeringInput } from "./input.js";
import { createLoopGuard, type LoopGuard } from "./loop-guard.js";

export type Objection = Obstacle | "loop" | "over-limit";

/** What any steering method must consult. The guard and the limits change as rules are added. */
export interface Round {
  bgpOf: ForwardingOf;
  backlogs: Backlogs;
  guard: LoopGuard;
  limits: DetourLimits;
  obstacleTo: ObstacleTo;
  /** Whether BGP already does this, and nothing else. */
  isBgp: (detour: Detour) => boolean;
  /** The first reason not to have this rule, in view of those added so far. */
  objectionTo: (detour: Detour) => Objection | undefined;
}

export function openRound(input: SteeringInput): Round {
  const nesting = nest([
    ...input.networks.flatMap(({ prefixes }) => prefixes),
    ...[...input.reports, ...input.liveRules].map(({ prefix }) => prefix),
  ]);
  const bgpOf = forwardingOf(input, nesting);
  const obstacleTo = eligibilityOf(input, bgpOf);
  const guard = createLoopGuard(bgpOf, nesting, input.liveRules);
  const limits = createDetourLimits(input, nesting, bgpOf);

  return {
    bgpOf,
    backlogs: backlogsOf(input, nesting, bgpOf),
    guard,
    limits,
    obstacleTo,
    isBgp({ asn, prefix, via }) {
      const nextHops = bgpOf(prefix).nextHops(asn);
      return nextHops.length === 1 && nextHops[0] === via;
    },
    objectionTo(detour) {
      const obstacle = obstacleTo(detour);
      if (obstacle) return obstacle;
      if (guard.wouldLoop(detour)) return "loop";
      return limits.wouldExceed(detour) ? "over-limit" : undefined;
    },
  };
}
