import type { Asn } from "../../net/asn.js";
import { groupBy } from "../../net/grouping.js";
import type { Prefix } from "../../net/prefix.js";
import { partsOf } from "./detour-rates.js";
import { measuredIn } from "./division.js";
import {
  type Detour,
  overridesOf,
  pairKey,
  type Report,
  slotsOf,
  type SteeringInput,
} from "./input.js";
import { createLoopGuard } from "./loop-guard.js";
import { outlookOf, type TrunkLoad } from "./outlook.js";
import { openRound, type Round } from "./round.js";

/** Even a link with room loses a little, so no neighbour is held to less than this. */
const LEAST_LOSS = 0.01;

/** A neighbour does not answer for this much more load than the reports add up to. */
const LOAD_MARGIN = 1.2;

/** A backlog is sent only once, however long its report stands, so it is spread over many periods. */
const BACKLOG_PERIODS = 10;

/** What the reports behind one rule promise. Null where they promise nothing. */
export interface DetourPromise {
  /** The least that the owner sends its neighbour for the prefix, in bits a second. */
  volume: number | null;
  /** The most of it that the neighbour loses, up to the far end of its onward link. */
  loss: number | null;
}

export interface PromisesInput {
  /** With the reports as they were made: a member on probation answers for all that it said. */
  input: SteeringInput;
  /** The installed rules, which are the ones that promise. */
  rules: Detour[];
  /** The round's own rules. Nobody is blamed for the load that they move before the next round. */
  planned?: Detour[];
}

/** The promises behind each of the installed rules, whether or not the others come into force. */
export function detourPromises({ input, rules, planned = [] }: PromisesInput): DetourPromise[] {
  const round = openRound(input);
  const possible = [...rules, ...input.liveRules.filter(({ withdrawn }) => !withdrawn), ...planned];
  const safe = withoutLoops(round, possible);
  const outlook = outlookOf(atItsBusiest(input));
  const { trunks, unmodelled } = outlook(rules.filter((rule) => safe.has(rule)));
  const passedShare = passedShareOf(input, [...trunks, ...outlook([...safe]).trunks]);
  const overrides = [...rules, ...overridesOf(input), ...planned];
  const ownRate = ownRateOf(round, overrides);
  const onwardHops = onwardHopsOf(round, rules, overrides);
  const [liveIn, unrated] = [slotsOf(input.liveRules), new Set(unmodelled)];

  function volumeOf(rule: Detour): number | null {
    const link = liveIn(rule)?.find(({ via }) => via === rule.via)?.link ?? null;
    const rate = ownRate(rule);
    const unforeseen = unrated.has(rule) ? rate : 0;
    const share = passedShare(rule.asn, rule.via, (load) => load + unforeseen, link) ?? 0;
    return Math.floor(rate * share) || null;
  }

  function lossOf(rule: Detour): number | null {
    if (unrated.has(rule)) return null;
    const shares = onwardHops(rule).map((next) =>
      passedShare(rule.via, next, (load) => load * LOAD_MARGIN),
    );
    if (shares.length === 0 || !shares.every((share) => share !== undefined)) return null;
    return Math.max(LEAST_LOSS, 1 - Math.min(...shares));
  }

  return rules.map((rule) =>
    safe.has(rule) ? { volume: volumeOf(rule), loss: lossOf(rule) } : { volume: null, loss: null },
  );
}

/** BGP may have changed under a rule since it was installed, and a loop has no steady state. */
function withoutLoops({ bgpOf, nesting }: Round, rules: Detour[]): Set<Detour> {
  const guard = createLoopGuard(bgpOf, nesting, []);
  const safe = new Set<Detour>();
  for (const rule of rules) {
    if (guard.wouldLoop(rule)) continue;
    guard.add(rule);
    safe.add(rule);
  }
  return safe;
}

/** Loads follow the forecasts. One that is below its rate must not make a link look emptier. */
function atItsBusiest(input: SteeringInput): SteeringInput {
  const busiest = (report: Report) =>
    (report.forecast ?? Infinity) < (report.rate ?? 0) ? { ...report, forecast: null } : report;
  return { ...input, reports: input.reports.map(busiest) };
}

/** The least share of the steered traffic that gets across, by one link or by all, if there is any. */
function passedShareOf({ links }: SteeringInput, trunks: TrunkLoad[]) {
  const parallel = groupBy(links, ({ from, to }) => pairKey(from, to));
  const loads = groupBy(trunks, ({ from, to }) => pairKey(from, to));
  return (from: Asn, to: Asn, raise: (load: number) => number, link: string | null = null) => {
    const [all, outlooks] = [parallel.get(pairKey(from, to)), loads.get(pairKey(from, to))];
    if (!all || !outlooks) return undefined;
    const load = Math.max(...outlooks.map((trunk) => trunk.load));
    const steered = raise(all.reduce((rest, { background }) => rest - background, load));
    const room = all
      .filter(({ id }) => link === null || id === link)
      .reduce((sum, { capacity, background }) => sum + capacity - background, 0);
    return steered > 0 ? Math.min(1, Math.max(0, room) / steered) : 1;
  };
}

/** The least of its owner's own traffic that a rule moves, by the owner's reports. */
function ownRateOf(
  { input, nesting, bgpOf }: Round,
  overrides: Detour[],
): (rule: Detour) => number {
  const reportsIn = slotsOf(input.reports);
  const overridesIn = slotsOf(overrides);
  const sendingSeconds = BACKLOG_PERIODS * input.periodSeconds;

  function stated(asn: Asn, prefix: Prefix): number | undefined {
    const { rate = null, forecast = null, backlogBytes } = reportsIn({ asn, prefix })?.[0] ?? {};
    if (rate !== null) return Math.min(rate, forecast ?? rate);
    return backlogBytes ? (8 * backlogBytes) / sendingSeconds : undefined;
  }

  return ({ asn, prefix }) => {
    const { announced, reportedFor } = bgpOf(prefix);
    const escapes = (part: Prefix) =>
      part !== prefix &&
      (overridesIn({ asn, prefix: part }) !== undefined ||
        bgpOf(part).announced !== announced ||
        bgpOf(part).reportedFor !== reportedFor);
    // All of a prefix's traffic may be for a part of it that a longer match takes elsewhere.
    const moved = (part: Prefix): number => {
      if (escapes(part)) return 0;
      const whole = partsOf(part, nesting).some(escapes) ? undefined : stated(asn, part);
      return whole ?? nesting.children(part).reduce((sum, inner) => sum + moved(inner), 0);
    };
    return moved(prefix);
  };
}

/** Where a rule's neighbour may send the traffic on. Nowhere, if it has not given all its rates. */
function onwardHopsOf(
  { input, nesting, bgpOf }: Round,
  rules: Detour[],
  overrides: Detour[],
): (rule: Detour) => Asn[] {
  const measured = measuredIn(input);
  for (const { asn, rate, backlogBytes } of input.reports)
    if (rate === null && backlogBytes) measured.delete(asn);
  const [installedIn, overridesIn] = [slotsOf(rules), slotsOf(overrides)];

  return ({ prefix, via: asn }) => {
    if (!measured.has(asn)) return [];
    return partsOf(prefix, nesting).flatMap((part) => {
      const overriding = nesting
        .outward(part)
        .flatMap((each) => overridesIn({ asn, prefix: each }) ?? []);
      const own = installedIn({ asn, prefix: part })?.map(({ via }) => via);
      return [...(own ?? bgpOf(part).nextHops(asn)), ...overriding.map(({ via }) => via)];
    });
  };
}
