import { formatRate } from "../../net/rate.js";
import type { ExactResult } from "./exact/search.js";
import type { MarketInput, Relaxation } from "./input.js";

const EITHER = new Intl.ListFormat("en-GB", { type: "disjunction" });

/** Why an inquiry got no quote, given what the exact search made of it. It names no seller. */
export function whyNoQuote({ method, inquiry }: MarketInput, exact: ExactResult): string {
  const path = `path from AS${inquiry.source} to AS${inquiry.destination}`;
  if (exact.quotes.length > 0) {
    return `The ${method} method found no ${path}, but there is one within the bounds; ask again with the exact method.`;
  }
  if (!exact.proven) {
    return `The search reached its limit of steps before it found a ${path}; there may be one.`;
  }
  if (exact.relaxations.length === 0) {
    return `No ${path} is on offer, and no change to a single bound was found that gives one.`;
  }
  const changes = EITHER.format(exact.relaxations.map(describeRelaxation));
  return `No ${path} is within the bounds; there is one with ${changes}.`;
}

function describeRelaxation({ bound, to }: Relaxation): string {
  switch (bound) {
    case "budget":
      return `a budget of ${to}`;
    case "maxLatencyMs":
      return `a latency of ${to} ms`;
    case "maxLoss":
      return `a loss of ${to}`;
    case "rate":
      return `a rate of ${formatRate(to)}`;
    case "durationSeconds":
      return `a duration of ${to} s`;
  }
}
