import type { Observation } from "../../src/engines/audit/input.js";

// The method as docs/trust.md gives it. It keeps no state, and reads the whole history for every question.

const distinct = <T>(values: T[]) => [...new Set(values)];

function evidence({ kind, promised, measured }: Observation): number {
  const floor = { volume: 0, latency: 1, loss: 0.001 }[kind];
  const ratio = Math.max(measured, floor) / Math.max(promised, floor);
  const log = Math.round(1000 * Math.log(kind === "volume" ? promised / measured : ratio));
  return Math.max(100, Math.min(600, log)) - 200;
}

/** One organisation's test of one measure, stepped through every period up to `now`, silent ones too. */
function test(said: Observation[], now: number) {
  const state = { level: 0, accusing: false, since: 0, adverse: 0, kept: 0, last: 0 };
  for (let period = Math.min(...said.map((each) => each.period)); period <= now; period++) {
    if (period - state.last > 50) state.level = Math.max(0, state.level - 20);
    if (state.level < 1000) state.accusing = false;
    const samples = said.filter((each) => each.period === period).map(evidence);
    if (samples.length === 0) continue;
    if (state.level === 0) Object.assign(state, { since: period, adverse: 0 });
    const step = Math.round(samples.reduce((a, b) => a + b) / samples.length);
    state.level = Math.min(4000, Math.max(0, state.level + step));
    state[step > 0 ? "adverse" : "kept"]++;
    state.last = period;
    if (state.level >= 2000) state.accusing = true;
    if (state.level < 1000) state.accusing = false;
  }
  return state;
}

function testsOf(history: Observation[], asn: number, until: number) {
  const about = history.filter(({ subject, period }) => subject === asn && period <= until);
  const now = Math.max(...about.map(({ period }) => period));
  const tests = distinct(about.map(({ organisation }) => organisation))
    .sort()
    .flatMap((organisation) =>
      ["latency", "loss", "volume"].flatMap((kind) => {
        const said = about.filter(
          (each) => each.organisation === organisation && each.kind === kind,
        );
        return said.length === 0 ? [] : [{ organisation, kind, ...test(said, now) }];
      }),
    );
  return { now, tests };
}

const organisationsOf = (tests: { organisation: string }[]) =>
  distinct(tests.map(({ organisation }) => organisation));

function isOutvoted(organisation: string, { now, tests }: ReturnType<typeof testsOf>): boolean {
  const complaints = tests.filter(({ level }) => level >= 1000);
  const uneasy = organisationsOf(tests.filter(({ level }) => level > 800));
  const against = tests.filter(
    (each) =>
      !uneasy.includes(each.organisation) &&
      each.kept > 0 &&
      now - each.last <= 50 &&
      complaints.some((its) => its.organisation === organisation && its.kind === each.kind),
  );
  return organisationsOf(against).length > organisationsOf(complaints).length;
}

export function referenceAudit(observations: Observation[]) {
  const history = observations.filter(
    ({ subject, witness, kind, promised }) =>
      subject !== witness && (kind !== "volume" || promised > 0),
  );
  const subjects = distinct(history.map(({ subject }) => subject)).sort((a, b) => a - b);
  return subjects.map((asn) => {
    const { now, tests } = testsOf(history, asn, Infinity);
    const others = subjects
      .filter((other) => other !== asn)
      .map((other) => testsOf(history, other, now))
      .filter((other) => now - other.now <= 200);
    const weightOf = (organisation: string) =>
      Math.max(4, 10 - 2 * others.filter((other) => isOutvoted(organisation, other)).length);
    const accusations = tests.filter(({ accusing }) => accusing);
    const weight = organisationsOf(accusations).reduce((sum, each) => sum + weightOf(each), 0);
    const known = tests.some(({ kept }) => kept >= 5) ? "trusted" : "unknown";
    let score = 1;
    for (const organisation of organisationsOf(tests)) {
      const level = Math.max(
        ...tests.filter((each) => each.organisation === organisation).map((each) => each.level),
      );
      score *=
        1 - (0.04 * weightOf(organisation) * (Math.min(2000, Math.max(400, level)) - 400)) / 1600;
    }
    return {
      asn,
      verdict: weight >= 15 ? "suspect" : weight > 0 ? "disputed" : known,
      lasting: accusations.some(({ adverse }) => adverse >= 20),
      score,
      accusations: accusations.map(({ organisation, kind, since }) => ({
        organisation,
        kind,
        since,
      })),
    };
  });
}
