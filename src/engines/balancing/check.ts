import { InvalidInput, quote } from "../../net/errors.js";
import type { BalancingInput, Flow } from "./input.js";

export const MOST_LINKS = 256;

const isAmount = (value: number) => value >= 0 && value < Infinity;

/** Refuses what would give a meaningless plan. The flows are checked as they are laid out. */
export function checkInput({ links, intervals, tolerance, steps }: BalancingInput): void {
  if (links.length === 0 || links.length > MOST_LINKS) {
    throw new InvalidInput(`balancing needs 1 to ${MOST_LINKS} links, not ${links.length}`);
  }
  for (const [index, { id, capacity }] of links.entries()) {
    if (links.findIndex((link) => link.id === id) < index) {
      throw new InvalidInput(`link ${quote(id)} is listed twice`);
    }
    if (!isAmount(capacity) || capacity === 0) {
      throw new InvalidInput(`link ${quote(id)} needs a capacity above 0, not ${capacity}`);
    }
  }
  if (intervals.length === 0 || intervals.some((length) => length !== null && !(length > 0))) {
    throw new InvalidInput(
      "balancing needs at least one interval, and each must have a length above 0",
    );
  }
  if (!isAmount(tolerance)) throw new InvalidInput(`a tolerance is 0 or more, not ${tolerance}`);
  if (steps !== undefined && !isAmount(steps)) {
    throw new InvalidInput(`a budget is 0 or more steps, not ${steps}`);
  }
}

export function badFlow({ source, link }: Flow, cause: string): InvalidInput {
  const origin = source === null ? "unknown sources" : `AS${source}`;
  return new InvalidInput(`the flow from ${origin} on link ${quote(link)} ${cause}`);
}

export function checkVolumes(flow: Flow, intervals: number): void {
  const { bytes } = flow;
  if (bytes.length !== intervals) {
    throw badFlow(flow, `has ${bytes.length} volumes for ${intervals} intervals`);
  }
  for (let at = 0; at < intervals; at++) {
    if (!isAmount(bytes[at]!)) throw badFlow(flow, `has ${bytes[at]!} bytes`);
  }
}
