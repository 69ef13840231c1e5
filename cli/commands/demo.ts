import { Command } from "commander";
import type { DemoAccess } from "../../src/lab/demo/set-up.js";
import type { Observer, Progress } from "../../src/lab/demo/simulation.js";
import { messageOf } from "../../src/net/errors.js";
import { printJsonLine, printText, warn } from "../output.js";
import { dataDirOption, hostOption, portOption, type ServerOptions } from "../server-options.js";
import { runUntilStopped } from "../signals.js";

const SECONDS_BETWEEN_SUMMARIES = 10;

export function demoCommand(): Command {
  return new Command("demo")
    .description("run everything in one process, with a cluster of simulated members")
    .addOption(portOption())
    .addOption(hostOption())
    .addOption(dataDirOption())
    .option("--json", "print one line of JSON when ready")
    .action((flags: ServerOptions) => runUntilStopped((stopped) => runDemo(flags, stopped)));
}

async function runDemo(flags: ServerOptions, stopped: () => Promise<void>): Promise<void> {
  const { newAdminToken, withInstallation } = await import("../installation.js");
  const { startApi } = await import("../../src/api/server.js");
  const { startWorker } = await import("../../jobs/worker.js");
  const { DEMO_LIAR, demoCluster } = await import("../../src/lab/demo/cluster.js");
  const { setUpDemo } = await import("../../src/lab/demo/set-up.js");
  const { startSimulation } = await import("../../src/lab/demo/simulation.js");

  await withInstallation(
    { flags, name: "demo", embedded: "start" },
    async ({ config, dataDir, runtime, parts }) => {
      const { url } = parts.add(await startApi(runtime, config));
      parts.add(await startWorker(runtime, config));
      const cluster = demoCluster();
      const access = await setUpDemo(cluster, { url, dataDir }, () =>
        newAdminToken(runtime, "Demo"),
      );
      const logins = access.members.map((member) => ({ ...member, url }));
      parts.add(startSimulation(cluster, logins, narrator()));
      if (flags.json) printJsonLine({ url, ...access, liar: DEMO_LIAR.asn });
      else printText(welcome(url, dataDir, access, DEMO_LIAR));
      await stopped();
    },
  );
}

function welcome(
  url: string,
  dataDir: string,
  { adminToken, members }: DemoAccess,
  liar: { asn: number; factor: number },
): string {
  const graphiql = (token: string) => `${new URL("/graphiql/", url).href}#token=${token}`;
  const asMembers = members
    .slice(0, 2)
    .map(({ asn, token }) => `  as AS${asn}:   ${graphiql(token)}`);
  return `Peerloom is running a demo cluster of ${members.length} fictional ASes. Their traffic is simulated;
their reports and rules go through the real API, at ${url}
AS${liar.asn} lies: it reports ${liar.factor} times its load. Its neighbours measure what really arrives.

Open GraphiQL, which has example operations in its tabs:
${asMembers.join("\n")}
  as the admin: ${graphiql(adminToken)}

Things to try:
  1. Run WatchRules as a member, and see its rules arrive.
  2. Run MyNetwork twice, and see its reports change.
  3. Run Cluster as a member and as the admin: each sees only what it may.
  4. Run AskForPath as a member, and then MyQuotes.
  5. Run Trust as the admin, and in a minute or two see the case against AS${liar.asn}.

Every member's token is in demo.json, in ${dataDir}. Ctrl-C stops the demo.

`;
}

/** Says now and then what the rules are worth, and when a case opens. */
function narrator(): Observer {
  let seconds: Progress[] = [];
  const meanGbps = (of: (progress: Progress) => number) =>
    Math.round(seconds.reduce((sum, each) => sum + of(each), 0) / seconds.length / 1e9);
  return {
    onProgress(progress) {
      if (seconds.push(progress) < SECONDS_BETWEEN_SUMMARIES) return;
      warn(
        `Simulated: of ${meanGbps((each) => each.offered)} Gbps offered, ` +
          `${meanGbps((each) => each.delivered)} delivered with ${progress.rules} rules, ` +
          `against ${meanGbps((each) => each.deliveredByBgp)} on plain BGP.`,
      );
      seconds = [];
    },
    onCase(asn, { openedAt }) {
      warn(`A case against AS${asn} was opened at ${openedAt}. Run Trust as the admin to see why.`);
    },
    onTrouble(asn, error) {
      warn(`The simulated AS${asn} was stopped short: ${messageOf(error)}`);
    },
  };
}
