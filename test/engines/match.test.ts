import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { match } from "../../src/engines/audit/match.js";
import { SKEW_MS } from "../../src/engines/audit/match/levels.js";
import type { Level, Measurement, Undertaking } from "../../src/engines/audit/promises.js";
import { parseAsn } from "../../src/net/asn.js";

const NO_FIGURES = { rate: null, latencyMs: null, loss: null };
const [BUYER, FIRST, SECOND, THIRD] = [1, 2, 3, 4].map(parseAsn);
const RUNS = { seed: 7, numRuns: 300 };

const level = (second: number, figures: Partial<Level>): Level => ({
  startsAt: 1000 * second,
  ...NO_FIGURES,
  ...figures,
});

function promise(
  kind: Undertaking["kind"],
  levels: Level[],
  more: Partial<Undertaking> = {},
): Undertaking {
  const parties = { subject: SECOND, witness: BUYER, organisation: "buyer" };
  return {
    id: "p",
    kind,
    ...parties,
    source: "second",
    upstream: null,
    levels,
    endsAt: null,
    ...more,
  };
}

function measured(from: number, to: number, figures: Partial<Measurement>): Measurement {
  return {
    id: "m",
    promise: "p",
    startsAt: 1000 * from,
    endsAt: 1000 * to,
    ...NO_FIGURES,
    ...figures,
  };
}

const judge = (promises: Undertaking[], measurement: Measurement, baselines: Measurement[] = []) =>
  match({ periodMs: 60_000, promises, measurements: [measurement], baselines });

const promisedBy = (...args: Parameters<typeof judge>) =>
  Object.fromEntries(judge(...args).observations.map(({ kind, promised }) => [kind, promised]));

describe("a detour", () => {
  const steps = [level(0, { rate: 100 }), level(100, { rate: 40 }), level(200, { rate: 80 })];
  const volume = [promise("volume", steps, { endsAt: 300_000 })];

  it("is observed in the period in which its measurement ends", () => {
    const parties = { subject: SECOND, witness: BUYER, organisation: "buyer" };
    expect(judge(volume, measured(30, 90, { rate: 0, loss: 0.5 }))).toEqual({
      observations: [
        { measurement: "m", period: 1, ...parties, kind: "volume", promised: 100, measured: 0 },
      ],
      waiting: [],
    });
  });

  it.each([
    ["a level that starts just past the skew does not count", 37, 97, { volume: 100 }],
    ["one within the skew does", 38, 98, { volume: 40 }],
    ["so does one that has just ended", 202, 262, { volume: 40 }],
    ["a late start scales it, less the skew", -12, 48, { volume: 75 }],
    ["an early end scales it too", 267, 327, { volume: 40 }],
    ["less than half of the time is not judged", 268, 328, {}],
    ["nor is no time at all", 50, 50, {}],
  ])("volume: %s", (_, from, to, expected) => {
    expect(promisedBy(volume, measured(from, to, { rate: 1 }))).toEqual(expected);
  });

  it("has no observation where either side lacks the figure", () => {
    const silent = [promise("volume", [level(0, { rate: 100 }), level(50, {})])];
    const nothing = { observations: [], waiting: [] };
    expect(judge(silent, measured(10, 70, { rate: 1 }))).toEqual(nothing);
    expect(judge(volume, measured(10, 70, { loss: 0 }))).toEqual(nothing);
    expect(judge([], measured(10, 70, { rate: 1 }))).toEqual(nothing);
  });

  it("holds its neighbour to the highest loss, and only if that was promised throughout", () => {
    const headroom = [promise("headroom", [level(0, { loss: 0.01 }), level(50, { loss: 0.2 })])];
    expect(promisedBy(headroom, measured(3, 63, { loss: 0.5 }))).toEqual({ loss: 0.2 });
    expect(promisedBy(headroom, measured(2, 62, { loss: 0.5 }))).toEqual({});
  });

  it("never counts against an honest subject, whatever the skew and the interval", () => {
    const step = fc.record({
      seconds: fc.integer({ min: 1, max: 60 }),
      share: fc.integer({ min: 1, max: 100 }),
    });
    const skew = fc.integer({ min: -SKEW_MS / 1000, max: SKEW_MS / 1000 });
    const [start, length] = [fc.integer({ min: -20, max: 80 }), fc.integer({ min: 1, max: 60 })];
    const judged = { volume: 0, loss: 0, latency: 0 };
    fc.assert(
      fc.property(
        fc.array(step, { minLength: 1, maxLength: 5 }),
        start,
        length,
        skew,
        (steps, from, seconds, off) => {
          // Second by second it does just what it promised, and the worst outside its promise.
          const conduct = steps.flatMap(({ seconds, share }) => Array<number>(seconds).fill(share));
          const levels = conduct.flatMap((share, at) =>
            share === conduct[at - 1] ? [] : level(at, { rate: share, loss: share / 100 }),
          );
          const meanOr = (outside: number) =>
            Array.from({ length: seconds }, (_, at) => conduct[from + off + at] ?? outside).reduce(
              (a, b) => a + b,
            ) / seconds;
          const seen = measured(from, from + seconds, { rate: meanOr(0), loss: meanOr(100) / 100 });
          for (const kind of ["volume", "headroom"] as const) {
            for (const each of judge(
              [promise(kind, levels, { endsAt: 1000 * conduct.length })],
              seen,
            ).observations) {
              judged[each.kind]++;
              expect((each.measured - each.promised) * (kind === "volume" ? -1 : 1)).toBeLessThan(
                1e-9,
              );
            }
          }
        },
      ),
      RUNS,
    );
    expect(Math.min(judged.volume, judged.loss)).toBeGreaterThan(50);
  });
});

describe("a contract's hop", () => {
  const terms = [level(0, { rate: 1000, latencyMs: 10, loss: 0.1 })];
  const before = (id: string, witness: typeof BUYER) =>
    promise("contract", terms, { id, subject: FIRST, witness, source: "first" });
  const hops = [
    promise("contract", terms, { upstream: "first" }),
    before("by buyer", BUYER),
    before("by subject", SECOND),
    before("by another", THIRD),
  ];
  const total = measured(60, 120, { rate: 400, latencyMs: 50, loss: 0.5 });
  const baseline = (by: string, latencyMs: number, from = 60, to = 120) =>
    measured(from, to, { promise: by, latencyMs, loss: 0.5 });

  it("needs no baseline if it is the first", () => {
    expect(promisedBy(hops, { ...total, promise: "by buyer" })).toEqual({ latency: 10, loss: 0.1 });
  });

  it("adds its terms to the witness's own baseline, or else to the subject's", () => {
    const [own, subjects] = [baseline("by buyer", 30), baseline("by subject", 70)];
    expect(promisedBy(hops, total, [subjects, own])).toEqual({ latency: 40, loss: 0.55 });
    expect(promisedBy(hops, total, [subjects])).toEqual({ latency: 80, loss: 0.55 });
  });

  it("takes the worst of the baselines that share its time", () => {
    const baselines = [
      baseline("by buyer", 99, 0, 60),
      baseline("by buyer", 35, 60, 90),
      baseline("by buyer", 20, 90, 150),
    ];
    expect(promisedBy(hops, total, baselines).latency).toBe(45);
  });

  it.each([
    ["no baseline", []],
    ["a third party's", [baseline("by another", 30)]],
    ["one of another time", [baseline("by buyer", 30, 0, 60)]],
    ["one of only half the time", [baseline("by buyer", 30, 30, 90)]],
    ["one without figures", [measured(60, 120, { promise: "by buyer" })]],
  ])("waits with %s", (_, baselines) => {
    expect(judge(hops, total, baselines)).toEqual({ observations: [], waiting: ["m"] });
  });

  it("does not wait once it has been judged in part", () => {
    const { observations, waiting } = judge(hops, total, [
      { ...baseline("by buyer", 30), loss: null },
    ]);
    expect([observations.map(({ kind }) => kind), waiting]).toEqual([["latency"], []]);
  });

  it.each([
    [500, ["latency", "loss"]],
    [501, ["latency"]],
    [null, ["latency"]],
  ])("that loses half, with %s arriving of the 1000 sold, is judged on %j", (rate, kinds) => {
    expect(Object.keys(promisedBy(hops, { ...total, promise: "by buyer", rate }))).toEqual(kinds);
  });

  it("is blamed for just its own excess, however lossy the hop before", () => {
    const percent = (max: number) => fc.integer({ min: 0, max });
    fc.assert(
      fc.property(percent(95), percent(20), (lostBefore, lostHere) => {
        const arrived = ((100 - lostBefore) * (100 - lostHere)) / 10_000;
        const seen = { ...total, rate: 1000 * arrived, loss: 1 - arrived, latencyMs: null };
        const upstream = { ...baseline("by buyer", 0), loss: lostBefore / 100 };
        const [{ measured, promised }] = judge(hops, { ...seen, rate: Math.floor(seen.rate) }, [
          upstream,
        ]).observations;
        expect(measured > promised + 1e-9).toBe(lostHere > 10);
      }),
      RUNS,
    );
  });
});
