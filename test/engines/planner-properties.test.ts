import { expect, it } from "vitest";
import { pick, type Random, seededRandom } from "../../src/engines/random.js";
import type { Detour, SteeringInput } from "../../src/engines/steering/input.js";
import { outlookOf } from "../../src/engines/steering/outlook.js";
import { steer, type SteeringResult } from "../../src/engines/steering/steer.js";
import type { Asn } from "../../src/net/asn.js";
import { STEERING_METHODS } from "../../src/net/cluster-settings.js";
import { overlaps, type Prefix } from "../../src/net/prefix.js";
import { APART, gbps, installed, NESTED, randomCluster, withForks } from "./random-clusters.js";
import { fluidOf } from "./reference-fluid.js";
import { covers, longestMatch, waysFrom } from "./reference-forwarding.js";

const seeds = (count: number) => Array.from({ length: count }, (_, seed) => seededRandom(seed));

/** Every set of rules for a prefix, one for an AS at most, of which no subset loops. */
function safeChoices(input: SteeringInput, prefix: Prefix): Detour[][] {
  const bgp = longestMatch(input, prefix);
  let choices: Detour[][] = [[]];
  for (const { from: asn, to: via } of input.consents) {
    if (bgp(asn).length === 0 || bgp(asn).join() === `${via}`) continue;
    const open = choices.filter(
      (rules) =>
        !rules.some((r) => r.asn === asn) && !waysFrom(via, bgp, rules).flat().includes(asn),
    );
    choices = [...choices, ...open.map((rules) => [...rules, { asn, prefix, via }])];
  }
  return choices;
}

it("delivers no less than BGP, and nearly as much as the best of all assignments", () => {
  const prefixes = APART.slice(0, 2);
  const shares = seeds(150).flatMap((random) => {
    const input = randomCluster(random, 5, prefixes);
    const fluid = fluidOf(input);
    const [first = [], second = []] = prefixes.map((prefix) => safeChoices(input, prefix));
    const best = Math.max(
      ...first.flatMap((a) => second.map((b) => fluid([...a, ...b]).delivered)),
    );
    const [bgp, planned] = [fluid([]).delivered, fluid(steer(input).rules).delivered];
    expect(planned).toBeGreaterThanOrEqual(bgp * (1 - 1e-5));
    expect(planned).toBeLessThanOrEqual(best * (1 + 1e-6));
    return best > bgp * 1.01 ? [planned / best] : [];
  });
  expect(shares.length).toBeGreaterThan(50);
  expect(shares.reduce((a, b) => a + b) / shares.length).toBeGreaterThan(0.98);
  expect(Math.min(...shares)).toBeGreaterThan(0.8);
});

it("predicts the loads of an independent model, with forks and background load", () => {
  let forks = 0;
  for (const random of seeds(100)) {
    const input = withForks(randomCluster(random, 8, APART));
    forks += input.reports.filter(({ asPaths }) => (asPaths?.length ?? 0) > 1).length;
    const [outlook, fluid] = [outlookOf(input), fluidOf(input)];
    const { rules } = steer(input);
    expect(fluid(rules).delivered).toBeGreaterThanOrEqual(fluid([]).delivered * (1 - 1e-5));
    for (const each of [rules, [], rules.filter(() => random() < 0.5)]) {
      const [{ delivered, trunks }, expected] = [outlook(each), fluid(each)];
      const errors = trunks.map((t) => t.load - (expected.loads.get(`${t.from}>${t.to}`) ?? NaN));
      expect(Math.max(...[...errors, delivered - expected.delivered].map(Math.abs))).toBeLessThan(
        1e6,
      );
    }
  }
  expect(forks).toBeGreaterThan(50);
});

it("under the same input renews its rules, or finds better ones once, and never flaps", () => {
  // In the last three, a search from the best plan ends in a worse one.
  const improved = [...Array(150).keys(), 973, 1225, 1305].filter((seed) => {
    const input = withForks(randomCluster(seededRandom(seed), 8, APART));
    const after = ({ rules }: SteeringResult) =>
      steer({ ...input, liveRules: rules.map((rule, at) => installed(rule, `${at}`)) });
    const isSame = ({ rules, withdrawals }: SteeringResult) =>
      withdrawals.length === 0 && rules.every(({ renews }) => renews !== null);
    const first = steer(input);
    const second = after(first);
    if (isSame(second)) return false;
    const fluid = fluidOf(input);
    expect(fluid(second.rules).delivered).toBeGreaterThan(fluid(first.rules).delivered);
    expect(isSame(after(second))).toBe(true);
    return true;
  });
  expect(improved.length).toBeLessThanOrEqual(4);
});

/** Every kind of wish, on prefixes that are apart or that are parts of one announcement. */
function choosyCluster(random: Random): SteeringInput {
  const isNested = random() < 0.5;
  const input = randomCluster(random, 7, isNested ? NESTED : APART);
  const asns = input.networks.map(({ asn }) => asn);
  const prefixes = isNested ? NESTED : APART;
  const maybe = <T>(chance: number, value: T) => (random() < chance ? [value] : []);
  return {
    ...input,
    method: pick(random, ["planner", ...STEERING_METHODS] as const),
    maxStretch: pick(random, [null, 1.5, 3]),
    networks: input.networks.map((network) => ({
      ...network,
      prefixes: network.prefixes.filter((prefix) => !NESTED.slice(1).includes(prefix)),
      neverVia: maybe(0.3, pick(random, asns)),
      excludedPrefixes: maybe(0.05, pick(random, prefixes)),
      maxRules: pick(random, [null, null, null, 0, 1, 2]),
      paused: random() < 0.05,
    })),
    consents: input.consents.flatMap((consent) =>
      maybe(0.9, { ...consent, limit: random() < 0.4 ? gbps(random, 1, 4) : null }),
    ),
    refusals: input.consents.flatMap(({ from: asn, to: via }) =>
      maybe(0.1, { asn, via, prefix: pick(random, [null, ...prefixes]) }),
    ),
    // Each AS has one figure for nested prefixes, so that no figure includes another.
    reports: input.reports
      .filter(({ asn, prefix }) => !isNested || prefix === NESTED[asn % 3])
      .map((report) => ({
        ...report,
        rate: gbps(random, 0, pick(random, [2, 12])),
        backlogBytes: Math.round(1e9 * random()),
      })),
  };
}

/** The wishes that a rule breaks under some subset of all the rules. */
function brokenBy({ asn, prefix, via }: Detour, rules: Detour[], input: SteeringInput): string[] {
  const [owner, receiver] = [asn, via].map((each) => input.networks.find((n) => n.asn === each));
  const consent = input.consents.find(({ from, to }) => from === asn && to === via);
  const bgp = longestMatch(input, prefix);
  const addresses = [...new Set(input.reports.map((report) => report.prefix))];
  const catching = (address: Prefix) => rules.filter((rule) => covers(rule.prefix, address));
  const ways = addresses
    .filter((address) => covers(prefix, address))
    .flatMap((address) => waysFrom(via, bgp, catching(address)));
  const latencyOf = (way: Asn[]) =>
    way.reduce((sum: number, to, at) => {
      const links = input.links.filter((link) => link.from === way[at - 1] && link.to === to);
      return sum + Math.max(0, ...links.map(({ latencyMs }) => latencyMs));
    }, 0);
  const allowedMs = (input.maxStretch ?? Infinity) * latencyOf(waysFrom(asn, bgp, []).flat());

  const moved = input.reports.filter((report) =>
    addresses.some(
      (address) =>
        covers(report.prefix, address) &&
        catching(address).some((rule) => rule.asn === asn && rule.via === via) &&
        waysFrom(report.asn, longestMatch(input, address), catching(address)).flat().includes(asn),
    ),
  );
  const broken = {
    consent: !consent,
    rate: moved.reduce((sum, { rate }) => sum + (rate ?? 0), 0) > (consent?.limit ?? Infinity),
    paused: [owner, receiver].some((each) => each?.paused),
    refusal: input.refusals.some(
      (each) => each.asn === asn && each.via === via && (each.prefix ?? prefix) === prefix,
    ),
    excluded: owner?.excludedPrefixes.some((each) => overlaps(each, prefix)),
    neverVia: ways.flat().some((each) => owner?.neverVia.includes(each)),
    stretch: ways.some((way) => latencyOf([asn, ...way]) > allowedMs),
    cap: rules.filter((rule) => rule.asn === asn).length > (owner?.maxRules ?? Infinity),
  };
  return Object.entries(broken).flatMap(([wish, isBroken]) => (isBroken ? [wish] : []));
}

it("breaks no member's wish under any subset of its rules, by any method", () => {
  const temptations = new Set<string>();
  let checked = 0;
  seeds(350).forEach((random, seed) => {
    const input = choosyCluster(random);
    // The rules of a round without wishes are in force, so some must be withdrawn.
    const heedless = steer({
      ...input,
      maxStretch: null,
      networks: input.networks.map((network) => {
        return { ...network, neverVia: [], excludedPrefixes: [], maxRules: null, paused: false };
      }),
      consents: input.links.map(({ from, to }) => ({ from, to, limit: null })),
      refusals: [],
    }).rules.map((rule, at) => installed(rule, `${at}`));
    if (seed < 50) {
      for (const wish of heedless.flatMap((r) => brokenBy(r, heedless, input)))
        temptations.add(wish);
    }

    const liveRules = seed % 2 === 0 ? heedless : [];
    const { rules, withdrawals } = steer({ ...input, liveRules });
    const kept = liveRules.filter(({ id }) => !withdrawals.some((each) => each.id === id));
    const all = [...kept, ...rules.filter(({ renews }) => renews === null)];
    expect({ seed, broken: all.flatMap((r) => brokenBy(r, all, input)) }).toEqual({
      seed,
      broken: [],
    });
    checked += all.length;
  });
  expect(temptations.size).toBe(8);
  expect(checked).toBeGreaterThan(200);
});
