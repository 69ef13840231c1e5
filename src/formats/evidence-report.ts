import type { Assessment } from "../engines/audit/input.js";
import { type Career, replay } from "../engines/audit/replay.js";
import { UNHEARD } from "../engines/audit/summary.js";
import type { Evidence } from "./evidence.js";
import { alignPeriods, cadenceOf, periodOf } from "./evidence-periods.js";

/** Whoever was a suspect at any time is one here. The other figures are those at the end of the file. */
export interface FileVerdict extends Omit<Assessment, "accusations"> {
  /** The last time in the period in which it first became one. */
  suspectAt: string | number | null;
}

export interface EvidenceReport {
  /** Seconds if the file is dated. Null if none was given, and no witness measured anything twice. */
  period: number | null;
  verdicts: FileVerdict[];
}

/** Witnesses who measure every five minutes by unsteady clocks still measure every five minutes. */
function toWholeMinutes(seconds: number): number {
  const whole = 60 * Math.round(seconds / 60);
  return Math.abs(seconds - whole) <= 0.03 * whole ? whole : seconds;
}

/** Audits a file's evidence, in which each witness AS is its own organisation. */
export function reportOn({ isDated, subjects, rows }: Evidence, given?: number): EvidenceReport {
  const cadence = given === undefined ? cadenceOf(rows) : undefined;
  const period =
    given ?? (isDated && cadence !== undefined ? toWholeMinutes(cadence) : cadence) ?? null;
  const periods = alignPeriods(rows, period ?? 1);
  const lastTimes = new Map<number, number>();
  const observations = rows.map(({ time, subject, witness, kind, promised, measured }) => {
    const period = periodOf(time, periods);
    lastTimes.set(period, Math.max(time, lastTimes.get(period) ?? time));
    return { period, subject, witness, organisation: String(witness), kind, promised, measured };
  });

  function verdictOf({ assessment, firstSuspect }: Career): FileVerdict {
    const { asn, verdict, lasting, score, confidence, summary } = assessment;
    const final = { asn, verdict, lasting, score, confidence, summary, suspectAt: null };
    const time = firstSuspect === null ? undefined : lastTimes.get(firstSuspect);
    if (time === undefined) return final;
    const suspectAt = isDated
      ? new Date(Math.round(time * 1000)).toISOString().replace(".000", "")
      : time;
    const change = verdict === "suspect" ? "" : ", and was no longer one at the end";
    return {
      ...final,
      verdict: "suspect",
      summary: `It became a suspect at ${suspectAt}${change}. ${summary}`,
      suspectAt,
    };
  }

  const judged = new Map(
    replay(observations).map((career) => [career.assessment.asn, verdictOf(career)]),
  );
  const unheard = {
    verdict: "unknown",
    lasting: false,
    score: 1,
    confidence: 0,
    summary: UNHEARD,
    suspectAt: null,
  } as const;
  return { period, verdicts: subjects.map((asn) => judged.get(asn) ?? { asn, ...unheard }) };
}
