import { usesPlanner } from "../../src/engines/steering/division.js";
import {
  backlogsAtStake,
  explainBacklogs,
  explainFullLink,
  type Hindrance,
  type Prospects,
} from "../../src/engines/steering/explain.js";
import type { SteeringInput } from "../../src/engines/steering/input.js";
import type { Outlook, TrunkLoad } from "../../src/engines/steering/outlook.js";
import { NEAR_FULL } from "../../src/engines/steering/planner/search.js";
import { groupBy } from "../../src/net/grouping.js";
import { percent, roughRate } from "./figures.js";

const MOST_BACKLOGS = 10;
const MOST_LINKS = 3;
const MOST_FOR_A_LINK = 4;

const HINDRANCES: Record<Hindrance, string> = {
  "is-bgp": "already BGP's next hop",
  "not-neighbours": "one of the two is outside the platform",
  paused: "one of the two has paused steering",
  refused: "refused before",
  "no-route": "no route to the origin",
  "not-closer": "no closer to the origin",
  "no-consent": "no consent to detours",
  "against-preference": "ruled out by neverVia or excludedPrefixes",
  "leaves-cluster": "onward path leaves the cluster, and is unreported or comes back",
  tunnel: "would disturb a tunnel",
  loop: "could form a loop",
  "over-limit": "detour limit too low, or no rate reported to check it against",
  "too-many-rules": "over the cap on rules",
  "too-long": "over the cap on stretch",
  "unknown-backlog": "backlog unknown",
  "no-lower-backlog": "backlog no lower",
  outranked: "another choice has more pressure",
  "same-link": "its path crosses the same link",
  "unknown-load": "load unknown, as it reports no rate",
  "no-gain": "too little room on its path for all of the prefix's traffic",
};

/** Why a round proposed nothing, for each kind of report that its method reads. */
export function whyNoRules(input: SteeringInput, bgp: Outlook): string {
  const reasons = [...aboutRates(input, bgp), ...aboutBacklogs(input, bgp)];
  const lacking = "no report has a rate or a backlog (rate, backlogBytes).";
  return (reasons.length > 0 ? reasons : [lacking]).map((each) => `No rules: ${each}`).join("\n");
}

function aboutRates(input: SteeringInput, { offered, trunks }: Outlook): string[] {
  if (!usesPlanner(input.method)) return [];
  if (offered === 0) {
    return input.method === "planner" ? ["no report has a rate, which the planner needs."] : [];
  }
  const loaded = trunks
    .filter(({ load }) => load > 0)
    .sort((a, b) => utilisationOf(b) - utilisationOf(a));
  const [fullest] = loaded;
  if (!fullest) return ["BGP sends none of the reported traffic over a link of the cluster."];
  const full = loaded.filter((trunk) => utilisationOf(trunk) >= NEAR_FULL);
  if (full.length === 0) {
    return [`no link reaches ${percent(NEAR_FULL)}. The fullest is ${describeLink(fullest)}.`];
  }
  const details = full.slice(0, MOST_LINKS).flatMap((trunk) => {
    const prospects = explainFullLink(input, trunk, MOST_FOR_A_LINK).flatMap(describeProspects);
    const lines = prospects.length > 0 ? prospects : ["  all of that is background traffic"];
    return [`${describeLink(trunk)}:`, ...lines].map((line) => `  ${line}`);
  });
  return [["no detour relieves a full link.", ...details, ...rest(full, MOST_LINKS)].join("\n")];
}

function aboutBacklogs(input: SteeringInput, { offered }: Outlook): string[] {
  if (input.method === "planner") return [];
  const congested = backlogsAtStake(input);
  if (congested.length > 0) {
    const prospects = explainBacklogs(input, congested.slice(0, MOST_BACKLOGS));
    const details = [...prospects.flatMap(describeProspects), ...rest(congested, MOST_BACKLOGS)];
    return [["no backlog has a better way out than BGP's.", ...details].join("\n")];
  }
  const isAuto = input.method === "auto";
  if (input.reports.some(({ backlogBytes, rate }) => backlogBytes && (!isAuto || rate === null))) {
    const which = isAuto && offered > 0 ? "backlog without a rate" : "backlog";
    return [`every ${which} is below the alarm level of ${input.alarmBacklogBytes} bytes.`];
  }
  if (!isAuto) return [`no report has a backlog (backlogBytes), which ${input.method} needs.`];
  const hasZeroRates = offered === 0 && input.reports.some(({ rate }) => rate !== null);
  return hasZeroRates ? ["every rate that the planner expects is zero."] : [];
}

function utilisationOf({ load, capacity }: TrunkLoad): number {
  return load / capacity;
}

function describeLink(trunk: TrunkLoad): string {
  const { from, to, capacity } = trunk;
  return `AS${from} to AS${to}, at ${percent(utilisationOf(trunk))} of ${roughRate(capacity)}`;
}

function rest(all: unknown[], shown: number): string[] {
  return all.length > shown ? [`  and ${all.length - shown} more`] : [];
}

function describeProspects({ asn, prefix, bgp, neighbours }: Prospects): string[] {
  const subject = `  AS${asn}, ${prefix}:`;
  if (bgp === "origin") return [`${subject} it is the origin`];
  if (bgp === "unannounced") return [`${subject} no member announces this prefix`];
  if (bgp === "unreachable") return [`${subject} BGP gives it no route to the origin`];
  return [
    subject,
    ...[...groupBy(neighbours, ({ hindrance }) => hindrance)].map(
      ([hindrance, group]) =>
        `    ${group.map(({ via }) => `AS${via}`).join(", ")}: ${HINDRANCES[hindrance]}`,
    ),
  ];
}
