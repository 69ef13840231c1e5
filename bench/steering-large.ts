/** Runs as a child of bench/steering.ts, so that its peak memory is that of one case. */
import { outlookOf } from "../src/engines/steering/outlook.js";
import { printJsonLine } from "../cli/output.js";
import { steer } from "./compiled-steer.js";
import { median } from "./measurement.js";
import { LARGE_CASES, largeInputs, withLiveRules } from "./steering-cases.js";

const large = LARGE_CASES[Number(process.argv[2])];
if (!large) throw new Error("the argument is the number of a large case");
const { first, next } = largeInputs(large);

const [firstMs, liveMs]: [number[], number[]] = [[], []];
let result = steer({ ...first, reports: [] });
for (let run = 0; run < (large.isTarget ? 3 : 1); run++) {
  const start = performance.now();
  result = steer(first);
  firstMs.push(performance.now() - start);
  const live = withLiveRules(next, result);
  const liveStart = performance.now();
  steer(live);
  liveMs.push(performance.now() - liveStart);
}
const peakMb = (process.resourceUsage().maxRSS * 1024) / 1e6;
const outlook = outlookOf(first);
const { offered, delivered } = outlook([]);

printJsonLine({
  firstMs: median(firstMs),
  liveMs: median(liveMs),
  peakMb,
  rules: result.rules.length,
  shares: offered > 0 ? [delivered / offered, outlook(result.rules).delivered / offered] : [],
});
