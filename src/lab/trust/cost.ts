import { audit, type AuditInput } from "../../engines/audit/audit.js";
import type { Random } from "../../engines/random.js";
import { groupBy } from "../../net/grouping.js";
import { observe } from "./population.js";

const MEMBERS = 10;

/** All that a round is given of the past, for each member. The engine can work on nothing else. */
export interface Memory {
  round: number;
  words: number;
  bytes: number;
}

/** Audits round by round, as the platform does. Every other member lies, and each has a lying witness. */
export function memoryAfter(rounds: number[], random: Random): Memory[] {
  const observations = Array.from({ length: MEMBERS }).flatMap((_, index) =>
    observe(
      index,
      { kinds: ["volume"], lie: 1 + (index % 2), slanderers: 1, group: MEMBERS },
      random,
      Math.max(...rounds),
    ),
  );
  let subjects: AuditInput["subjects"] = [];
  const witnesses = new Map<string, AuditInput["witnesses"][number]>();
  const memories: Memory[] = [];
  for (const [period, news] of groupBy(observations, ({ period }) => period)) {
    const result = audit({ observations: news, subjects, witnesses: [...witnesses.values()] });
    subjects = result.subjects.map(({ assessment: { asn }, state }) => ({ asn, state }));
    for (const witness of result.witnesses) witnesses.set(witness.organisation, witness);
    if (!rounds.includes(period + 1)) continue;
    memories.push({
      round: period + 1,
      words:
        subjects.flatMap(({ state }) => state.accounts.flatMap(({ recent }) => recent)).length /
        MEMBERS,
      bytes: JSON.stringify([subjects, [...witnesses.values()]]).length / MEMBERS,
    });
  }
  return memories.sort((a, b) => a.round - b.round);
}
