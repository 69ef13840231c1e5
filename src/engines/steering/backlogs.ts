import type { Asn } from "../../net/asn.js";
import { obtain } from "../../net/grouping.js";
import type { Nesting, Prefix } from "../../net/prefix.js";
import type { ForwardingOf } from "./forwarding.js";
import type { Report, SteeringInput } from "./input.js";

/** What the reports say about one AS's traffic for one prefix. */
export interface Backlogs {
  /** The paper's U. Undefined when the AS has not said, which is not the same as zero. */
  waitingBytes(asn: Asn, prefix: Prefix): number | undefined;
  /** The paper's G: what will enter the cluster at this AS during the coming period. */
  expectedBytes(asn: Asn, prefix: Prefix): number;
}

export function backlogsOf(
  input: SteeringInput,
  nesting: Nesting,
  forwardingOf: ForwardingOf,
): Backlogs {
  const complete = new Set(input.completeReporters);
  const reports = new Map<Asn, Map<Prefix, Report>>();
  for (const report of input.reports) {
    obtain(reports, report.asn, () => new Map()).set(report.prefix, report);
  }

  /**
   * Neighbours need not split the address space alike. Without a figure for the prefix itself, sum
   * those for the prefixes inside it; failing that, take the one that covers it as an upper bound.
   */
  function lookUp(asn: Asn, prefix: Prefix, read: (report: Report) => number | null) {
    if (!nesting.isOverlapped(prefix)) {
      const report = reports.get(asn)?.get(prefix);
      return report && read(report);
    }
    const stated = (each: Prefix): number[] => {
      const report = reports.get(asn)?.get(each);
      const value = report ? read(report) : null;
      return value === null ? [] : [value];
    };
    const inside = (each: Prefix): number[] => {
      const own = stated(each);
      return own.length > 0 ? own : nesting.children(each).flatMap(inside);
    };
    const parts = inside(prefix);
    if (parts.length > 0) return parts.reduce((sum, part) => sum + part);
    return nesting.outward(prefix).flatMap(stated)[0];
  }

  return {
    waitingBytes(asn, prefix) {
      const isClear = complete.has(asn) || forwardingOf(prefix).origin === asn;
      return lookUp(asn, prefix, (report) => report.backlogBytes) ?? (isClear ? 0 : undefined);
    },
    expectedBytes(asn, prefix) {
      const rate = lookUp(asn, prefix, (report) => report.forecast ?? report.rate) ?? 0;
      return (rate * input.periodSeconds) / 8;
    },
  };
}
