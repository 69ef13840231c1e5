import { type Random, seededRandom } from "../../engines/random.js";
import { parseAbileneLinks, parseAbileneMatrices } from "../../formats/abilene.js";
import { parseAsnList } from "../../formats/asn-list.js";
import { parseAsRelationships } from "../../formats/caida.js";
import type { ClusterFile } from "../../formats/cluster-file.js";
import { readInput } from "../../formats/input.js";
import type { Asn } from "../../net/asn.js";
import { invalid } from "../../net/errors.js";
import { drawLinks, labAsn, labCluster, PAPER_SHAPE, peeringLink } from "../generated-cluster.js";
import { mean, sum } from "../statistics.js";
import type { Demand } from "../traffic.js";
import { drawSeed, type Length, type Scenario } from "./scenario.js";

const MATRIX_SECONDS = 300;

/** Abilene's OSPF weights are taken for kilometres of fibre. */
const KILOMETRES_PER_MS = 200;

export interface RealCluster {
  members: number;
  adjacencies: number;
  /** The listed ASes that have no neighbour among the others, and are left out. */
  isolated: Asn[];
  /** CAIDA gives no capacities, so links are drawn as for the paper's shape. */
  draw: (random: Random) => ClusterFile;
}

export async function readRealCluster(caidaPath: string, asnsPath: string): Promise<RealCluster> {
  const [caida, list] = [await readInput(caidaPath), await readInput(asnsPath)];
  const listed = new Set(parseAsnList(list));
  const pairs = parseAsRelationships(caida)
    .filter(({ a, b }) => listed.has(a) && listed.has(b))
    .map(({ a, b }): [Asn, Asn] => [a, b]);
  if (pairs.length === 0) {
    throw invalid(list.name, `no two of its ASes are adjacent in ${caida.name}`);
  }
  const linked = new Set(pairs.flat());
  const asns = [...linked].sort((x, y) => x - y);
  const links = Math.max(pairs.length, PAPER_SHAPE.links);
  return {
    members: asns.length,
    adjacencies: pairs.length,
    isolated: [...listed].filter((asn) => !linked.has(asn)),
    draw: (random) => labCluster(asns, drawLinks(pairs, links, random)),
  };
}

/** Replays successive matrices from a start that the seed picks, with a round for each. */
export type Replay = (seed: number, meanLoadGbps: number) => Scenario;

/** Each node is an AS. One factor scales every matrix, so that the file's mean total is the load. */
export async function readAbilene(
  linksPath: string,
  matricesPath: string,
  length: Length,
): Promise<Replay> {
  const { nodes, links } = parseAbileneLinks(await readInput(linksPath));
  const input = await readInput(matricesPath);
  const cluster = labCluster(
    Array.from({ length: nodes }, (_, node) => labAsn(node)),
    links.map(({ a, b, weight, ...capacities }) =>
      peeringLink([labAsn(a), labAsn(b)], { ...capacities, latencyMs: weight / KILOMETRES_PER_MS }),
    ),
  );
  const pairs = cluster.members.flatMap(({ asn }, from) =>
    cluster.members.flatMap(({ prefixes }, to) =>
      from === to ? [] : prefixes.map((prefix) => ({ asn, prefix, cell: from * nodes + to })),
    ),
  );
  const matrices = parseAbileneMatrices(input, nodes);
  const needed = length.warmUpRounds + length.measuredRounds;
  if (matrices.length < needed) {
    throw invalid(input.name, `a replay needs ${needed} matrices, and it has ${matrices.length}`);
  }
  const meanTotal = mean(matrices.map((matrix) => sum(pairs.map(({ cell }) => matrix[cell] ?? 0))));

  return (seed, meanLoadGbps) => {
    const random = seededRandom(seed);
    const first = length.warmUpRounds + Math.floor(random() * (matrices.length - needed + 1));
    const scale = (meanLoadGbps * 1e9) / meanTotal;
    function traffic(seconds: number): Demand[] {
      const matrix = matrices[first + Math.floor(seconds / MATRIX_SECONDS)];
      return pairs.map(({ asn, prefix, cell }) => ({
        asn,
        prefix,
        rate: scale * (matrix?.[cell] ?? 0),
      }));
    }
    const timing = { stepSeconds: MATRIX_SECONDS, periodSeconds: MATRIX_SECONDS, ...length };
    return { cluster, traffic, ...timing, refusedShare: 0, seed: drawSeed(random) };
  };
}
