import fc from "fast-check";
import { expect, it } from "vitest";
import { audit } from "../../src/engines/audit/audit.js";
import { MEASURES, type Observation } from "../../src/engines/audit/input.js";
import { replay } from "../../src/engines/audit/replay.js";
import { pick, type Random, seededRandom } from "../../src/engines/random.js";
import { groupBy } from "../../src/net/grouping.js";
import { inCalls } from "./audit-scenes.js";
import { referenceAudit } from "./reference-audit.js";

/** Four subjects and six witnesses of five organisations, whose conduct changes, with gaps and repeats. */
function historyOf(random: Random, length = 30): Observation[] {
  const kinds = [pick(random, MEASURES), pick(random, MEASURES)];
  const habits = [2, 3, 4, 5, 6, 7].map((witness) => ({
    witness,
    misses: pick(random, [[1], [1], [1, 1, 1.3, 2], [2, 1e9]]),
  }));
  const talks = [1, 2, 8, 9].flatMap((subject) =>
    habits
      .filter(() => random() < 0.8)
      .map((habit) => ({
        ...habit,
        subject,
        miss: pick(random, habit.misses),
        end: 2 * length * random(),
      })),
  );
  const observations = [];
  for (
    let step = 0, period = 0;
    step < length;
    step++, period += random() < 0.04 ? pick(random, [45, 60, 160]) : 1
  ) {
    for (const talk of talks.filter(({ end }) => step < end)) {
      if (random() < 0.05) talk.miss = pick(random, talk.misses);
      for (let copies = pick(random, [0, 1, 1, 1, 2]); copies > 0; copies--) {
        const kind = kinds[Number(random() < 0.15)];
        const promised = random() < 0.04 ? 0 : { volume: 100, latency: 5, loss: 0.002 }[kind];
        const miss = talk.miss * (0.8 + 0.45 * random());
        const measured = kind === "volume" ? Math.floor(promised / miss) : promised * miss;
        const { subject, witness } = talk;
        observations.push({
          period,
          subject,
          witness,
          organisation: `org-${Math.min(6, witness)}`,
          kind,
          promised,
          measured,
        });
      }
    }
  }
  return observations;
}

function shuffled<Item>(items: Item[], random: Random): Item[] {
  return items
    .map((item) => ({ item, key: random() }))
    .sort((a, b) => a.key - b.key)
    .map(({ item }) => item);
}

const check = (numRuns: number, rule: (random: Random) => void) =>
  fc.assert(
    fc.property(fc.noShrink(fc.noBias(fc.integer())), (seed) => rule(seededRandom(seed))),
    { seed: 7, numRuns },
  );

it("agrees with a reference that rereads the whole history", () => {
  const seen = new Set();
  check(60, (random) => {
    const history = historyOf(random, pick(random, [4, 15, 40]));
    const assessments = replay(history).map(({ assessment }) => assessment);
    const expected = referenceAudit(history).map((each) => ({
      ...each,
      score: expect.closeTo(each.score, 2.9),
    }));
    expect(assessments).toMatchObject(expected);
    for (const { verdict, lasting, summary } of assessments) {
      seen
        .add(verdict)
        .add(lasting)
        .add(/is contradicted/.exec(summary)?.[0]);
    }
  });
  expect([...seen]).toEqual(
    expect.arrayContaining(["unknown", "trusted", "disputed", "suspect", true, "is contradicted"]),
  );
});

it("gives the same in one shuffled batch as period by period through JSON", () => {
  check(10, (random) => {
    const history = historyOf(random);
    const periods = [...groupBy(history, ({ period }) => period).values()];
    expect(inCalls([shuffled(history, random)])).toEqual(inCalls(periods));
  });
});

it("keeps the same accounts however 16 periods' samples are dealt among calls", () => {
  check(15, (random) => {
    const history = historyOf(random, 16);
    const calls = [...groupBy(history, () => Math.floor(6 * random())).values()];
    const statesOf = (batches: Observation[][]) =>
      inCalls(batches).subjects.map(({ state }) => state);
    expect(statesOf(calls)).toEqual(statesOf([history]));
  });
});

it("never makes a suspect on one organisation's word, whatever its ASes say", () => {
  let disputes = 0;
  check(25, (random) => {
    const history = historyOf(random).map((each) =>
      each.witness > 3 ? { ...each, organisation: "one" } : { ...each, measured: each.promised },
    );
    for (const { firstSuspect, assessment } of replay(history)) {
      expect(firstSuspect).toBeNull();
      expect(assessment.score).toBeGreaterThanOrEqual(0.6);
      if (assessment.verdict === "disputed") disputes++;
    }
  });
  expect(disputes).toBeGreaterThan(10);
});

it("gives plain JSON, and leaves what it is given as it was", () => {
  check(10, (random) => {
    const history = historyOf(random);
    const middle = history.length >> 1;
    const input = { ...inCalls([history.slice(0, middle)]), observations: history.slice(middle) };
    const before = JSON.stringify(input);
    const result = audit(input);
    expect(JSON.stringify(input)).toBe(before);
    expect(JSON.parse(JSON.stringify(result))).toStrictEqual(result);
  });
});
