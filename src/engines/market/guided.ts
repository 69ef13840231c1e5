import { guide } from "./hop-by-hop/guide.js";
import { inquire } from "./hop-by-hop/offer-books.js";
import type { MarketInput, Quote } from "./input.js";

/** The `guided` method. It stops at the first `mostQuotes` paths, which are short but may be dear. */
export function guideInquiry(input: MarketInput): { quotes: Quote[]; messages: number } {
  return inquire(input, (graph, sellers, ends) => guide(graph, sellers, ends, input.mostQuotes));
}
