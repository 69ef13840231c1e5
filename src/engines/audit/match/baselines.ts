import type { Asn } from "../../../net/asn.js";
import { groupBy } from "../../../net/grouping.js";
import type { Measurement, Undertaking } from "../promises.js";
import { type Interval, lengthOf, overlapOf, SKEW_MS, widened } from "./levels.js";

/** What the hops before a promise's took during a measurement. Undefined while nobody has said. */
export type Upstream = (
  promise: Undertaking,
  measured: Interval,
  figure: "latencyMs" | "loss",
) => number | undefined;

/**
 * The witness's own baseline comes first, and then the subject's. A third party's never serves: by
 * understating it, that party could turn an honest witness's word against the subject.
 */
export function upstreamOf(promises: Map<string, Undertaking>, baselines: Measurement[]): Upstream {
  const keyOf = (source: string, witness: Asn) => `${source} ${witness}`;
  const byHopAndWitness = groupBy(baselines, ({ promise }) => {
    const hop = promises.get(promise);
    return hop && keyOf(hop.source, hop.witness);
  });

  return ({ upstream, witness, subject }, measured, figure) => {
    if (upstream === null) return 0;
    const worstBy = (asn: Asn, skewMs: number) => {
      const near = (byHopAndWitness.get(keyOf(upstream, asn)) ?? []).filter(
        (each) => each[figure] !== null && overlapOf(each, widened(measured, skewMs)) > 0,
      );
      return spans(near, measured) ? Math.max(...near.map((each) => each[figure]!)) : undefined;
    };
    return worstBy(witness, 0) ?? worstBy(subject, SKEW_MS);
  };
}

/** In a gap between baselines anything may have been lost, so only what two clocks explain is let by. */
function spans(baselines: Interval[], measured: Interval): boolean {
  const covered = baselines.reduce((sum, each) => sum + overlapOf(each, measured), 0);
  return covered > 0 && covered >= lengthOf(measured) - 2 * SKEW_MS;
}
