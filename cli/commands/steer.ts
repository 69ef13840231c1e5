import { Command } from "commander";
import type { Hindrance, Prospects } from "../../src/engines/steering/explain.js";
import type { SteeringInput } from "../../src/engines/steering/input.js";
import { parseBytes } from "../../src/net/bytes.js";
import { parseChoice } from "../../src/net/choice.js";
import { DEFAULT_SETTINGS } from "../../src/net/cluster-settings.js";
import { groupBy } from "../../src/net/grouping.js";
import { parsedBy } from "../options.js";
import { printJson, printTable, warn } from "../output.js";

const METHODS = ["auto", "fbpr", "fbpr-nhops"] as const;
const MOST_BACKLOGS_EXPLAINED = 10;

const HINDRANCES: Record<Hindrance, string> = {
  "is-bgp": "already BGP's next hop",
  "not-neighbours": "outside the platform",
  "not-closer": "no closer to the origin",
  "no-consent": "no consent to detours",
  "against-preference": "ruled out by neverVia or excludedPrefixes",
  "leaves-cluster": "onward path leaves the cluster, and is unreported or comes back",
  loop: "could form a loop",
  "over-limit": "detour limit too low, or no rate reported to check it against",
  "unknown-backlog": "backlog unknown",
  "no-lower-backlog": "backlog no lower",
  outranked: "another choice has more pressure",
};

interface SteerOptions {
  alarm?: number;
  json?: boolean;
}

export function steerCommand(): Command {
  return new Command("steer")
    .description("propose backpressure rules for the reports in a cluster file (offline)")
    .argument("<cluster-file>", "JSON or YAML; - for standard input")
    .option(
      "--method <method>",
      "fbpr (also spelt fbpr-nhops), or auto, which picks it",
      parsedBy((text) => parseChoice(text, METHODS)),
      "auto",
    )
    .option(
      "--alarm <bytes>",
      "leave smaller backlogs alone (default: the file's alarmBacklogBytes, or 0)",
      parsedBy(parseBytes),
    )
    .option("--json", "print one JSON document")
    .action(showRules);
}

async function showRules(path: string, { alarm, json }: SteerOptions): Promise<void> {
  const [{ readInput }, { parseClusterFile }, { steeringInputOf }, { steer }] = await Promise.all([
    import("../../src/formats/input.js"),
    import("../../src/formats/cluster-reader.js"),
    import("../../src/formats/cluster-steering.js"),
    import("../../src/engines/steering/steer.js"),
  ]);
  const defaults = { ...DEFAULT_SETTINGS, alarmBacklogBytes: 0 };
  const file = parseClusterFile(await readInput(path), defaults);
  const input = steeringInputOf({ ...file, alarmBacklogBytes: alarm ?? file.alarmBacklogBytes });
  const rules = steer(input).rules.map(
    ({ asn, prefix, via, link, differentialBytes, path, bgpPath }) => {
      return { asn, prefix, via, link, differentialBytes, path, bgpPath };
    },
  );

  if (rules.length === 0) warn(await whyNoRules(input));
  if (json) {
    printJson({ method: "fbpr", alarmBacklogBytes: input.alarmBacklogBytes, rules });
    return;
  }
  printTable(
    ["AS", "PREFIX", "VIA", "LINK", "DIFFERENTIAL (BYTES)", "PATH", "BGP PATH"],
    rules.map((rule) => [
      rule.asn,
      rule.prefix,
      rule.via,
      rule.link,
      rule.differentialBytes,
      rule.path.join(" "),
      rule.bgpPath.join(" "),
    ]),
  );
}

async function whyNoRules(input: SteeringInput): Promise<string> {
  const { congestedReports } = await import("../../src/engines/steering/fbpr.js");
  const { explainBacklogs } = await import("../../src/engines/steering/explain.js");
  if (!input.reports.some(({ backlogBytes }) => backlogBytes)) {
    return "No rules: no report has a backlog (backlogBytes).";
  }
  const congested = congestedReports(input);
  if (congested.length === 0) {
    return `No rules: every backlog is below the alarm level of ${input.alarmBacklogBytes} bytes.`;
  }
  const shown = congested.slice(0, MOST_BACKLOGS_EXPLAINED);
  return [
    "No rules: no backlog has a better way out than BGP's.",
    ...explainBacklogs(input, shown).flatMap(describeProspects),
    ...(congested.length > shown.length ? [`  and ${congested.length - shown.length} more`] : []),
  ].join("\n");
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
