import type { MarketInput, MarketResult, Quote } from "../../engines/market/input.js";
import type { Asn } from "../../net/asn.js";
import type { Engines } from "../../platform/engines/engines.js";

export function hasSellerAmong({ path }: Quote, sellers: Asn[]): boolean {
  return path.slice(1, -1).some((asn) => sellers.includes(asn));
}

/** Paths through a seller on probation come after all others, whatever they cost. */
export async function negotiateByStanding(
  negotiate: Engines["negotiate"],
  input: MarketInput,
  probation: Asn[],
): Promise<MarketResult> {
  const all = await negotiate(input);
  const doubtful = all.quotes.filter((quote) => hasSellerAmong(quote, probation));
  if (doubtful.length === 0) return all;
  const sound = await negotiate({
    ...input,
    offers: input.offers.filter(({ asn }) => !probation.includes(asn)),
  });
  return {
    ...all,
    quotes: [...sound.quotes, ...doubtful].slice(0, input.mostQuotes),
    proven: all.proven && sound.proven,
    messages: all.messages === null ? null : all.messages + (sound.messages ?? 0),
  };
}
