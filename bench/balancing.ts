// The exact method's time for 17,000 sources, beside the genetic method's for the same stubs.
// By itself: npm run build && npx tsx bench/balancing.ts
import { fileURLToPath } from "node:url";
import type { BalancingInput } from "../src/engines/balancing/input.js";
import { seededRandom } from "../src/engines/random.js";
import {
  generateTopology,
  HOMINGS,
  inputFor,
  shuffled,
  stubsOf,
} from "../src/lab/virtual-peering/stubs.js";
import { balance } from "./balancing-compiled.js";
import { type Measurement, median } from "./measurement.js";
import { report } from "./report.js";

const SOURCES = 17_000;
const STUBS_EACH = 10;
const LIMIT_MS = 10;

function timeOf(input: BalancingInput): number {
  const start = performance.now();
  const { meetsTolerance } = balance(input);
  const ms = performance.now() - start;
  if (!meetsTolerance)
    throw new Error(`${input.method} missed the tolerance with seed ${input.seed}`);
  return ms;
}

export function measureBalancing(): Measurement[] {
  const random = seededRandom(1);
  const topology = generateTopology(SOURCES + 1, random);
  const stubs = shuffled(stubsOf(topology), random);
  const inputs = HOMINGS.flatMap((count) =>
    stubs
      .filter(({ providers }) => providers.length === count)
      .slice(0, STUBS_EACH)
      .map((stub) => inputFor(topology, stub, random)),
  );
  // The compiler needs a few calls; the genetic method has had them within its first generation.
  inputs.forEach(timeOf);
  const exactMs = median(inputs.map(timeOf));
  const geneticMs = median(inputs.map((input) => timeOf({ ...input, method: "genetic" })));

  const work = "median balance of 17,000 sources";
  return [
    { work, baseline: "the limit", oursMs: exactMs, baselineMs: LIMIT_MS, target: 1 },
    { work, baseline: "genetic", oursMs: exactMs, baselineMs: geneticMs, target: 100 },
  ];
}

if (process.argv[1] === fileURLToPath(import.meta.url)) report(measureBalancing());
