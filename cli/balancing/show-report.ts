import type { BalancingProgress } from "../../src/engines/balancing/input.js";
import { groupBy } from "../../src/net/grouping.js";
import { Exact, type Money } from "../../src/net/money.js";
import { formatRate } from "../../src/net/rate.js";
import { type Cell, printable, printTable, printText, warn } from "../output.js";
import { percent } from "../steering/figures.js";
import { counted, roughBytes } from "./figures.js";
import type { Report } from "./report.js";

const PROGRESS_PERIOD_MS = 500;

const ratio = (imbalance: number) => imbalance.toFixed(4);
const cost = (amount: Money | null) => (amount === null ? "" : new Exact(amount).toFixed(2));
const latency = (ms: number) => `${Number(ms.toFixed(2))} ms`;

function say(sentence: string): void {
  printText(`${printable(sentence)}\n`);
}

/** Gives the first generation a line, and then one twice a second. */
export function showProgress(): (progress: BalancingProgress) => void {
  let shownAt = -Infinity;
  return ({ generation, imbalance, tunnels }) => {
    if (performance.now() - shownAt < PROGRESS_PERIOD_MS) return;
    shownAt = performance.now();
    warn(
      `generation ${generation}: imbalance ${ratio(imbalance)} with ${counted(tunnels, "tunnel")}`,
    );
  };
}

export function showReport(report: Report): void {
  showLinks(report);
  showTunnels(report);
  say("");
  showVerdict(report);
  if (report.recruits.length > 0) {
    printText("\nThese sources would help most by accepting tunnels, each with those above it:\n");
    printTable(
      ["SOURCE", "IMBALANCE"],
      report.recruits.map(({ sourceAs, imbalance }) => [`AS${sourceAs}`, ratio(imbalance)]),
    );
  }
  if (!report.front) return;
  printText("\nThe front, with the plan above first. --json gives each plan's tunnels.\n");
  printColumns(
    report.front.map(({ imbalance, tunnels, addedLatencyMs, monthlyCost }, index) => ({
      PLAN: index + 1,
      IMBALANCE: ratio(imbalance),
      TUNNELS: tunnels.length,
      "ADDED LATENCY": latency(addedLatencyMs),
      "MONTHLY COST": cost(monthlyCost),
    })),
  );
}

/** Leaves out the columns that are empty. */
function printColumns(rows: Record<string, Cell>[]): void {
  const headers = Object.keys(rows[0] ?? {}).filter((header) =>
    rows.some((row) => row[header] !== ""),
  );
  printTable(
    headers,
    rows.map((row) => headers.map((header) => row[header] ?? "")),
  );
}

function showLinks({ links, sources, unknownBytes, intervals }: Report): void {
  const total = links.reduce((sum, { bytesBefore }) => sum + bytesBefore, 0);
  const room = links.reduce((sum, { capacity }) => sum + (capacity ?? 1), 0);
  const load = (bytes: number) => `${roughBytes(bytes)} (${percent(bytes / total)})`;
  const unknown =
    unknownBytes > 0 ? `; ${load(unknownBytes)} is of unknown origin and cannot move` : "";
  say(`${roughBytes(total)} from ${counted(sources, "source")}${unknown}.`);
  if (intervals.length > 1) {
    const busy = intervals.filter(({ busy }) => busy).length;
    say(
      `Loads are summed over ${intervals.length} intervals. Imbalance is that of the worst busy one (${busy} busy).`,
    );
  }
  say("");
  printColumns(
    links.map(({ link, capacity, bytesBefore, bytesAfter }) => ({
      LINK: link,
      CAPACITY: capacity === null ? "" : formatRate(capacity),
      "FAIR SHARE": percent((capacity ?? 1) / room),
      BEFORE: load(bytesBefore),
      AFTER: load(bytesAfter),
    })),
  );
}

function showTunnels({ tunnels, moves, removedTunnels }: Report): void {
  if (tunnels.length + removedTunnels.length === 0) return;
  const movesOf = groupBy(moves, ({ sourceAs }) => sourceAs);
  const isFresh = removedTunnels.length === 0 && tunnels.every(({ status }) => status === "new");
  say("");
  printColumns([
    ...tunnels.map(({ sourceAs, link, status }) => {
      const own = movesOf.get(sourceAs) ?? [];
      return {
        SOURCE: `AS${sourceAs}`,
        FROM: own.map(({ from }) => from).join(", "),
        TO: link,
        MOVES: roughBytes(own.reduce((sum, { bytes }) => sum + bytes, 0)),
        TUNNEL: isFresh ? "" : status,
      };
    }),
    ...removedTunnels.map(({ sourceAs, link }) => ({
      SOURCE: `AS${sourceAs}`,
      FROM: link,
      TO: "BGP's choice",
      MOVES: "",
      TUNNEL: "removed",
    })),
  ]);
}

function showVerdict(report: Report): void {
  const { tunnels, meetsTolerance, lowerBound, proven, reason, addedLatencyMs, monthlyCost } =
    report;
  const tolerance = `the tolerance of ${Number((100 * report.tolerance).toPrecision(12))}%`;
  say(
    `Imbalance: ${ratio(report.imbalanceBefore)} before, ${ratio(report.imbalanceAfter)} with ${counted(tunnels.length, "tunnel")}, which ${meetsTolerance ? "meets" : "misses"} ${tolerance}.`,
  );
  if (reason !== null) say(reason);
  if (!meetsTolerance)
    say(proven ? "It is proven that no plan meets it." : "It is not proven that no plan meets it.");
  else if (tunnels.length > 0) {
    say(
      `Lower bound: ${counted(lowerBound, "tunnel")}. This plan is ${proven ? "" : "not "}proven to have the fewest.`,
    );
  }
  if (addedLatencyMs !== 0)
    say(`Added latency: ${latency(addedLatencyMs)}, as a mean over all traffic.`);
  if (monthlyCost !== null)
    say(`Monthly cost: ${cost(report.monthlyCostBefore)} before, ${cost(monthlyCost)} after.`);
}
