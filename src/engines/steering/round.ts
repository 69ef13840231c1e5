import { nest, type Nesting, type Prefix } from "../../net/prefix.js";
import { eligibilityOf, type Obstacle, type ObstacleTo } from "./eligibility.js";
import { type ForwardingOf, forwardingOf } from "./forwarding.js";
import { type Detour, overridesOf, type SteeringInput } from "./input.js";
import { createLimits, type LimitObjection, type Limits } from "./limits.js";
import { createLoopGuard, type LoopGuard } from "./loop-guard.js";

export type Objection = Obstacle | "loop" | LimitObjection;

/** What every steering method consults, and that does not change while it works. */
export interface Round {
  input: SteeringInput;
  nesting: Nesting;
  bgpOf: ForwardingOf;
  obstacleTo: ObstacleTo;
  /** Whether BGP already does this, and nothing else. */
  isBgp: (detour: Detour) => boolean;
}

/** The one way by which a rule of any method gets into a round's result. */
export interface Gate {
  guard: LoopGuard;
  limits: Limits;
  /** The first reason not to have this rule, in view of the live rules and those admitted so far. */
  objectionTo: (detour: Detour) => Objection | undefined;
  /** Takes the rule in, unless there is an objection, which it gives. */
  admit: (detour: Detour) => Objection | undefined;
  /** `admit` for several ASes' rules for one prefix. It gives those that it turns down, and why. */
  admitTogether: (detours: Detour[]) => Map<Detour, Objection>;
}

/** What an AS has left behind counts for nothing, except for its rules, which must be withdrawn. */
function withoutLeavers(input: SteeringInput): SteeringInput {
  const known = new Set(input.networks.map(({ asn }) => asn));
  return {
    ...input,
    adjacencies: input.adjacencies.filter(({ a, b }) => known.has(a) && known.has(b)),
    links: input.links.filter(({ from, to }) => known.has(from) && known.has(to)),
    reports: input.reports.filter(({ asn }) => known.has(asn)),
  };
}

export function openRound(given: SteeringInput): Round {
  const input = withoutLeavers(given);
  const prefixes = new Set<Prefix>(input.networks.flatMap((network) => network.prefixes));
  for (const { prefix } of input.reports) prefixes.add(prefix);
  for (const { prefix } of overridesOf(input)) prefixes.add(prefix);
  const nesting = nest(prefixes);
  const bgpOf = forwardingOf(input, nesting);
  return {
    input,
    nesting,
    bgpOf,
    obstacleTo: eligibilityOf(input, bgpOf),
    isBgp({ asn, prefix, via }) {
      const nextHops = bgpOf(prefix).nextHops(asn);
      return nextHops.length === 1 && nextHops[0] === via;
    },
  };
}

/** A gate that has admitted nothing yet. A method may open others to try things out. */
export function openGate({ input, nesting, bgpOf, obstacleTo }: Round): Gate {
  const guard = createLoopGuard(bgpOf, nesting, overridesOf(input));
  const limits = createLimits(input, nesting, bgpOf, guard);
  const alongside = (detour: Detour) => [
    ...limits.rulesFor(detour.prefix).filter(({ asn }) => asn !== detour.asn),
    detour,
  ];

  const objectionBeforeLimits = (detour: Detour) =>
    obstacleTo(detour) ?? (guard.wouldLoop(detour) ? "loop" : undefined);

  function objectionTo(detour: Detour): Objection | undefined {
    const objection = objectionBeforeLimits(detour);
    if (objection || !limits.exist) return objection;
    return limits.objectionTo(detour.prefix, alongside(detour));
  }

  function admit(detour: Detour): Objection | undefined {
    const objection = objectionTo(detour);
    if (objection) return objection;
    guard.add(detour);
    if (limits.exist) limits.set(detour.prefix, alongside(detour));
    return undefined;
  }

  function admitWithinLimits(detour: Detour): Objection | undefined {
    const objection = objectionBeforeLimits(detour);
    if (!objection) guard.add(detour);
    return objection;
  }

  /** Fewer rules never break a limit, so if all of them fit the limits need not be asked again. */
  function admitTogether(detours: Detour[]): Map<Detour, Objection> {
    const prefix = detours[0]?.prefix;
    if (!prefix || !limits.exist) return objectionsTo(detours, admit);
    const earlier = limits.rulesFor(prefix);
    const owners = new Set(detours.map(({ asn }) => asn));
    const isReplacing = earlier.some(({ asn }) => owners.has(asn));
    if (isReplacing || limits.objectionTo(prefix, [...earlier, ...detours]))
      return objectionsTo(detours, admit);
    const refused = objectionsTo(detours, admitWithinLimits);
    limits.set(prefix, [...earlier, ...detours.filter((detour) => !refused.has(detour))]);
    return refused;
  }

  return { guard, limits, objectionTo, admit, admitTogether };
}

function objectionsTo(detours: Detour[], admit: Gate["admit"]): Map<Detour, Objection> {
  const objections = new Map<Detour, Objection>();
  for (const detour of detours) {
    const objection = admit(detour);
    if (objection) objections.set(detour, objection);
  }
  return objections;
}
