import type { SteeringInput } from "../../src/engines/steering/input.js";
import { type Outlook, outlookOf } from "../../src/engines/steering/outlook.js";
import { longestSafePeriod } from "../../src/engines/steering/safe-period.js";
import { type PlannedRule, steer } from "../../src/engines/steering/steer.js";
import { printJson, printTable, printText, warn } from "../output.js";
import { percent, roughRate } from "./figures.js";
import { whyNoRules } from "./why-no-rules.js";

const MOST_LINKS_SHOWN = 20;

type Loads = ReturnType<typeof loadsOf>;

/** Runs one round, and prints its rules and what they do to the traffic. */
export function showRound(
  input: SteeringInput,
  { driftLimit, json }: { driftLimit?: number; json?: boolean },
): void {
  const { rules } = steer(input);
  const outlookUnder = outlookOf(input);
  const [before, after] = [outlookUnder([]), outlookUnder(rules)];
  const loads = loadsOf(before, after);
  const safePeriodSeconds =
    driftLimit === undefined ? undefined : longestSafePeriod(input, rules, driftLimit);

  if (rules.length === 0) warn(whyNoRules(input, before));
  if (before.offered > 0) warnOfGaps(before, after);
  if (json) {
    printJson({
      method: input.method,
      alarmBacklogBytes: input.alarmBacklogBytes,
      rules: rules.map(({ asn, prefix, via, link, differentialBytes, relief, path, bgpPath }) => {
        return { asn, prefix, via, link, differentialBytes, relief, path, bgpPath };
      }),
      ...loads,
      safePeriodSeconds,
    });
    return;
  }
  printRules(rules);
  if (loads.offered > 0) printLoads(loads);
  if (safePeriodSeconds === undefined) return;
  const period = `${Number(safePeriodSeconds.toPrecision(3))} s`;
  printText(`\nLongest safe period: ${safePeriodSeconds < Infinity ? period : "no limit"}\n`);
}

/** The links that carry anything, the fullest first. */
function loadsOf(before: Outlook, after: Outlook) {
  const links = before.trunks.map(({ from, to, capacity, load }, index) => {
    return { from, to, capacity, loadBefore: load, loadAfter: after.trunks[index]?.load ?? 0 };
  });
  const peakOf = ({ capacity, loadBefore, loadAfter }: (typeof links)[number]) =>
    Math.max(loadBefore, loadAfter) / capacity;
  return {
    offered: before.offered,
    deliveredBefore: before.delivered,
    deliveredAfter: after.delivered,
    links: links.filter((link) => peakOf(link) > 0).sort((a, b) => peakOf(b) - peakOf(a)),
  };
}

function warnOfGaps(before: Outlook, { delivered, unmodelled }: Outlook): void {
  const [first] = unmodelled;
  if (first) {
    const others = unmodelled.length > 1 ? ` and ${unmodelled.length - 1} more` : "";
    warn(
      `The loads leave out AS${first.asn}'s rule for ${first.prefix}${others}: the reported rates do not say how much it moves.`,
    );
  }
  if (delivered < before.delivered * 0.999) {
    warn("These rules deliver less than BGP: backpressure does not check that a detour has room.");
  }
}

function printRules(rules: PlannedRule[]): void {
  printTable(
    ["AS", "PREFIX", "VIA", "LINK", "PATH", "BGP PATH", "REASON"],
    rules.map((rule) => [
      rule.asn,
      rule.prefix,
      rule.via,
      rule.link ?? "all",
      rule.path.join(" "),
      rule.bgpPath.join(" "),
      reasonFor(rule),
    ]),
  );
}

function reasonFor({ relief, differentialBytes }: PlannedRule): string {
  if (!relief) return `backlog ${differentialBytes ?? 0} bytes lower there`;
  const { movedRate, gainRate, link } = relief;
  const relieved = link
    ? `its link to AS${link.neighbour} (${percent(link.utilisationWithout)} to ${percent(link.utilisationWith)})`
    : "a link further on";
  const gain = gainRate > 0 ? `gains ${roughRate(gainRate)}` : "makes room";
  return `moves ${roughRate(movedRate)} off ${relieved}; ${gain}`;
}

function printLoads({ offered, deliveredBefore, deliveredAfter, links }: Loads): void {
  const share = (rate: number, whole: number) => `${roughRate(rate)} (${percent(rate / whole)})`;
  printText("\n");
  printTable(
    ["FROM", "TO", "CAPACITY", "LOAD BEFORE", "LOAD AFTER"],
    links
      .slice(0, MOST_LINKS_SHOWN)
      .map(({ from, to, capacity, loadBefore, loadAfter }) => [
        from,
        to,
        roughRate(capacity),
        share(loadBefore, capacity),
        share(loadAfter, capacity),
      ]),
  );
  const hidden = links.length - MOST_LINKS_SHOWN;
  if (hidden > 0) printText(`and ${hidden} more, none fuller; --json lists them all\n`);
  printText(
    `\nDelivered, of ${roughRate(offered)}: ${share(deliveredBefore, offered)} before, ${share(deliveredAfter, offered)} after\n`,
  );
}
