import { RELEASE } from "./account.js";
import type { Verdict } from "./input.js";
import type { SubjectState } from "./state.js";
import type { Voice } from "./subject.js";
import { contradicts, FULL_WEIGHT } from "./witness.js";

export const UNHEARD = "There are too few measurements to judge.";

const MOST_QUOTED = 4;
const FAULTS = { volume: "less volume", latency: "more latency", loss: "more loss" };

interface Findings {
  state: SubjectState;
  voices: Voice[];
  verdict: Verdict;
  lasting: boolean;
  weigh: (organisation: string) => number;
}

const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function conclusion({ voices, verdict, lasting }: Findings): string {
  const accusers = voices.filter(({ accusing }) => accusing).length;
  const dispute = lasting ? "a lasting dispute" : "a dispute";
  switch (verdict) {
    case "suspect":
      return `${accusers} organisations agree that promises were broken.`;
    case "disputed":
      return accusers === 1
        ? `This is ${dispute}, on one organisation's word.`
        : `This is ${dispute}: the word of its ${accusers} accusers has too little weight for more.`;
    case "trusted":
      return `No accusation stands, on the measurements of ${counted(voices.length, "organisation")}.`;
    case "unknown":
      return UNHEARD;
  }
}

/** The strongest complaints, including those that are only half way to an accusation. */
function complaints({ voices, weigh }: Findings): string[] {
  const all = voices
    .flatMap(({ accounts }) => accounts)
    .filter(({ tally }) => tally.level >= RELEASE);
  all.sort(
    (a, b) => Number(b.tally.accusing) - Number(a.tally.accusing) || b.tally.level - a.tally.level,
  );
  const quoted = all
    .slice(0, MOST_QUOTED)
    .map(({ account: { witnesses, kind, organisation }, tally }) => {
      const who = witnesses.map((asn) => `AS${asn}`).join(" and ");
      const caveat =
        weigh(organisation) < FULL_WEIGHT ? ", but is contradicted about other members" : "";
      return `${who} measured ${FAULTS[kind]} than promised in ${tally.adverse} of ${tally.words} periods${caveat}.`;
    });
  const rest = all.length - quoted.length;
  return rest === 0 ? quoted : [...quoted, `That leaves out ${counted(rest, "more complaint")}.`];
}

function defence({ state, voices }: Findings): string[] {
  const accusers = voices.filter(({ accusing }) => accusing);
  const content = voices.filter((voice) =>
    accusers.some((accuser) => contradicts(voice, accuser, state.latest)),
  );
  return content.length === 0
    ? []
    : [`${counted(content.length, "other organisation")} found nothing wrong.`];
}

/** Organisations are named only by their witnesses' ASNs. */
export function summarise(findings: Findings): string {
  const debt =
    findings.state.debt > 0 ? ["The score is still recovering from a case that was upheld."] : [];
  return [conclusion(findings), ...complaints(findings), ...defence(findings), ...debt].join(" ");
}
