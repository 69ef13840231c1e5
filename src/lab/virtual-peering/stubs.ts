import type { BalancingInput, Flow } from "../../engines/balancing/input.js";
import { pick, type Random } from "../../engines/random.js";
import { computeRoutes } from "../../engines/routing/routes.js";
import { type Adjacency, buildTopology, type Topology } from "../../engines/routing/topology.js";
import { type Asn, parseAsn } from "../../net/asn.js";

export const TOLERANCE = 0.01;
export const HOMINGS = [2, 3, 4, 5, 6];

/** The top r sources send 1 − exp(−√(r / this)) of the traffic, so that about 940 send 95%. */
const WEIBULL_SCALE = 105;
const TOTAL_BYTES = 1e15;

/** An AS with no customer, peer or sibling, so that all its traffic comes through its providers. */
export interface Stub {
  asn: Asn;
  providers: Asn[];
}

export function stubsOf({ asns, everyone, stubUplinks }: Topology): Stub[] {
  const providersOf = new Map<number, Asn[]>();
  for (const [uplink, node] of stubUplinks.stubs.entries()) {
    const provider = asns[stubUplinks.providers[uplink] ?? -1];
    if (provider !== undefined) providersOf.set(node, [...(providersOf.get(node) ?? []), provider]);
  }
  return asns.flatMap((asn, node) => {
    const providers = providersOf.get(node);
    const degree = (everyone.starts[node + 1] ?? 0) - (everyone.starts[node] ?? 0);
    return providers?.length === degree ? [{ asn, providers }] : [];
  });
}

/** A few peers at the top. Each newcomer draws 1 to 6 providers, in proportion to their neighbours. */
export function generateTopology(size: number, random: Random): Topology {
  const top = [1, 2, 3, 4, 5, 6].map(parseAsn);
  const adjacencies = top.flatMap((a) =>
    top.filter((b) => a < b).map((b): Adjacency => ({ a, b, relationship: "peer" })),
  );
  const ends = [...top];
  for (let number = top.length + 1; number <= size; number++) {
    const newcomer = parseAsn(number);
    const length = pick(random, [1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 6]);
    for (const provider of new Set(Array.from({ length }, () => pick(random, ends)))) {
      adjacencies.push({ a: provider, b: newcomer, relationship: "provider" });
      ends.push(provider, newcomer);
    }
  }
  return buildTopology(adjacencies);
}

export function shuffled<Item>(items: readonly Item[], random: Random): Item[] {
  const result: Item[] = [];
  for (const item of items) {
    const index = Math.floor(random() * (result.length + 1));
    result.push(result[index] ?? item);
    result[index] = item;
  }
  return result;
}

/** The stub's provider through which valley-free BGP brings an AS's traffic in, if it has a route. */
function ingressOf(topology: Topology, stub: Asn): (source: Asn) => Asn | undefined {
  const routes = computeRoutes(topology, "valley-free", stub);
  const known = new Map<Asn, Asn | undefined>();
  return function ingress(source): Asn | undefined {
    const next = routes.from(source)?.nextHop;
    if (next === undefined) return undefined;
    if (next === stub) return source;
    const provider = known.get(next);
    return provider ?? known.set(next, ingress(next)).get(next);
  };
}

/** The paper's case: equal links, every source willing, and volumes dealt to the sources at random. */
export function inputFor(topology: Topology, stub: Stub, random: Random): BalancingInput {
  const ids = new Map<Asn | undefined, string>(stub.providers.map((asn) => [asn, `AS${asn}`]));
  const ingress = ingressOf(topology, stub.asn);
  const flows: Flow[] = [];
  for (const source of topology.asns) {
    const link = ids.get(ingress(source));
    if (link !== undefined) flows.push({ source, link, bytes: [0] });
  }
  const beyond = (rank: number) => Math.exp(-Math.sqrt(rank / WEIBULL_SCALE));
  shuffled(flows, random).forEach(({ bytes }, rank) => {
    bytes[0] = Math.round(TOTAL_BYTES * (beyond(rank) - beyond(rank + 1)));
  });
  return {
    method: "exact",
    tolerance: TOLERANCE,
    links: [...ids.values()].map((id) => ({
      id,
      capacity: 1,
      takesTunnels: true,
      latencyMs: 0,
      tariff: null,
    })),
    intervals: [null],
    flows,
    willing: null,
    tunnels: [],
    seed: Math.floor(random() * 2 ** 31),
  };
}
