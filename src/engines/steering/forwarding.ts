import type { Asn } from "../../net/asn.js";
import { groupBy, obtain } from "../../net/grouping.js";
import type { Nesting, Prefix } from "../../net/prefix.js";
import { asPathOf, computeRoutes, type RouteTable } from "../routing/routes.js";
import { buildTopology } from "../routing/topology.js";
import type { SteeringInput } from "./input.js";

/** Where BGP sends the traffic for one prefix: what members report, and otherwise the model. */
export interface Forwarding {
  origin: Asn | undefined;
  /** The origin's prefix that holds this one, which may be this one. */
  announced: Prefix | undefined;
  /** The narrowest prefix whose reported paths apply to this one. */
  reportedFor: Prefix | undefined;
  /** The model's routes to the origin. */
  model: RouteTable | undefined;
  /** Whether nobody has reported a path for it, so that the model alone decides. */
  isModelled: boolean;
  /** Every neighbour to which this AS may be sending the traffic. */
  nextHops: (asn: Asn) => Asn[];
  /** The most hops that the traffic may take from here; infinite if it may loop or get lost. */
  hops: (asn: Asn) => number;
  /** The AS paths that this AS has itself reported. */
  reportedPaths: (asn: Asn) => Asn[][] | undefined;
  /** The path from this AS's next hop to the origin, as BGP shows it to this AS. */
  path: (asn: Asn) => Asn[];
}

type Routes = Omit<Forwarding, "announced" | "reportedFor">;

export type ForwardingOf = (prefix: Prefix) => Forwarding;

export function forwardingOf(input: SteeringInput, nesting: Nesting): ForwardingOf {
  const topology = buildTopology(input.adjacencies);
  const origins = new Map<Prefix, Asn>();
  for (const { asn, prefixes } of input.networks) {
    for (const prefix of prefixes) origins.set(prefix, asn);
  }
  const routeReports = groupBy(
    input.reports.filter(({ asPaths }) => asPaths !== null),
    ({ prefix }) => prefix,
  );
  const models = new Map<Asn, Routes>();
  const known = new Map<Prefix, Forwarding>();

  function work(prefix: Prefix): Forwarding {
    // Longest match: the nearest report wins, and nothing beyond an announced prefix applies.
    const reported = new Map<Asn, Asn[][]>();
    let reportedFor: Prefix | undefined;
    for (const covering of nesting.outward(prefix)) {
      if (routeReports.has(covering)) reportedFor ??= covering;
      for (const { asn, asPaths } of routeReports.get(covering) ?? []) {
        if (!reported.has(asn)) reported.set(asn, asPaths ?? []);
      }
      const origin = origins.get(covering);
      if (origin === undefined) continue;
      const plain = obtain(models, origin, () =>
        modelled(origin, computeRoutes(topology, input.routing, origin)),
      );
      const routes = reported.size === 0 ? plain : combine(origin, plain.model, reported);
      return forwardingBy(routes, covering, reportedFor);
    }
    return forwardingBy(combine(undefined, undefined, reported), undefined, reportedFor);
  }

  function learn(prefix: Prefix): Forwarding {
    const forwarding = work(prefix);
    known.set(prefix, forwarding);
    return forwarding;
  }

  return (prefix) => known.get(prefix) ?? learn(prefix);
}

function forwardingBy(
  { origin, model, isModelled, nextHops, hops, reportedPaths, path }: Routes,
  announced: Prefix | undefined,
  reportedFor: Prefix | undefined,
): Forwarding {
  return { origin, announced, reportedFor, model, isModelled, nextHops, hops, reportedPaths, path };
}

function modelled(origin: Asn, model: RouteTable): Routes {
  return {
    origin,
    model,
    isModelled: true,
    nextHops(asn) {
      const route = model.from(asn);
      return route ? [route.nextHop] : [];
    },
    hops: (asn) => (asn === origin ? 0 : (model.from(asn)?.length ?? Infinity)),
    reportedPaths: () => undefined,
    path: (asn) => asPathOf(model, asn),
  };
}

/** The path without prepending. */
function distinctHops(path: Asn[]): Asn[] {
  return path.filter((asn, index) => asn !== path[index - 1]);
}

function combine(
  origin: Asn | undefined,
  model: RouteTable | undefined,
  reported: Map<Asn, Asn[][]>,
): Routes {
  // A reported path also tells how the ASes along it forward. That is hearsay, so it adds to the
  // model's next hop instead of replacing it, and yields to the AS's own report.
  const hearsay = new Map<Asn, Set<Asn>>();
  const pathEnds = new Set<Asn | undefined>([origin]);
  for (const path of [...reported.values()].flat().map(distinctHops)) {
    pathEnds.add(path.at(-1));
    path.forEach((asn, index) => {
      const next = path[index + 1];
      if (next !== undefined) obtain(hearsay, asn, () => new Set()).add(next);
    });
  }

  function nextHops(asn: Asn): Asn[] {
    const own = reported.get(asn);
    if (own) return [...new Set(own.flatMap((path) => path[0] ?? []))];
    const predicted = model?.from(asn)?.nextHop;
    return [
      ...new Set([...(predicted === undefined ? [] : [predicted]), ...(hearsay.get(asn) ?? [])]),
    ];
  }

  function isEnd(asn: Asn): boolean {
    return asn === origin || (pathEnds.has(asn) && !reported.has(asn));
  }

  const hopCounts = new Map<Asn, number>();
  /** Depth first, with its own stack because reported paths can chain without limit. */
  function hops(start: Asn): number {
    const stack = hopCounts.has(start) ? [] : [start];
    for (let asn = stack.at(-1); asn !== undefined; asn = stack.at(-1)) {
      // An AS counts as infinitely far while it is on the stack, which is what makes a loop so.
      hopCounts.set(asn, Infinity);
      const onward = nextHops(asn);
      const unseen = onward.find((next) => !hopCounts.has(next));
      if (unseen !== undefined) {
        stack.push(unseen);
        continue;
      }
      const furthest = Math.max(...onward.map((next) => hopCounts.get(next) ?? Infinity));
      hopCounts.set(asn, onward.length > 0 ? 1 + furthest : isEnd(asn) ? 0 : Infinity);
      stack.pop();
    }
    return hopCounts.get(start) ?? Infinity;
  }

  function path(start: Asn): Asn[] {
    const walked: Asn[] = [];
    for (let asn: Asn | undefined = start; asn !== undefined;) {
      const own = reported.get(asn);
      if (own) return [...walked, ...distinctHops(own[0] ?? [])];
      asn = hops(asn) < Infinity ? nextHops(asn)[0] : undefined;
      if (asn !== undefined) walked.push(asn);
    }
    return walked;
  }

  const reportedPaths = (asn: Asn) => reported.get(asn);
  return { origin, model, isModelled: false, nextHops, hops, reportedPaths, path };
}

/** This AS and all that traffic can reach from it. */
export function reachable(from: Asn, nextHops: (asn: Asn) => Iterable<Asn>): Set<Asn> {
  const reached = new Set([from]);
  for (const asn of reached) for (const next of nextHops(asn)) reached.add(next);
  return reached;
}
