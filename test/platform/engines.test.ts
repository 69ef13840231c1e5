import { expect, onTestFinished, test } from "vitest";
import { startEngines } from "../../src/platform/engines/engines.js";

/** No plan for these is exactly even, so a genetic search would use its whole budget. */
function endless(steps) {
  const links = ["a", "b"].map((id) => ({
    id,
    capacity: 1,
    takesTunnels: true,
    latencyMs: 0,
    tariff: null,
  }));
  const flows = Array.from({ length: 101 }, (_, index) => ({
    source: index + 1,
    link: "a",
    bytes: [1000],
  }));
  return {
    method: "genetic",
    tolerance: 0,
    links,
    intervals: [60],
    flows,
    willing: null,
    tunnels: [],
    seed: 1,
    steps,
  };
}

test("a search in a thread reports its progress, stops when told to, and leaves room for the next", async () => {
  const engines = startEngines(1);
  onTestFinished(() => engines.close());
  const stop = new AbortController();
  const watch = { signal: stop.signal, onProgress: () => stop.abort() };
  await expect(engines.balance(endless(1e15), watch)).rejects.toThrow(/abort/);

  const generations = [];
  const onProgress = ({ generation }) => generations.push(generation);
  const { plans } = await engines.balance(endless(1e6), {
    signal: new AbortController().signal,
    onProgress,
  });
  expect([plans.length, generations.length > 1]).toEqual([1, true]);
});
