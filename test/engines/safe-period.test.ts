import { expect, it } from "vitest";
import { seededRandom } from "../../src/engines/random.js";
import type { DirectedLink, Report, SteeringInput } from "../../src/engines/steering/input.js";
import { longestSafePeriod } from "../../src/engines/steering/safe-period.js";
import { type PlannedRule, steer } from "../../src/engines/steering/steer.js";
import { APART, randomCluster } from "./random-clusters.js";
import { longestMatch } from "./reference-forwarding.js";
import { clusterOf, link, report } from "./scenes.js";

/** The right-hand side of inequality 24, term by term. Every AS must report on every prefix. */
function driftBound(input: SteeringInput, rules: PlannedRule[], seconds: number): number {
  const bgp = new Map(APART.map((prefix) => [prefix, longestMatch(input, prefix)]));
  const nextHopsOf = ({ asn, prefix }: Report) => bgp.get(prefix)?.(asn) ?? [];
  function uses(queue: Report, { id, from, to }: DirectedLink): boolean {
    if (from !== queue.asn) return false;
    const rule = rules.find(({ asn, prefix }) => asn === from && prefix === queue.prefix);
    if (rule) return rule.via === to && (rule.link ?? id) === id;
    return Boolean(queue.backlogBytes) && nextHopsOf(queue).includes(to);
  }
  let bound = 0;
  for (const queue of input.reports.filter((each) => nextHopsOf(each).length > 0)) {
    let [out, into] = [0, (queue.rate ?? 0) / 8];
    for (const each of input.links) {
      const users = input.reports.filter((other) => uses(other, each));
      if (!users.some(({ prefix }) => prefix === queue.prefix)) continue;
      if (each.from === queue.asn) out += each.capacity / 8 / users.length;
      if (each.to === queue.asn) into += each.capacity / 8 / users.length;
    }
    bound += seconds ** 2 * (out ** 2 + into ** 2);
    bound -= 2 * seconds * (queue.backlogBytes ?? 0) * (out - into);
  }
  return bound;
}

it("is the last moment at which the paper's bound on the drift is within the limit", () => {
  for (let seed = 0; seed < 60; seed++) {
    const random = seededRandom(seed);
    const input = randomCluster(random, 6, APART);
    input.method = seed % 2 === 0 ? "fbpr-stitch" : "planner";
    for (const each of input.reports)
      each.backlogBytes = Math.round(Math.max(0, 1e10 * (random() - 0.3)));
    const { rules } = steer(input);
    const limit = 10 ** (3 + 20 * random());
    const period = longestSafePeriod(input, rules, limit);
    expect(driftBound(input, rules, period * (1 - 1e-6))).toBeLessThan(limit);
    expect(driftBound(input, rules, period * (1 + 1e-6))).toBeGreaterThan(limit);
  }
});

it("with no drift allowed, is twice the time that a lone backlog takes to drain", () => {
  const input = clusterOf({ links: [link(1, 9, { capacity: "8G" })], reports: [report(1, 3e9)] });
  expect(longestSafePeriod(input, [], 0)).toBe(6);
});

it("is zero for a queue that grows when no drift is allowed, and endless when nothing flows", () => {
  const growing = clusterOf({ links: [link(1, 9)], reports: [report(1, 1, { rate: "20G" })] });
  expect(longestSafePeriod(growing, [], 0)).toBe(0);
  expect(longestSafePeriod(clusterOf({}), [], 1)).toBe(Infinity);
});
