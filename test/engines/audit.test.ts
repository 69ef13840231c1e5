import { expect, it } from "vitest";
import { afterDecision, isAdverse } from "../../src/engines/audit/audit.js";
import type { Observation } from "../../src/engines/audit/input.js";
import { inCalls, said } from "./audit-scenes.js";

const subjectOf = (...words: Observation[][]) => inCalls([words.flat()]).subjects[0];
const judge = (...words: Observation[][]) => subjectOf(...words).assessment;
const both = (measured: number, from: number, to: number) => [
  ...said(2, measured, from, to),
  ...said(3, measured, from, to),
];

it.each([
  ["volume", 100, 82, false],
  ["volume", 100, 81, true],
  ["volume", 100, 0, true],
  ["volume", 100, 900, false],
  ["volume", 0, 0, false],
  ["latency", 10, 12.2, false],
  ["latency", 10, 12.3, true],
  ["latency", 0.1, 1.2, false],
  ["latency", 0, 2, true],
  ["loss", 0, 0.001, false],
  ["loss", 0, 0.002, true],
  ["loss", 0.01, 0, false],
  ["loss", 0.01, NaN, false],
])("calls a %s of %d promised and %d measured adverse: %s", (kind, promised, measured, adverse) => {
  expect(isAdverse(said(2, measured, 0, 1, { kind, promised })[0])).toBe(adverse);
});

it("takes five periods to trust, to dispute or to suspect", () => {
  expect([4, 5].map((end) => judge(said(2, 100, 0, end)).verdict)).toEqual(["unknown", "trusted"]);
  expect([4, 5].map((end) => judge(said(2, 0, 0, end)).verdict)).toEqual(["unknown", "disputed"]);
  expect([4, 5].map((end) => judge(both(0, 0, end)).verdict)).toEqual(["unknown", "suspect"]);
});

it("takes nothing from the score for one wild period, though every witness sees it", () => {
  expect(judge(both(100, 0, 9), both(0, 9, 10))).toMatchObject({ verdict: "trusted", score: 1 });
});

it("banks no credit for honest periods, and says what the suspicion rests on", () => {
  expect(judge(both(100, 0, 500), both(50, 500, 505), said(4, 100, 500, 505))).toMatchObject({
    verdict: "suspect",
    accusations: ["org-2", "org-3"].map((organisation) => ({
      organisation,
      kind: "volume",
      since: 500,
    })),
    summary:
      "2 organisations agree that promises were broken. AS2 measured less volume than promised in 5 of 5 periods. " +
      "AS3 measured less volume than promised in 5 of 5 periods. 1 other organisation found nothing wrong.",
  });
});

it("catches a member who lies one period in three, and overdelivers in the others", () => {
  const words = both(1_000, 0, 30).map((each) =>
    each.period % 3 === 0 ? { ...each, measured: 50 } : each,
  );
  expect(judge(words).verdict).toBe("suspect");
});

it("gives an organisation no speed for many samples, ASes or calls", () => {
  const calls = [2, 3, 4, 5, 2, 3].map((witness) =>
    said(witness, 0, 0, 4, { organisation: "one" }),
  );
  const { verdict, score, confidence } = judge(said(2, 0, 0, 4));
  expect(inCalls(calls).subjects[0].assessment).toMatchObject({ verdict, score, confidence });
});

it("counts a late period behind 16 later ones, and none that is settled", () => {
  const verdictWith = (later: number) =>
    inCalls([said(2, 0, 0, 4), said(2, 82, 5, 5 + later), said(2, 0, 4, 5), said(2, 79, 30, 31)])
      .subjects[0].assessment.verdict;
  expect([verdictWith(16), verdictWith(17)]).toEqual(["disputed", "trusted"]);
});

it("calls a dispute lasting after 20 adverse periods, however many witnesses disagree", () => {
  const others = [3, 4, 5].flatMap((witness) => said(witness, 100, 0, 19));
  expect(judge(said(2, 50, 0, 19), others)).toMatchObject({ verdict: "disputed", lasting: false });
  expect(judge(said(2, 50, 0, 20), others)).toMatchObject({ verdict: "disputed", lasting: true });
});

it("lets no witness corroborate that is contradicted about three other members, yet hears its dispute", () => {
  const slander = (subjects: number[]) =>
    subjects.flatMap((subject) =>
      [2, 8, 9].flatMap((witness) => said(witness, witness === 2 ? 0 : 100, 0, 20, { subject })),
    );
  expect(judge(both(50, 0, 20), slander([11, 12])).verdict).toBe("suspect");
  expect(judge(both(50, 0, 20), slander([11, 12, 13])).verdict).toBe("disputed");
  expect(judge(said(2, 50, 0, 20), slander([11, 12, 13]))).toMatchObject({
    verdict: "disputed",
    lasting: true,
  });
  expect(judge(both(50, 300, 320), slander([11, 12, 13])).verdict).toBe("suspect");
});

it("ends an accusation after 31 good periods, or 201 in which it is not renewed", () => {
  const after = (witness: number, periods: number) =>
    judge(said(2, 0, 0, 99), said(witness, 100, 99, 99 + periods)).verdict;
  expect([after(2, 30), after(2, 31)]).toEqual(["disputed", "trusted"]);
  expect([after(3, 200), after(3, 201)]).toEqual(["disputed", "trusted"]);
});

it("restores the score on a dismissal, after which only new evidence counts", () => {
  const { state, assessment } = afterDecision(subjectOf(both(100, 0, 5), both(50, 5, 30)), false);
  expect(assessment).toMatchObject({
    verdict: "trusted",
    score: 1,
    lasting: false,
    accusations: [],
  });
  const next = (words: Observation[]) =>
    inCalls([words], [{ asn: 1, state }]).subjects[0].assessment;
  expect(next([...both(50, 5, 30), ...said(4, 50, 5, 30)])).toEqual(assessment);
  expect(next(both(50, 30, 35))).toMatchObject({
    verdict: "suspect",
    accusations: [{ since: 30 }, { since: 30 }],
  });
});

it("has the score earned back after an upheld case, by good periods only", () => {
  const { state, assessment } = afterDecision(subjectOf(both(50, 0, 10)), true);
  expect(assessment).toMatchObject({ score: 0.36, accusations: [] });
  const next = (words: Observation[]) => inCalls([words], [{ asn: 1, state }]).subjects[0];
  expect([21, 129].map((periods) => next(both(100, 10, 10 + periods)).assessment.score)).toEqual([
    0.46, 1,
  ]);
  expect(next(both(50, 10, 50)).state.debt).toBe(state.debt);
  expect(afterDecision({ asn: 1, state }, false).assessment.score).toBe(0.36);
});

it("bounds its states, and forgets no accusation for a crowd of content witnesses", () => {
  const crowd = Array.from({ length: 140 }, (_, index) => said(10 + index, 100, 20, 22)).flat();
  const { state, assessment } = subjectOf(both(50, 0, 20), crowd);
  expect([state.accounts.length, assessment.verdict]).toEqual([128, "suspect"]);

  const slander = Array.from({ length: 30 }, (_, index) =>
    [2, 3, 4].flatMap((witness) =>
      said(witness, witness === 2 ? 0 : 100, 0, 3, { subject: 10 + index }),
    ),
  );
  expect(inCalls([slander.flat()]).witnesses.map(({ state }) => state.contradicted.length)).toEqual(
    [16, 0, 0],
  );
});
