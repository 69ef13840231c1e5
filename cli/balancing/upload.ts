import type { InboundBatch, OwnLink } from "../../src/client/flows.js";
import type { InboundTraffic } from "../../src/formats/flows.js";
import { at, invalid, InvalidInput, quote } from "../../src/net/errors.js";
import { groupBy } from "../../src/net/grouping.js";
import { checkPlausible, parseRate } from "../../src/net/rate.js";
import { secondsAfter } from "../../src/net/time.js";
import { counted } from "./figures.js";

/** The platform's limits, which are checked here so that a file is not half sent. */
export const LIMITS = { flows: 50_000, intervals: 288, freshSeconds: 7 * 86_400 };

type Traffic = InboundTraffic & { name: string };

/** Finds each of the file's links among the member's, by id, name or neighbour, in that order. */
export function matchLinks({ name, links }: Traffic, own: OwnLink[]): Map<string, OwnLink> {
  const matches = new Map<string, OwnLink>();
  for (const link of links) {
    const lowered = link.toLowerCase();
    const [match, ...others] =
      [
        own.filter(({ id }) => id === lowered),
        own.filter((each) => each.name?.normalize() === link),
        own.filter((each) => each.name?.normalize().toLowerCase() === lowered),
        own.filter(({ neighbour }) => String(neighbour) === lowered.replace(/^asn? ?/, "")),
      ].find((found) => found.length > 0) ?? [];
    if (!match || others.length > 0) {
      const choices = (match ? [match, ...others] : own).map(
        (each) =>
          `\n  ${each.id}  AS${each.neighbour}${each.name === null ? "" : `  ${quote(each.name)}`}`,
      );
      const fault = match ? "could be several of your links" : "is none of your links";
      throw invalid(
        name,
        `${quote(link)} ${fault}; give --link ID=INTERFACE, or --ignore it${choices.join("")}`,
      );
    }
    const twin = [...matches].find(([, each]) => each === match)?.[0];
    if (twin !== undefined) {
      throw invalid(
        name,
        `${quote(twin)} and ${quote(link)} are the same link; join them with --link`,
      );
    }
    matches.set(link, match);
  }
  return matches;
}

/** What to send, oldest first. It refuses whatever the platform would. */
export function batchesOf(
  traffic: Traffic,
  matches: Map<string, OwnLink>,
  { start, now }: { start: Date | undefined; now: Date },
): { batches: InboundBatch[]; warnings: string[] } {
  const intervals = at(traffic.name, () => timedIntervals(traffic, start, now));
  const sent = intervals
    .filter(
      ({ startsAt, durationSeconds }) =>
        secondsAfter(startsAt, durationSeconds + LIMITS.freshSeconds) > now,
    )
    .slice(-LIMITS.intervals);
  if (sent.length === 0) throw invalid(traffic.name, "all its traffic is more than a week old");
  const warnings = new Set<string>();
  if (sent.length < intervals.length) {
    warnings.add(
      `left out the oldest ${counted(intervals.length - sent.length, "interval")}: the platform keeps ${LIMITS.intervals}, for a week`,
    );
  }

  const flowsOn = groupBy(traffic.flows, ({ link }) => link);
  const batches = sent.map(({ index, startsAt, durationSeconds }) => {
    const flows = [...matches].flatMap(([link, { id, capacityIn }]) => {
      const own = (flowsOn.get(link) ?? [])
        .map(({ source, bytes }) => ({
          sourceAs: source,
          linkId: id,
          bytes: Math.round(bytes[index] ?? 0),
        }))
        .filter(({ bytes }) => bytes > 0);
      at(`${traffic.name}, link ${quote(link)} at ${startsAt.toISOString()}`, () => {
        const bytes = bytesOf(own);
        if (!Number.isSafeInteger(bytes))
          throw new InvalidInput(`${bytes} bytes are too many for one interval`);
        checkPlausible(parseRate(Math.round((8 * bytes) / durationSeconds)), capacityIn);
      });
      return own;
    });
    if (flows.length <= LIMITS.flows) return { startsAt, durationSeconds, flows };
    warnings.add(
      `an interval takes ${LIMITS.flows} flows, so the smallest go as traffic of unknown origin`,
    );
    return { startsAt, durationSeconds, flows: lumpSmallest(flows, LIMITS.flows - matches.size) };
  });
  return { batches, warnings: [...warnings] };
}

export function bytesOf(flows: InboundBatch["flows"]): number {
  return flows.reduce((sum, { bytes }) => sum + bytes, 0);
}

function timedIntervals({ intervals }: Traffic, start: Date | undefined, now: Date) {
  return intervals.map(({ startsAt: stated, seconds }, index) => {
    const startsAt = stated ?? start;
    if (stated && start)
      throw new InvalidInput("it has its own times, so --start does not go with it");
    if (!startsAt) throw new InvalidInput("it has no times; give --start and --interval");
    if (seconds === null)
      throw new InvalidInput("it does not say how long its traffic took; give --interval");
    if (seconds > LIMITS.freshSeconds)
      throw new InvalidInput("an interval may last a week at most; give a shorter --interval");
    if (startsAt > now) {
      throw new InvalidInput(
        `${startsAt.toISOString()} is in the future; check ${stated ? "--time-zone" : "--start"}`,
      );
    }
    return { index, startsAt, durationSeconds: Math.round(seconds) };
  });
}

function lumpSmallest(flows: InboundBatch["flows"], kept: number): InboundBatch["flows"] {
  const largestFirst = flows.toSorted((a, b) => b.bytes - a.bytes);
  const lumps = [...groupBy(largestFirst.slice(kept), ({ linkId }) => linkId)];
  return [
    ...largestFirst.slice(0, kept),
    ...lumps.map(([linkId, own]) => ({ sourceAs: null, linkId, bytes: bytesOf(own) })),
  ];
}
