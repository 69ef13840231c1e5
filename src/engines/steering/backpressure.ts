import type { SteeringMethod } from "../../net/cluster-settings.js";
import { type Backlogs, backlogsOf } from "./backlogs.js";
import { type Assignment, fbpr } from "./fbpr.js";
import { type Detour, pairKey, type Report } from "./input.js";
import { type Gate, openGate, type Round } from "./round.js";

/** Each pass but the last costs some AS a neighbour, so few clusters need this many. */
const STITCH_PASSES = 16;

/** Whether the method tries every neighbour (Algorithm 3), or only the closer ones (Algorithm 4). */
export function triesAnyNeighbour(method: SteeringMethod): boolean {
  return method === "fbpr-stitch" || method === "sbpr-stitch";
}

/** Whether the neighbour's BGP path has fewer hops than the owner's. */
export function isCloser({ bgpOf }: Round, { asn, prefix, via }: Detour): boolean {
  return bgpOf(prefix).hops(via) < bgpOf(prefix).hops(asn);
}

/**
 * The paper's method on some congested reports. Each assignment that is not BGP's own choice has
 * been admitted by the gate. SBPR (Algorithm 1) is FBPR without the forecast.
 */
export function backpressure(round: Round, gate: Gate, congested: Report[]): Assignment[] {
  if (congested.length === 0) return [];
  const { input, nesting, bgpOf } = round;
  const reported = backlogsOf(input, nesting, bgpOf);
  const isStandard = input.method === "sbpr-nhops" || input.method === "sbpr-stitch";
  const backlogs = isStandard ? { ...reported, expectedBytes: () => 0 } : reported;
  const stitch = triesAnyNeighbour(input.method) ? stitchByExploring : stitchByHops;
  return stitch(round, gate, congested, backlogs);
}

/** NHOPS_STITCH (Algorithm 4). */
function stitchByHops(round: Round, gate: Gate, congested: Report[], backlogs: Backlogs) {
  return fbpr(round.input, congested, backlogs, {
    isBgp: round.isBgp,
    allows: (detour) =>
      round.isBgp(detour)
        ? mayStay(round, detour)
        : isCloser(round, detour) && !gate.objectionTo(detour),
    commit: (detour) => round.isBgp(detour) || !gate.admit(detour),
  });
}

/**
 * BP_DV_STITCH (Algorithm 3). An AS whose rule closes a loop loses that neighbour, for every prefix,
 * and all choose again. When no rule does, or the passes run out, the loop-free rules are deployed.
 */
function stitchByExploring(round: Round, gate: Gate, congested: Report[], backlogs: Backlogs) {
  const { input, isBgp } = round;
  const dropped = new Set<string>();
  for (let pass = 1; ; pass++) {
    const trial = openGate(round);
    const looping: Detour[] = [];
    const assignments = fbpr(input, congested, backlogs, {
      isBgp,
      allows(detour) {
        if (dropped.has(pairKey(detour.asn, detour.via))) return false;
        if (isBgp(detour)) return mayStay(round, detour);
        return (trial.objectionTo(detour) ?? "loop") === "loop";
      },
      commit(detour) {
        const isSafe = isBgp(detour) || !trial.admit(detour);
        if (!isSafe) looping.push(detour);
        return isSafe;
      },
    });
    if (looping.length === 0 || pass >= (input.stitchPasses ?? STITCH_PASSES)) {
      return assignments.filter((assignment) => isBgp(assignment) || !gate.admit(assignment));
    }
    for (const { asn, via } of looping) dropped.add(pairKey(asn, via));
  }
}

/**
 * BGP's own next hop competes like any neighbour, but choosing it takes no rule. An AS that shuns it
 * must not be kept on it.
 */
function mayStay({ obstacleTo }: Round, detour: Detour): boolean {
  return obstacleTo(detour) !== "against-preference";
}
