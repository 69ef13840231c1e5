import type { Report } from "../../engines/steering/input.js";
import type { Asn } from "../../net/asn.js";
import { at, InvalidInput, invalid, type Problem } from "../../net/errors.js";
import type { Prefix } from "../../net/prefix.js";
import { type BitsPerSecond, checkPlausible } from "../../net/rate.js";
import { secondsAfter } from "../../net/time.js";

export const MAX_BATCH_SIZE = 5_000;
export const MAX_PATHS = 16;
export const MAX_PATH_LENGTH = 64;
const CLOCK_SKEW_SECONDS = 60;

export interface ReportInput {
  prefix: Prefix;
  backlogBytes?: number | null;
  rate?: BitsPerSecond | null;
  forecast?: BitsPerSecond | null;
  asPaths?: Asn[][] | null;
}

export interface LinkLoadInput {
  linkId: string;
  rate: BitsPerSecond;
}

/** Checks every item, so that one answer lists all that is wrong with a batch. */
function checkEach<Item>(place: string, items: Item[], check: (item: Item) => void): void {
  const problems: Problem[] = [];
  for (const [index, item] of items.entries()) {
    try {
      at(`${place}[${index}]`, () => {
        check(item);
      });
    } catch (error) {
      if (!(error instanceof InvalidInput)) throw error;
      problems.push(...error.problems);
    }
  }
  if (problems.length > 0) throw new InvalidInput(problems);
}

export function checkBatchSize(place: string, { length }: unknown[]): void {
  if (length <= MAX_BATCH_SIZE) return;
  throw invalid(place, `a batch holds at most ${MAX_BATCH_SIZE}, not ${length}`);
}

export function checkObservedAt(observedAt: Date, now: Date): void {
  if (observedAt <= secondsAfter(now, CLOCK_SKEW_SECONDS)) return;
  throw invalid("observedAt", `it is in the future; the time here is ${now.toISOString()}`);
}

function checkPaths(reporter: Asn, asPaths: Asn[][]): void {
  if (asPaths.length > MAX_PATHS) throw new InvalidInput(`give at most ${MAX_PATHS} paths`);
  for (const path of asPaths) {
    if (path.length < 1 || path.length > MAX_PATH_LENGTH) {
      throw new InvalidInput(`a path has from 1 to ${MAX_PATH_LENGTH} ASes`);
    }
    if (path.includes(reporter)) {
      throw new InvalidInput(`a path starts at the next hop, and cannot hold AS${reporter} itself`);
    }
  }
}

/** `capacity` is all that the reporter's links can carry. */
export function parseReports(asn: Asn, inputs: ReportInput[], capacity: number): Report[] {
  const reports = inputs.map(
    ({ prefix, backlogBytes = null, rate = null, forecast = null, asPaths = null }) => {
      return { asn, prefix, backlogBytes, rate, forecast, asPaths };
    },
  );
  const seen = new Set<Prefix>();
  checkEach("reports", reports, (report) => {
    const { prefix, backlogBytes, rate, forecast, asPaths } = report;
    if (seen.has(prefix)) throw invalid("prefix", `${prefix} is in the batch twice`);
    seen.add(prefix);
    if ((backlogBytes ?? rate ?? forecast ?? asPaths) === null) {
      throw new InvalidInput("give at least one of backlogBytes, rate, forecast and asPaths");
    }
    for (const place of ["rate", "forecast"] as const) {
      const value = report[place];
      if (value !== null) at(place, checkPlausible.bind(null, value, capacity));
    }
    if (asPaths) at("asPaths", checkPaths.bind(null, asn, asPaths));
  });
  return reports;
}

/** Each item must name one of `links`, and no link may be named twice. */
export function checkEachLink<Item extends { linkId: string }, Link>(
  place: string,
  items: Item[],
  links: Map<string, Link>,
  check: (item: Item, link: Link) => void,
): void {
  const seen = new Set<string>();
  checkEach(place, items, (item) => {
    const link = links.get(item.linkId);
    if (link === undefined) throw invalid("linkId", "this is not one of the AS's active links");
    if (seen.has(item.linkId)) throw invalid("linkId", "the link is in the batch twice");
    seen.add(item.linkId);
    check(item, link);
  });
}

export function checkLinkLoads(loads: LinkLoadInput[], capacities: Map<string, number>): void {
  checkEachLink("linkLoads", loads, capacities, ({ rate }, capacity) => {
    at("rate", checkPlausible.bind(null, rate, capacity));
  });
}
