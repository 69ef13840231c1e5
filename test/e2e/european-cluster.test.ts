import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { report } from "../support/clusters.js";
import { createTestDatabase } from "../support/database.js";
import { startPeerloom, succeed } from "../support/peerloom.js";
import { callerOf, eventually } from "../support/platform.js";
import { temporaryFolder } from "../support/scratch.js";
import { hasSharedData, sharedFile } from "../support/shared-data.js";

/*
 * Both clusters hold this case. All members accept detours, and a round's period is 30 s.
 *
 * `origin` is a customer of `usual`, `busy` and `calm`. `sender` peers with those three and not with
 * `origin`, so BGP picks the lowest ASN, `usual`. With U a backlog and G a forecast over the period:
 *
 *   neighbour   U        G                              U(sender) − U − G, for U(sender) = 900 MB
 *   usual       700 MB   0                              200 MB
 *   busy        100 MB   200 Mbps × 30 s / 8 = 750 MB    50 MB
 *   calm        300 MB   0                              600 MB   ← the rule
 *
 * Without the forecast, `busy` would win with 800 MB. The three have no neighbour closer than
 * `origin`, which BGP already uses, so their own backlogs give no rule.
 *
 * Next, `busy` has 50 MB for the prefix of `far`, which it reaches through its provider `upstream`.
 * Its peer `idle` is one hop from `far` and says that it has no backlog: 50 − 0 − 0 > 0, a rule.
 *
 * Last, `usual` drains. Its 900 − 0 − 0 beats 600, so BGP wins and the first rule is withdrawn.
 */
const EUROPE = {
  members: 24,
  agreements: 167,
  ...{ sender: 3303, usual: 6663, busy: 8866, calm: 8928, origin: 57344 },
  ...{ upstream: 13030, idle: 1103, far: 41313 },
  // The nth lowest ASN, counting from 0, gets 198.18.n.0/24.
  prefix: "198.18.23.0/24",
  farPrefix: "198.18.20.0/24",
};

const FICTION = {
  members: 8,
  agreements: 10,
  ...{ sender: 64500, usual: 64501, busy: 64502, calm: 64503, origin: 64504 },
  ...{ upstream: 64505, idle: 64506, far: 64507 },
  prefix: "198.18.4.0/24",
  farPrefix: "198.18.7.0/24",
};

const FICTIONAL_ROWS = `# AS64511 is not in the list, so its row is left out.
64500|64501|0
64500|64502|0
64500|64503|0
64501|64504|-1
64502|64504|-1
64503|64504|-1
64505|64502|-1
64505|64507|-1
64502|64506|0
64506|64507|0
64511|64500|-1
`;

const RULE_EVENTS = `subscription ($after: String) {
  ruleEvents(after: $after) { type rule { asn prefix via path bgpPath } }
}`;

async function watchRules(member) {
  const { eventCursor } = await member.query("{ eventCursor }");
  return member.subscribe(RULE_EVENTS, { after: eventCursor });
}

/** A scheduled round may renew a rule at any time. */
async function expectChanges(subscription, expected) {
  const changes = () => subscription.items.filter(({ type }) => type !== "RULE_RENEWED");
  await eventually(() => expect(changes().length).toBeGreaterThanOrEqual(expected.length));
  expect(changes()).toEqual(expected);
  for (const { rule } of subscription.items) expect(rule).toEqual(expected[0].rule);
  expect(subscription.errors).toEqual([]);
}

async function walkTheWholePath(
  { members, agreements, prefix, farPrefix, ...asns }: typeof EUROPE,
  files: { relationships: string; asnList: string },
  settings: NodeJS.ProcessEnv,
) {
  const { sender, usual, busy, calm, origin, upstream, idle, far } = asns;
  const server = await startPeerloom(["serve", "--no-worker", "--port", "0", "--json"], settings);
  const { url } = JSON.parse(server.firstLine);
  const adminToken = (await succeed(["admin-token"], settings)).stdout.trim();
  const { stdout } = await succeed(
    ["import", files.relationships, "--asns", files.asnList, "--lab", "--json"],
    { PEERLOOM_URL: url, PEERLOOM_TOKEN: adminToken },
  );
  const imported = JSON.parse(stdout);
  const member = (asn) => callerOf(url, imported.members.find((each) => each.asn === asn).token);
  const asAdmin = async (selection) =>
    (
      await callerOf(url, adminToken).query(
        `{ cluster(id: "${imported.cluster.id}") { ${selection} } }`,
      )
    ).cluster;

  expect(
    await asAdmin("lab members { totalCount } agreements(status: [ACTIVE]) { totalCount }"),
  ).toEqual({
    lab: true,
    members: { totalCount: members },
    agreements: { totalCount: agreements },
  });

  const [atSender, atBusy] = await Promise.all(
    [sender, busy].map((asn) => watchRules(member(asn))),
  );
  const say = (asn, about, figures) =>
    report(member(asn), `{ prefix: "${about}", ${figures} }`, "complete: false");
  await say(usual, prefix, "backlogBytes: 700000000");
  await say(busy, prefix, 'backlogBytes: 100000000, forecast: "200 Mbps"');
  await say(calm, prefix, "backlogBytes: 300000000");
  const { roundId } = await say(sender, prefix, "backlogBytes: 900000000");

  // The server runs no rounds, so any rule is the work of the other process.
  expect(await asAdmin("rounds { nodes { id status } } rules { totalCount }")).toEqual({
    rounds: { nodes: [{ id: roundId, status: "QUEUED" }] },
    rules: { totalCount: 0 },
  });
  const worker = await startPeerloom(["worker"], settings);
  const first = { asn: sender, prefix, via: calm, path: [calm, origin], bgpPath: [usual, origin] };
  await expectChanges(atSender, [{ type: "RULE_PROPOSED", rule: first }]);

  // Events arrive in order, so a leak of the first rule would come before this one.
  await report(member(idle), "", "complete: true");
  await say(busy, farPrefix, "backlogBytes: 50000000");
  const second = {
    asn: busy,
    prefix: farPrefix,
    via: idle,
    path: [idle, far],
    bgpPath: [upstream, far],
  };
  await expectChanges(atBusy, [{ type: "RULE_PROPOSED", rule: second }]);

  await say(usual, prefix, "backlogBytes: 0");
  await member(sender).mutate(`requestSteeringRound(clusterId: "${imported.cluster.id}")`);
  await expectChanges(atSender, [
    { type: "RULE_PROPOSED", rule: first },
    { type: "RULE_WITHDRAWN", rule: first },
  ]);
  expect(await asAdmin("rules { totalCount }")).toEqual({ rules: { totalCount: 2 } });

  expect([await worker.stop(), await server.stop()]).toEqual([0, 0]);
}

test("on CAIDA's European cluster, reports become FBPR's rules, for their owners alone", async ({
  skip,
}) => {
  skip(!hasSharedData, "CAIDA's files are not beside the repository");
  const files = {
    relationships: sharedFile("caida/20150101.as-rel.txt.gz"),
    asnList: sharedFile("caida/european-cluster.asns.txt"),
  };
  await walkTheWholePath(EUROPE, files, { PEERLOOM_DATA_DIR: await temporaryFolder() });
});

test("with DATABASE_URL and a fictional file, reports become the same rules", async () => {
  const folder = await temporaryFolder();
  const files = { relationships: join(folder, "as-rel.txt"), asnList: join(folder, "asns.txt") };
  await writeFile(files.relationships, FICTIONAL_ROWS);
  await writeFile(files.asnList, "64500 64501 64502 64503 64504 64505 64506 64507\n");
  const database = await createTestDatabase();
  onTestFinished(database.drop);
  await walkTheWholePath(FICTION, files, { DATABASE_URL: database.url });
});
