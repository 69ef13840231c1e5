import fc from "fast-check";
import { expect, it } from "vitest";
import type { Detour, Report, SteeringInput } from "../../src/engines/steering/input.js";
import { steer } from "../../src/engines/steering/steer.js";
import type { Asn } from "../../src/net/asn.js";
import { ROUTING_MODELS } from "../../src/net/cluster-settings.js";
import { parsePrefix, type Prefix } from "../../src/net/prefix.js";
import { parseRate } from "../../src/net/rate.js";
import { adjacenciesAmong, ASNS } from "./graphs.js";
import { announcedTo, convergeBgp } from "./reference-bgp.js";

const MEMBERS = ASNS.slice(0, 7);
const APART = ["10.1.0.0/16", "10.2.0.0/16", "2001:db8::/32"].map(parsePrefix);
/** Each covers the next. */
const NESTED = ["10.0.0.0/8", "10.0.0.0/16", "10.0.0.0/24"].map(parsePrefix);

const member = fc.constantFrom(...MEMBERS);
const exactly = <T>(length: number, each: fc.Arbitrary<T>) =>
  fc.array(each, { minLength: length, maxLength: length });
const sometimes = <T>(each: fc.Arbitrary<T>, oneIn: number) =>
  fc.oneof({ arbitrary: fc.constant(null), weight: oneIn - 1 }, { arbitrary: each, weight: 1 });
// Unbiased, so that two pressures are as good as never equal.
const amount = fc.noBias(fc.integer({ min: 1, max: 1e9 }));

function clusters(prefixes: Prefix[]): fc.Arbitrary<SteeringInput> {
  const figures = fc.record({ backlogBytes: amount, rate: amount.map(parseRate) });
  return fc
    .record({
      routing: fc.constantFrom(...ROUTING_MODELS),
      alarmBacklogBytes: fc.constantFrom(0, 3e8),
      adjacencies: adjacenciesAmong(MEMBERS),
      origins: exactly(prefixes.length, member),
      shunned: exactly(MEMBERS.length, sometimes(member, 6)),
      capacities: exactly(21, fc.array(amount, { minLength: 1, maxLength: 3 })),
      refusals: exactly(42, sometimes(fc.constant(true), 3)),
      rows: exactly(MEMBERS.length, exactly(prefixes.length, figures)),
    })
    .map(({ origins, shunned, capacities, refusals, rows, ...settings }) => {
      const arcs = settings.adjacencies.flatMap(({ a, b }) => [
        { from: a, to: b },
        { from: b, to: a },
      ]);
      return {
        ...settings,
        periodSeconds: 2,
        networks: MEMBERS.map((asn, at) => ({
          asn,
          outside: false,
          prefixes: prefixes.filter((_, index) => origins[index] === asn),
          neverVia: MEMBERS.filter((each) => each === shunned[at]),
          excludedPrefixes: [],
        })),
        links: arcs.flatMap((arc, at) =>
          (capacities[at >> 1] ?? []).map((each, n) => ({
            ...arc,
            id: `${at}/${n}`,
            capacity: parseRate(each),
          })),
        ),
        consents: arcs.filter((_, at) => !refusals[at]).map((arc) => ({ ...arc, limit: null })),
        reports: MEMBERS.flatMap((asn, row) =>
          prefixes.flatMap((prefix, column): Report[] => {
            const stated = rows[row]?.[column];
            return stated ? [{ asn, prefix, ...stated, forecast: null, asPaths: null }] : [];
          }),
        ),
        completeReporters: MEMBERS,
        liveRules: [],
      };
    });
}

function bgpFor(input: SteeringInput, prefix: Prefix) {
  const origin = input.networks.find(({ prefixes }) => prefixes.includes(prefix));
  return origin && convergeBgp(input.adjacencies, input.routing, origin.asn);
}

function permutations<T>(items: T[]): T[][] {
  if (items.length === 0) return [[]];
  return items.flatMap((item, at) =>
    permutations(items.toSpliced(at, 1)).map((rest) => [item, ...rest]),
  );
}

/** FBPR with NHOPS for one AS, by trying everything at each step. The prefixes must not overlap. */
function referenceRules(input: SteeringInput, asn: Asn): string[] {
  const reportOf = (who: Asn, prefix: Prefix) =>
    input.reports.find((each) => each.asn === who && each.prefix === prefix);
  const backlog = (who: Asn, prefix: Prefix) => reportOf(who, prefix)?.backlogBytes ?? 0;
  const shunned = input.networks.find((each) => each.asn === asn)?.neverVia ?? [];
  const links = input.links.filter(({ from }) => from === asn);

  let open = APART.flatMap((prefix) => {
    const bgp = bgpFor(input, prefix);
    const own = bgp?.get(asn);
    if (!bgp || !own || backlog(asn, prefix) < input.alarmBacklogBytes) return [];
    const offered = announcedTo(asn, input.adjacencies, input.routing, bgp);
    return links.flatMap((link) => {
      const via = link.to;
      const onward = bgp.get(via)?.path;
      if (!onward || onward.length >= own.path.length) return [];
      const isBgp = own.path[0] === via;
      const isOwed =
        input.routing === "valley-free" &&
        offered.some(({ path, learntFrom }) => path[0] === via && learntFrom === own.learntFrom);
      const consents = input.consents.some(({ from, to }) => from === asn && to === via);
      if (!isBgp && !isOwed && !consents) return [];
      if ([via, ...onward].some((each) => shunned.includes(each))) return [];
      const differential = backlog(asn, prefix) - backlog(via, prefix);
      const forecast = ((reportOf(via, prefix)?.rate ?? 0) * input.periodSeconds) / 8;
      return [{ link, via, prefix, isBgp, differential, pressure: differential - forecast }];
    });
  });

  const chosen: typeof open = [];
  while (open.length > 0) {
    const best = open.reduce((x, y) => (y.pressure > x.pressure ? y : x));
    if (best.differential > 0) chosen.push(best);
    open = open.filter(({ link, prefix }) => link !== best.link && prefix !== best.prefix);
  }

  return MEMBERS.flatMap((via) => {
    const carried = chosen.filter((each) => each.via === via);
    const worth = (order: typeof links) =>
      carried.reduce((sum, each, at) => sum + each.differential * (order[at]?.capacity ?? 0), 0);
    const best = permutations(links.filter(({ to }) => to === via)).reduce((x, y) =>
      worth(y) > worth(x) ? y : x,
    );
    return carried.flatMap(({ prefix, isBgp }, at) =>
      isBgp ? [] : [`${asn} ${prefix} ${via} ${best[at]?.id ?? ""}`],
    );
  });
}

it("proposes the rules that a brute force finds, within consent and preferences", () => {
  let compared = 0;
  const agrees = fc.property(clusters(APART), (input) => {
    const rules = steer(input).rules.map((r) => `${r.asn} ${r.prefix} ${r.via} ${r.link}`);
    expect(rules.sort()).toEqual(MEMBERS.flatMap((asn) => referenceRules(input, asn)).sort());
    compared += rules.length;
  });
  fc.assert(agrees, { seed: 1, numRuns: 600 });
  expect(compared).toBeGreaterThan(300);
});

/** Nested prefixes, any reported paths, and live rules that earlier BGP states could have left. */
const tangledClusters = clusters(NESTED).chain((input) => {
  const paths = fc.array(fc.uniqueArray(member, { minLength: 1, maxLength: 3 }), { maxLength: 2 });
  const liveRule = fc.record({
    at: fc.nat(),
    prefix: fc.constantFrom(...NESTED),
    withdrawn: fc.boolean(),
  });
  return fc
    .tuple(
      exactly(input.reports.length, sometimes(paths, 8)),
      fc.array(liveRule, { maxLength: 5 }),
      fc.subarray(NESTED.slice(1)),
    )
    .map(([asPaths, rules, unannounced]): SteeringInput => ({
      ...input,
      networks: input.networks.map((network) => ({
        ...network,
        prefixes: network.prefixes.filter((prefix) => !unannounced.includes(prefix)),
      })),
      reports: input.reports.map((report, at) => ({
        ...report,
        asPaths: asPaths[at]?.filter((path) => !path.includes(report.asn)) ?? null,
      })),
      liveRules: rules.flatMap(({ at, ...rule }, id) => {
        const link = input.links[at % input.links.length];
        return link ? [{ ...rule, id: `${id}`, asn: link.from, via: link.to, link: link.id }] : [];
      }),
    }));
});

/** Where BGP sends an address that lies in these prefixes, the longest first. */
function longestMatch(input: SteeringInput, matching: Prefix[]): (asn: Asn) => Asn[] {
  const tables = matching.map((prefix) => ({ prefix, model: bgpFor(input, prefix) }));
  return (asn) => {
    for (const { prefix, model } of tables) {
      const stated = input.reports.find((r) => r.asn === asn && r.prefix === prefix)?.asPaths;
      if (stated?.length) return stated.flatMap((path) => path.slice(0, 1));
      const route = model?.get(asn);
      if (route && (!stated || route.path.length === 0)) return route.path.slice(0, 1);
    }
    return [];
  };
}

it("puts no proposed or kept rule in a loop, whichever of all the rules are installed", () => {
  let checked = 0;
  const isLoopFree = fc.property(tangledClusters, (input) => {
    const { rules, withdrawals } = steer(input);
    const kept = input.liveRules.filter(
      (r) => !r.withdrawn && !withdrawals.some(({ id }) => id === r.id),
    );
    NESTED.forEach((_, depth) => {
      const matching = NESTED.slice(0, depth + 1).reverse();
      const catches = ({ prefix }: Detour) => matching.includes(prefix);
      const bgp = longestMatch(input, matching);
      const installable = [...input.liveRules, ...rules].filter(catches);
      // Each subset of the rules gives each AS one of these choices, so this tries them all.
      const leadsTo = (goal: Asn, asn: Asn, trail: Asn[]): boolean =>
        asn === goal ||
        (!trail.includes(asn) &&
          [...bgp(asn), ...installable.filter((r) => r.asn === asn).map((r) => r.via)].some(
            (next) => leadsTo(goal, next, [...trail, asn]),
          ));
      const vouchedFor = [...rules, ...kept].filter(catches);
      expect(vouchedFor.filter(({ asn, via }) => leadsTo(asn, via, []))).toEqual([]);
      checked += vouchedFor.length;
    });
  });
  fc.assert(isLoopFree, { seed: 1, numRuns: 1000 });
  expect(checked).toBeGreaterThan(500);
});

it("gives the same rules whatever the order of its input", () => {
  const ignoresOrder = fc.property(tangledClusters, (input) => {
    const reversed = {
      ...input,
      networks: input.networks.toReversed(),
      adjacencies: input.adjacencies.toReversed(),
      links: input.links.toReversed(),
      reports: input.reports.toReversed(),
    };
    expect(steer(reversed)).toEqual(steer(input));
  });
  fc.assert(ignoresOrder, { seed: 1, numRuns: 300 });
});
