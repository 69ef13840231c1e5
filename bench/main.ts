import { measureBalancing } from "./balancing.js";
import { measureFlows } from "./flows.js";
import { measureMarket } from "./market.js";
import { report } from "./report.js";
import { measureRoutes } from "./routes.js";
import { measureSteering, reportLargeRounds } from "./steering.js";

const BENCHMARKS = [measureRoutes, measureSteering, measureMarket, measureBalancing, measureFlows];

const measurements = [];
for (const measure of BENCHMARKS) measurements.push(...(await measure()));
report(measurements);
reportLargeRounds(false);
