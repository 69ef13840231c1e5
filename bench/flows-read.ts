/** Runs as a child of bench/flows.ts, so that its peak memory is that of reading one file. */
import { createReadStream } from "node:fs";
import { createInterface } from "node:readline";
import { printJsonLine } from "../cli/output.js";
import type * as Flows from "../src/formats/flows.js";
import type * as Input from "../src/formats/input.js";

const isReader = (loaded: object): loaded is typeof Flows & typeof Input =>
  "readFlows" in loaded && "streamInput" in loaded;
const compiled = async (name: string): Promise<unknown> =>
  import(new URL(`../dist/src/formats/${name}.js`, import.meta.url).href);

// The reader as it ships: tsx wraps each named function, which slows it.
const reader = {};
Object.assign(reader, await compiled("flows"), await compiled("input"));
if (!isReader(reader)) throw new Error("dist has no flows reader; run npm run build");

const [, , path = ""] = process.argv;
const [start, cpuStart] = [performance.now(), process.cpuUsage()];
const { flows } = await reader.readFlows(reader.streamInput(path), { timeZone: "UTC" });
const oursMs = performance.now() - start;
const { user, system } = process.cpuUsage(cpuStart);
const peakMb = (process.resourceUsage().maxRSS * 1024) / 1e6;

const countStart = performance.now();
let lines = 0;
await new Promise((resolve) => {
  createInterface(createReadStream(path))
    .on("line", () => lines++)
    .on("close", resolve);
});
const baselineMs = performance.now() - countStart;

const bytes = flows.reduce((sum, flow) => flow.bytes.reduce((a, b) => a + b, sum), 0);
printJsonLine({ oursMs, cpuMs: (user + system) / 1000, baselineMs, peakMb, lines, bytes });
