import { seededRandom } from "../random.js";
import { DEFAULT_FLOODING, flood, survey } from "./hop-by-hop/flood.js";
import { inquire } from "./hop-by-hop/offer-books.js";
import type { MarketInput, Quote } from "./input.js";

/**
 * The `pvcr` method. Locality leads every nearby copy to the same few ASes, so when those will not
 * sell, the source asks once more without it.
 */
export function floodInquiry(input: MarketInput): { quotes: Quote[]; messages: number } {
  const limits = {
    breadth: input.flooding?.breadth ?? DEFAULT_FLOODING.breadth,
    depth: input.flooding?.depth ?? DEFAULT_FLOODING.depth,
    fanOut: input.flooding?.fanOut ?? DEFAULT_FLOODING.fanOut,
  };
  return inquire(input, (graph, sellers, ends) => {
    const random = seededRandom(input.seed);
    const surveyed = survey(graph, random);
    const first = flood(surveyed, sellers, ends, { ...limits, locality: true }, random);
    if (first.found.length > 0) return first;
    const second = flood(surveyed, sellers, ends, { ...limits, locality: false }, random);
    return { found: second.found, messages: first.messages + second.messages };
  });
}
