import { expect, it } from "vitest";
import { forecastFrom, forecastsFrom, HISTORY_LENGTH } from "../../src/engines/forecast.js";
import { normal, seededRandom } from "../../src/engines/random.js";

function noisy(level: number, length: number, seed: number): number[] {
  const random = seededRandom(seed);
  return Array.from({ length }, () => level * (1 + 0.05 * normal(random)));
}

it("expects nothing without a history, and a constant rate to go on", () => {
  expect([[], [7], [7, 7, 7], [0, 0]].map(forecastFrom)).toEqual([0, 7, 7, 0]);
});

it("takes the average of a rate that swings, and the smoother of one that climbs", () => {
  const swinging = [100, 110, 90, 110, 90, 110, 90, 110, 90];
  expect(forecastFrom(swinging)).toBe(100);
  const climbing = [100, 104, 108, 112, 116, 120, 124, 128];
  expect(forecastFrom(climbing)).toBe(Math.round(forecastsFrom(climbing).smoothed));
  expect(forecastFrom(climbing)).toBeGreaterThan(124);
});

it.each([
  [2e9, 20e9],
  [20e9, 2e9],
  [0, 5e9],
  [5e9, 0],
  [4e9, 8e9],
])("follows a shift from %d to %d from its first report on", (before, after) => {
  for (let seed = 0; seed < 20; seed++) {
    for (let since = 1; since < HISTORY_LENGTH; since++) {
      const history = [
        ...noisy(before, HISTORY_LENGTH - since, seed),
        ...noisy(after, since, -seed),
      ];
      expect(Math.abs(forecastFrom(history) - after)).toBeLessThanOrEqual(0.2 * after);
    }
  }
});

it("forgets a spike as soon as it is over", () => {
  expect(forecastFrom([2e9, 2e9, 2e9, 20e9, 2e9])).toBe(2e9);
});

it("is nearer to a noisy steady rate than the last report is", () => {
  let [ours, last] = [0, 0];
  for (let seed = 0; seed < 200; seed++) {
    const history = noisy(1e9, HISTORY_LENGTH, seed);
    ours += Math.abs(forecastFrom(history) - 1e9);
    last += Math.abs((history.at(-1) ?? 0) - 1e9);
  }
  expect(ours).toBeLessThan(0.6 * last);
});
