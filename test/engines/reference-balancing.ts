import fc from "fast-check";
import type {
  AccessLink,
  BalancingInput,
  Flow,
  Tunnel,
} from "../../src/engines/balancing/input.js";
import { parseAsn } from "../../src/net/asn.js";
import { parseMoney } from "../../src/net/money.js";

export const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

export function link(id: string, changes: Partial<AccessLink> = {}): AccessLink {
  return { id, capacity: 1, takesTunnels: true, latencyMs: 0, tariff: null, ...changes };
}

export function flow(source: number | null, on: string, ...bytes: number[]): Flow {
  return { source: source === null ? null : parseAsn(source), link: on, bytes };
}

/** Two equal links, a and b, unless the changes say otherwise. */
export function inputOf(flows: Flow[], changes: Partial<BalancingInput> = {}): BalancingInput {
  return {
    method: "exact",
    tolerance: 0.01,
    links: [link("a"), link("b")],
    intervals: (flows[0]?.bytes ?? [0]).map(() => 300),
    flows,
    willing: null,
    tunnels: [],
    seed: 1,
    ...changes,
  };
}

/** Bytes by link and then by interval. */
function loadsUnder({ links, flows, intervals }: BalancingInput, tunnels: Tunnel[]): number[][] {
  const arrival = (each: Flow) => tunnels.find(({ source }) => source === each.source) ?? each;
  return links.map(({ id }) => {
    const arriving = flows.filter((each) => arrival(each).link === id);
    return intervals.map((_, at) => sum(arriving.map(({ bytes }) => bytes[at])));
  });
}

export function imbalanceUnder(input: BalancingInput, tunnels: Tunnel[], busy: number[]): number {
  const loads = loadsUnder(input, tunnels);
  const capacity = sum(input.links.map((each) => each.capacity));
  const ratios = busy.flatMap((at) => {
    const mean = sum(loads.map((row) => row[at])) / capacity;
    return input.links.map((each, index) => loads[index][at] / each.capacity / mean);
  });
  return Math.max(1, ...ratios);
}

export function figuresUnder(input: BalancingInput, tunnels: Tunnel[]) {
  const { links, intervals } = input;
  const loads = loadsUnder(input, tunnels);
  const latency = (rows: number[][]) =>
    sum(rows.map((row, index) => sum(row) * links[index].latencyMs)) / (sum(rows.flat()) || 1);
  const charges = links.map(({ tariff }, index) => {
    const rates = loads[index].map((bytes, at) => (8 * bytes) / Number(intervals[at]));
    const billed = rates.sort((a, b) => a - b)[Math.ceil(0.95 * rates.length) - 1];
    return tariff ? (Math.max(billed, tariff.commit) / 1e6) * Number(tariff.pricePerMbpsMonth) : 0;
  });
  const isPriced = links.some(({ tariff }) => tariff) && !intervals.includes(null);
  return {
    loads: links.map(({ id }, index) => ({ link: id, bytes: sum(loads[index]) })),
    addedLatencyMs: latency(loads) - latency(loadsUnder(input, [])),
    monthlyCost: isPriced ? sum(charges) : null,
  };
}

export function isAllowed({ links, willing }: BalancingInput, tunnel: Tunnel): boolean {
  const consent = willing?.find(({ source }) => source === tunnel.source);
  return (
    links.some(({ id, takesTunnels }) => id === tunnel.link && takesTunnels) &&
    (willing === null || (consent !== undefined && (consent.links?.includes(tunnel.link) ?? true)))
  );
}

/** Every set of tunnels that is allowed, with its imbalance. */
export function everyPlan(input: BalancingInput, busy: number[]) {
  let plans: Tunnel[][] = [[]];
  for (const source of new Set(input.flows.flatMap((each) => each.source ?? []))) {
    const tunnels = input.links
      .map(({ id }) => ({ source, link: id }))
      .filter((tunnel) => isAllowed(input, tunnel));
    plans = plans.flatMap((plan) => [plan, ...tunnels.map((tunnel) => [...plan, tunnel])]);
  }
  return plans.map((tunnels) => ({ tunnels, imbalance: imbalanceUnder(input, tunnels, busy) }));
}

const mostly = fc.constantFrom(true, true, true, true, false);
const ASNS = [1, 2, 3, 65_536, 4_200_000_000, 4_277_815_416, 7].map(parseAsn);

/** Up to 7 sources on 2 links, or 5 on 3, with some of every complication. */
export const smallInputs: fc.Arbitrary<BalancingInput> = fc
  .record({
    ids: fc.constantFrom(["a", "b"], ["c", "a", "b"]),
    intervals: fc.constantFrom(1, 1, 2, 3),
  })
  .chain(({ ids, intervals }) => {
    const asns = ASNS.slice(0, ids.length === 2 ? 7 : 5);
    const anyId = fc.constantFrom(...ids);
    const each = <Value>(value: fc.Arbitrary<Value>) =>
      fc.array(value, { minLength: intervals, maxLength: intervals });
    const volumes = fc
      .tuple(fc.integer({ min: 0, max: 40 }), each(fc.integer({ min: 0, max: 6 })))
      .map(([base, swings]) => swings.map((swing) => (base + swing) * 1e9));
    const flowsOf = (source: number | null, minLength: number, maxLength: number) =>
      fc
        .shuffledSubarray(ids, { minLength, maxLength })
        .chain((some) =>
          fc.tuple(...some.map((id) => volumes.map((bytes) => flow(source, id, ...bytes)))),
        );
    const tariff = fc.record({
      pricePerMbpsMonth: fc.constantFrom("0.40", "1.25").map(parseMoney),
      commit: fc.constantFrom(0, 2e9),
    });
    const linkOf = (id: string) =>
      fc.record({
        id: fc.constant(id),
        capacity: fc.constantFrom(10, 10, 25),
        takesTunnels: mostly,
        latencyMs: fc.nat(30),
        tariff: fc.option(tariff),
      });
    const consent = (source: number) =>
      fc.record(
        { source: fc.constant(source), links: fc.subarray(ids) },
        { requiredKeys: ["source"] },
      );
    const tunnel = (source: number) => fc.record({ source: fc.constant(source), link: anyId });
    return fc.record({
      method: fc.constant("exact"),
      tolerance: fc.constantFrom(0, 0.01, 0.05, 0.1, 0.25),
      links: fc.tuple(...ids.map(linkOf)),
      intervals: each(fc.constantFrom(300, 300, 300, 330, null)),
      flows: mostly
        .chain((single) =>
          fc.tuple(
            flowsOf(null, 0, 1),
            ...asns.map((asn) => flowsOf(asn, 1, single ? 1 : ids.length)),
          ),
        )
        .map((lists) => lists.flat()),
      willing: fc.option(
        fc.subarray(asns, { minLength: 2 }).chain((some) => fc.tuple(...some.map(consent))),
        { freq: 2 },
      ),
      tunnels: fc.subarray(asns).chain((some) => fc.tuple(...some.map(tunnel))),
      seed: fc.nat(),
    });
  });
