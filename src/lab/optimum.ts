import highs, { type Highs } from "highs";
import { pairKey, type SteeringInput } from "../engines/steering/input.js";
import type { Asn } from "../net/asn.js";
import { obtain } from "../net/grouping.js";
import type { Demand } from "./traffic.js";

export type Solver = Highs;

/** A linear programme in CPLEX LP format, or null if there is nothing to deliver. */
export type OptimumProblem = string | null;

/** The solver's tolerances are absolute, and suit numbers near 1. */
const UNIT = 1e9;

export function loadSolver(): Promise<Solver> {
  // The package's types describe its CommonJS build, which has the loader one level down.
  const load = "default" in highs ? highs.default : highs;
  return load();
}

/**
 * The most that any routing could deliver, as one flow for each destination AS. It may split traffic
 * freely, drop it at its source, and ignore policy and consent, so it bounds every steering method.
 */
export function buildOptimum(
  { networks, links }: Pick<SteeringInput, "networks" | "links">,
  demands: readonly Demand[],
): OptimumProblem {
  const trunks = new Map<string, { from: Asn; to: Asn; room: number; flows: string[] }>();
  for (const { from, to, capacity, background } of links) {
    const trunk = obtain(trunks, pairKey(from, to), () => ({ from, to, room: 0, flows: [] }));
    trunk.room += capacity - background;
  }

  const [admitted, bounds, rows]: [string[], string[], string[]] = [[], [], []];
  for (const [origin, sources] of ratesByOrigin(networks, demands)) {
    const balances = new Map<Asn, string[]>();
    const balanceAt = (asn: Asn) => obtain(balances, asn, () => []);
    for (const [source, rate] of sources) {
      const name = `d${origin}_${source}`;
      admitted.push(`+ ${name}`);
      bounds.push(`${name} <= ${rate / UNIT}`);
      balanceAt(source).push(`+ ${name}`);
    }
    for (const { from, to, flows } of trunks.values()) {
      if (from === origin) continue;
      const name = `f${origin}_${from}_${to}`;
      flows.push(`+ ${name}`);
      balanceAt(from).push(`- ${name}`);
      balanceAt(to).push(`+ ${name}`);
    }
    balances.delete(origin);
    for (const terms of balances.values()) rows.push(`${terms.join(" ")} = 0`);
  }
  if (admitted.length === 0) return null;

  for (const { room, flows } of trunks.values()) {
    if (flows.length > 0) rows.push(`${flows.join(" ")} <= ${Math.max(0, room) / UNIT}`);
  }
  return ["Maximize", ...admitted, "Subject To", ...rows, "Bounds", ...bounds, "End"].join("\n");
}

/** The optimum's delivered traffic, in bits a second. */
export function solveOptimum(solver: Solver, problem: OptimumProblem): number {
  if (problem === null) return 0;
  const { Status, ObjectiveValue } = solver.solve(problem, { output_flag: false });
  if (Status !== "Optimal") throw new Error(`the solver found no optimum: ${Status}`);
  return Math.round(ObjectiveValue * UNIT);
}

/** For each destination AS, what each source sends to all of its prefixes. */
function ratesByOrigin(networks: SteeringInput["networks"], demands: readonly Demand[]) {
  const originOf = new Map(
    networks.flatMap(({ asn, prefixes }) => prefixes.map((prefix) => [prefix, asn] as const)),
  );
  const rates = new Map<Asn, Map<Asn, number>>();
  for (const { asn, prefix, rate } of demands) {
    const origin = originOf.get(prefix);
    if (origin === undefined || rate === 0) continue;
    const sources = obtain(rates, origin, () => new Map<Asn, number>());
    sources.set(asn, (sources.get(asn) ?? 0) + rate);
  }
  return rates;
}
