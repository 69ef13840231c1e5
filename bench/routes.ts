import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { computeRoutes } from "../src/engines/routing/routes.js";
import { buildTopology } from "../src/engines/routing/topology.js";
import { parseAsRelationships } from "../src/formats/caida.js";
import { readInput } from "../src/formats/input.js";
import { ROUTING_MODELS } from "../src/net/cluster-settings.js";
import { type Measurement, median } from "./measurement.js";
import { report } from "./report.js";

const beside = (path: string) => fileURLToPath(new URL(path, import.meta.url));

const GRAPH = beside("../../shared/data/caida/20250901.as-rel2.txt.bz2");
const DESTINATIONS = 200;
const TARGET = 5;

/**
 * Routes from every AS to one destination, against igraph's plain breadth-first search from it.
 * They take turns on each destination, so that other load on the machine slows both.
 */
export async function measureRoutes(): Promise<Measurement[]> {
  const adjacencies = parseAsRelationships(await readInput(GRAPH));
  const topology = buildTopology(adjacencies);
  const { asns, nodeOf } = topology;
  const igraph = startIgraph();
  const version = await igraph.ask(adjacencies.map(({ a, b }) => [nodeOf.get(a), nodeOf.get(b)]));

  const stride = Math.floor(asns.length / DESTINATIONS);
  const destinations = asns.filter((_, node) => node % stride === 0).slice(0, DESTINATIONS);
  const measurements: Measurement[] = [];
  for (const model of ROUTING_MODELS) {
    const ours: number[] = [];
    const theirs: number[] = [];
    for (const to of destinations) {
      const [ms, reached] = (await igraph.ask(nodeOf.get(to))).split(" ").map(Number);
      theirs.push(ms ?? NaN);
      const start = performance.now();
      const table = computeRoutes(topology, model, to);
      ours.push(performance.now() - start);
      const isSampled = model === "shortest-path" && to === destinations.at(-1);
      if (isSampled && table.all().length + 1 !== reached) {
        throw new Error(`igraph reached other ASes from AS${to}, so the graphs differ`);
      }
    }
    measurements.push({
      work: `${model} routes to one AS`,
      baseline: `igraph ${version} BFS`,
      oursMs: median(ours),
      baselineMs: median(theirs),
      target: TARGET,
    });
  }
  igraph.stop();
  return measurements;
}

function startIgraph() {
  const python = spawn("/usr/bin/python3", [beside("igraph-bfs.py")], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  // If Python ends early, the missing answer says so.
  python.stdin.on("error", () => undefined);
  const answers = createInterface(python.stdout)[Symbol.asyncIterator]();
  return {
    async ask(question: unknown): Promise<string> {
      python.stdin.write(`${JSON.stringify(question)}\n`);
      const answer = await answers.next();
      if (answer.done) throw new Error("The baseline needs Debian's python3-igraph");
      return answer.value;
    },
    stop: () => python.stdin.end(),
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) report(await measureRoutes());
