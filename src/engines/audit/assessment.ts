import type { Asn } from "../../net/asn.js";
import { THRESHOLD } from "./account.js";
import { MOST_BLAME } from "./evidence.js";
import type { Assessment, Verdict } from "./input.js";
import type { SubjectState } from "./state.js";
import type { Voice } from "./subject.js";
import { summarise } from "./summary.js";
import { FULL_WEIGHT } from "./witness.js";

/** The accusers' weight that makes a suspect. It is more than any one organisation can have. */
export const CORROBORATION = 15;
/** An accusation is lasting when it rests on this many adverse periods. */
export const LASTING = 20;
/** A subject is unknown until some witness has found a promise kept in this many periods. */
export const ACQUAINTANCE = 5;
/** The share of the score that one organisation can take. */
const MOST_DAMAGE = 0.4;
/** The number of periods at which an organisation gives half the confidence that it can. */
const HALF_HEARD = 10;

export type Weigh = (organisation: string) => number;

export function verdictOf(voices: Voice[], weigh: Weigh): Verdict {
  let weight = 0;
  for (const { accusing, organisation } of voices) if (accusing) weight += weigh(organisation);
  if (weight >= CORROBORATION) return "suspect";
  if (weight > 0) return "disputed";
  const known = voices.some(({ accounts }) =>
    accounts.some(({ tally }) => tally.kept >= ACQUAINTANCE),
  );
  return known ? "trusted" : "unknown";
}

export function isLasting(voices: Voice[]): boolean {
  return voices.some(({ accounts }) =>
    accounts.some(({ tally }) => tally.accusing && tally.adverse >= LASTING),
  );
}

/** What one wild sample can add to a level costs nothing. */
export function scoreOf({ debt }: SubjectState, voices: Voice[], weigh: Weigh): number {
  return voices.reduce(
    (score, { level, organisation }) => {
      const doubt = Math.min(1, Math.max(0, level - MOST_BLAME) / (THRESHOLD - MOST_BLAME));
      return score * (1 - (MOST_DAMAGE * doubt * weigh(organisation)) / FULL_WEIGHT);
    },
    1 - debt / 1000,
  );
}

/** Each organisation removes up to half of the uncertainty that the others leave. */
function confidenceOf(voices: Voice[]): number {
  const uncertainty = voices.reduce((left, { accounts }) => {
    const heard = Math.max(...accounts.map(({ tally }) => tally.kept + tally.adverse));
    return left * (1 - heard / (heard + HALF_HEARD) / 2);
  }, 1);
  return 1 - uncertainty;
}

const thousandths = (share: number) => Math.round(1000 * share) / 1000;

export function assess(asn: Asn, state: SubjectState, voices: Voice[], weigh: Weigh): Assessment {
  const verdict = verdictOf(voices, weigh);
  const lasting = isLasting(voices);
  return {
    asn,
    verdict,
    lasting,
    score: thousandths(scoreOf(state, voices, weigh)),
    confidence: thousandths(confidenceOf(voices)),
    summary: summarise({ state, voices, verdict, lasting, weigh }),
    accusations: voices
      .flatMap(({ accounts }) => accounts)
      .filter(({ tally }) => tally.accusing)
      .map(({ account: { organisation, kind }, tally: { since } }) => ({
        organisation,
        kind,
        since,
      })),
  };
}
