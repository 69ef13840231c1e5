import { report } from "./report.js";
import { measureRoutes } from "./routes.js";

const BENCHMARKS = [measureRoutes];

const measurements = [];
for (const measure of BENCHMARKS) measurements.push(...(await measure()));
report(measurements);
