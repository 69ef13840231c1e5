import { forecastFrom, HISTORY_LENGTH } from "../../engines/forecast.js";
import { normal, seededRandom } from "../../engines/random.js";
import { type LiveRule, type Refusal, type Report, slotKey } from "../../engines/steering/input.js";
import type { SteeringResult } from "../../engines/steering/steer.js";
import { parseRate } from "../../net/rate.js";
import type { FluidNetwork } from "../fluid-network.js";
import type { Demand } from "../traffic.js";
import { drawSeed, type Scenario } from "./scenario.js";

/** The standard deviation of a reported rate, as a share of the true one. */
export const NOISE = 0.05;

export const REFUSAL_ROUNDS = 10;

/** The members' side of the loop: what they report, and which rules their routers hold. */
export interface Members {
  report(demands: readonly Demand[], network: FluidNetwork): Report[];
  /**
   * Takes a round's result, and counts the rules that are new, replaced or gone. A rule that the
   * round did not renew ends at once.
   */
  answer(result: SteeringResult): number;
  rules(): LiveRule[];
  refusals(): Refusal[];
}

export function createMembers({ seed, refusedShare }: Scenario): Members {
  const noise = seededRandom(seed);
  // Apart from the noise, so that every method sees the same reported rates.
  const whim = seededRandom(drawSeed(noise));
  const histories: number[][] = [];
  let rules: LiveRule[] = [];
  let refusals: (Refusal & { until: number })[] = [];
  let round = 0;

  return {
    report: (demands, network) =>
      demands.map(({ asn, prefix, rate }, index) => {
        const measured = parseRate(Math.round(rate * Math.max(0, 1 + NOISE * normal(noise))));
        const history = (histories[index] ??= []);
        if (history.push(measured) > HISTORY_LENGTH) history.shift();
        const forecast = parseRate(forecastFrom(history));
        const backlogBytes = network.backlogBytes(asn, prefix);
        return { asn, prefix, backlogBytes, rate: measured, forecast, asPaths: null };
      }),
    answer(result) {
      round++;
      refusals = refusals.filter(({ until }) => until > round);
      const before = new Map(rules.map((rule) => [slotKey(rule), rule.via]));
      let changes = 0;
      rules = [];
      for (const [index, { asn, prefix, via, link, renews }] of result.rules.entries()) {
        const slot = slotKey({ asn, prefix });
        const isNew = before.get(slot) !== via;
        if (isNew && whim() < refusedShare) {
          refusals.push({ asn, prefix, via, until: round + REFUSAL_ROUNDS });
          continue;
        }
        if (isNew) changes++;
        before.delete(slot);
        rules.push({ id: renews ?? `${round}.${index}`, asn, prefix, via, link, withdrawn: false });
      }
      return changes + before.size;
    },
    rules: () => rules,
    refusals: () => refusals,
  };
}
