import { expect, it } from "vitest";
import { pick, type Random, seededRandom } from "../../src/engines/random.js";
import { type LiveRule, slotKey, type SteeringInput } from "../../src/engines/steering/input.js";
import { steer } from "../../src/engines/steering/steer.js";
import { ROUTING_MODELS, STEERING_METHODS } from "../../src/net/cluster-settings.js";
import { APART, installed, NESTED, randomCluster, randomReports } from "./random-clusters.js";
import { bgpFor, rulesOnLoops } from "./reference-forwarding.js";

const PREFIXES = [...NESTED, ...APART.slice(2)];

/** Another state of BGP: some adjacencies are down, and some ASes report another route. */
function changeBgp(random: Random, whole: SteeringInput): SteeringInput {
  const adjacencies = whole.adjacencies.filter(() => random() < 0.85);
  const links = whole.links.filter(({ from, to }) =>
    adjacencies.some(({ a, b }) => (a === from && b === to) || (a === to && b === from)),
  );
  const state = { ...whole, adjacencies, links, routing: pick(random, ROUTING_MODELS) };
  const reports = whole.reports.map((report) => {
    const exits = links.filter(({ from }) => from === report.asn);
    if (exits.length === 0 || random() > 0.1) return report;
    const { to } = pick(random, exits);
    const onward = bgpFor(state, report.prefix)?.get(to)?.path;
    return onward && !onward.includes(report.asn)
      ? { ...report, asPaths: [[to, ...onward]] }
      : report;
  });
  return { ...state, reports };
}

function changeTraffic(random: Random, input: SteeringInput): SteeringInput {
  const fresh = randomReports(random, input.completeReporters, PREFIXES);
  const reports = input.reports.map((report, at) => ({
    ...report,
    rate: random() < 0.1 ? null : (fresh[at]?.rate ?? null),
    backlogBytes: random() < 0.5 ? Math.round(1e9 * random()) : 0,
  }));
  return { ...input, reports };
}

// A rule is live from its proposal to its removal, however late it is installed in between, and the
// check covers every subset of the live rules.
it.each([...STEERING_METHODS, "changing"] as const)(
  "%s rounds add no loop, and withdraw every rule that BGP puts on one",
  (method) => {
    const seen = { proposed: 0, refused: 0, lingered: 0, caughtByBgp: 0 };
    for (let seed = 0; seed < 16; seed++) {
      const random = seededRandom(seed);
      const whole = randomCluster(random, 7, PREFIXES);
      for (const network of whole.networks) {
        network.prefixes = network.prefixes.filter((each) => each === NESTED[0] || random() < 0.7);
      }
      let bgp = whole;
      let liveRules: LiveRule[] = [];
      let refusals: SteeringInput["refusals"] = [];
      let looping: LiveRule[] = [];

      for (let round = 0; round < 12; round++) {
        if (random() < 0.3) {
          bgp = changeBgp(random, whole);
          looping = rulesOnLoops(bgp, liveRules);
          seen.caughtByBgp += looping.filter(({ withdrawn }) => !withdrawn).length;
        }
        const { rules, withdrawals } = steer({
          ...changeTraffic(random, bgp),
          method: method === "changing" ? pick(random, STEERING_METHODS) : method,
          liveRules,
          refusals,
        });
        for (const rule of liveRules)
          rule.withdrawn ||= withdrawals.some(({ id }) => id === rule.id);
        const proposed = rules
          .filter(({ renews }) => renews === null)
          .map((rule, at) => installed(rule, `${round}/${at}`));
        liveRules = [...liveRules, ...proposed];

        const wanted = liveRules.filter(({ withdrawn }) => !withdrawn);
        const unexcused = rulesOnLoops(bgp, liveRules).filter(
          (rule) => !rule.withdrawn || !looping.includes(rule),
        );
        expect({ seed, round, unexcused }).toEqual({ seed, round, unexcused: [] });
        expect(new Set(wanted.map(slotKey)).size).toBe(wanted.length);
        expect(
          rules.filter(({ renews }) => renews && !wanted.some(({ id }) => id === renews)),
        ).toEqual([]);

        const refused = proposed.filter(() => random() < 0.2);
        refusals = [...refusals.filter(() => random() < 0.5), ...refused];
        liveRules = liveRules.filter(
          (rule) => !refused.includes(rule) && random() > (rule.withdrawn ? 0.5 : 0.1),
        );
        seen.proposed += proposed.length;
        seen.refused += refused.length;
        seen.lingered += liveRules.filter(({ withdrawn }) => withdrawn).length;
      }
    }
    expect(Object.entries(seen).filter(([, count]) => count === 0)).toEqual([]);
  },
);
