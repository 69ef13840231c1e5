import type { Asn } from "../../../net/asn.js";
import type { Inquiry, MarketLink } from "../input.js";
import type { MarketGraph } from "./graph.js";
import { bestWalk, type Effort, type Goal, type Label, labelsOf } from "./labels.js";
import { lowerBounds } from "./lower-bounds.js";
import { supplyOn, type Terms } from "./supply.js";
import { lossLimit, MAX_PRICE, millionths, nanoseconds, type Totals } from "./units.js";

export interface Path extends Totals {
  links: MarketLink[];
  /** By their numbers in the graph. */
  offers: number[];
}

/** Searches of one market on one set of terms. Null is no path, or no steps left. */
export interface PathFinder {
  graph: MarketGraph;
  best: (goal: Goal, effort: Effort) => Path | null;
  /** Some good path, with no proof that it is the best or that there is none. */
  guess: (goal: Goal, effort: Effort) => Path | null;
}

export const NO_LIMITS: Totals = { price: MAX_PRICE, latency: Infinity, loss: Infinity };

export function limitsOf({ budget, maxLatencyMs, maxLoss }: Inquiry): Totals {
  return {
    price: budget === null ? MAX_PRICE : Math.min(MAX_PRICE, millionths(budget)),
    latency: nanoseconds(maxLatencyMs ?? Infinity),
    loss: lossLimit(maxLoss ?? 1),
  };
}

/** It is quicker with `ceilings`, which no goal may then exceed. */
export function pathFinder(graph: MarketGraph, terms: Terms, ceilings = NO_LIMITS): PathFinder {
  const supply = supplyOn(graph, terms);
  const bounds = lowerBounds(supply, ceilings);
  const pathOf = (last: Label): Path => {
    const labels = labelsOf(last);
    return {
      price: last.price,
      latency: last.latency,
      loss: last.loss,
      links: labels.map(({ crossing }) => supply.linkAt(crossing)!),
      offers: labels.slice(1).map(({ offer }) => offer),
    };
  };

  return {
    graph,
    // Labels that remember every AS seldom dominate each other. So they remember only the ASes
    // that an earlier best walk entered twice (decremental state-space relaxation).
    best(goal, effort) {
      const guarded = new Map<Asn, bigint>();
      for (;;) {
        const walk = bestWalk(supply, bounds, goal, guarded, effort);
        if (!walk) return null;
        const path = pathOf(walk);
        const entered = path.links.map(({ to }) => to);
        const repeated = new Set(entered.filter((asn, at) => entered.indexOf(asn) < at));
        if (repeated.size === 0) return path;
        for (const asn of repeated) guarded.set(asn, 1n << BigInt(guarded.size));
      }
    },
    guess(goal, effort) {
      const walk = bestWalk(supply, bounds, goal, "all", effort);
      return walk && pathOf(walk);
    },
  };
}
