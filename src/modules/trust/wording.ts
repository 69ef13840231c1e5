import { formatRate } from "../../net/rate.js";
import type { Evidence } from "../../platform/database/generated/client.js";

const rounded = (value: number) => Number(value.toPrecision(3));

const UNITS: Record<Evidence["measure"], (value: number) => string> = {
  VOLUME: (value) => formatRate(Math.round(rounded(value))),
  LATENCY: (value) => `a latency of ${rounded(value)} ms`,
  LOSS: (value) => `a loss of ${rounded(100 * value)}%`,
};

const GROUNDS: Record<Evidence["concerns"], string> = {
  OVERSTATED_LOAD: "reports promised at least",
  UNDERSTATED_LOAD: "reports promised at most",
  BROKEN_CONTRACT: "contract, with what the hops before it took, allowed",
};

export function describeEvidence({
  subject,
  witness,
  concerns,
  measure,
  promised,
  measured,
}: Evidence): string {
  const shown = UNITS[measure];
  return `AS${witness} measured ${shown(measured)}, where AS${subject}'s ${GROUNDS[concerns]} ${shown(promised)}.`;
}
