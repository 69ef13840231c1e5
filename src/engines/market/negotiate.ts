import { searchExactly } from "./exact/search.js";
import { guideInquiry } from "./guided.js";
import type { MarketInput, MarketResult } from "./input.js";
import { floodInquiry } from "./pvcr.js";
import { whyNoQuote } from "./reasons.js";

const HOP_BY_HOP = { pvcr: floodInquiry, guided: guideInquiry };

/** Answers an inquiry by its method. Whatever the method, the exact search explains a failure. */
export function negotiate(input: MarketInput): MarketResult {
  if (input.method === "exact") {
    const exact = searchExactly(input);
    const reason = exact.quotes.length > 0 ? null : whyNoQuote(input, exact);
    return { ...exact, reason, messages: null };
  }

  const { quotes, messages } = HOP_BY_HOP[input.method](input);
  if (quotes.length > 0) return { quotes, reason: null, relaxations: [], messages, proven: false };
  const exact = searchExactly({ ...input, mostQuotes: 1 });
  return {
    quotes,
    reason: whyNoQuote(input, exact),
    relaxations: exact.relaxations,
    messages,
    proven: exact.proven && exact.quotes.length === 0,
  };
}
