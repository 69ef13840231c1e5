import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../src/platform/package-files.js";
import { cliPath } from "../support/cli.js";
import { type AtEnd, atEndOfSuite } from "../support/lifetime.js";
import { environmentWith, startPeerloom } from "../support/peerloom.js";
import { callerOf, eventually } from "../support/platform.js";
import { temporaryFolder } from "../support/scratch.js";

const demoOn = (dataDir: string) => ["demo", "--port", "0", "--data-dir", dataDir];

async function startOn(dataDir: string, atEnd?: AtEnd) {
  const program = await startPeerloom([...demoOn(dataDir), "--json"], {}, atEnd);
  const ready = JSON.parse(program.firstLine);
  const member = (asn: number) =>
    callerOf(ready.url, ready.members.find((each) => each.asn === asn).token);
  return { ...program, ready, member, admin: callerOf(ready.url, ready.adminToken) };
}

async function liveRules(caller): Promise<{ asn: number }[]> {
  const { clusters } = await caller.query(
    "{ clusters { nodes { rules(status: [INSTALLED], first: 500) { nodes { asn } } } } }",
  );
  return clusters.nodes[0].rules.nodes;
}

async function reportsOf(member): Promise<{ rate: number; observedAt: string }[]> {
  const { viewer } = await member.query(
    "{ viewer { members { nodes { reports { nodes { rate observedAt } } } } } }",
  );
  return viewer.members.nodes[0].reports.nodes;
}

async function expectNewReports(member): Promise<void> {
  const before = await reportsOf(member);
  await expect.poll(() => reportsOf(member), { interval: 250 }).not.toEqual(before);
}

describe("one demo, from its first start to its second", () => {
  const atEnd = atEndOfSuite();
  let dataDir: string, demo: Awaited<ReturnType<typeof startOn>>;
  beforeAll(async () => {
    dataDir = await temporaryFolder(atEnd);
    demo = await startOn(dataDir, atEnd);
  });

  async function steeredAsn(): Promise<number> {
    await expect.poll(() => liveRules(demo.admin), { interval: 250 }).not.toEqual([]);
    return (await liveRules(demo.admin))[0].asn;
  }

  test("its line of JSON holds the address, the admin's token and one for each of 25 members", async () => {
    expect(demo.ready).toMatchObject({
      url: expect.stringMatching(/^http:\/\/127\.0\.0\.1:\d+\/graphql$/),
      adminToken: expect.any(String),
      liar: 64512,
    });
    expect(new Set(demo.ready.members.map(({ asn }) => asn)).size).toBe(25);
    for (const { asn } of demo.ready.members) {
      const { viewer } = await demo.member(asn).query("{ viewer { members { nodes { asn } } } }");
      expect(viewer.members.nodes).toEqual([{ asn }]);
    }
  });

  test("only its owner can read the file of tokens", () => {
    expect(statSync(join(dataDir, "demo.json")).mode & 0o777).toBe(0o600);
  });

  test("a steered member receives its rules, and its load changes", async () => {
    const asn = await steeredAsn();
    const member = demo.member(asn);
    const seen = member.subscribe('subscription { ruleEvents(after: "start") { rule { asn } } }');
    await eventually(() => expect(seen.items).toContainEqual({ rule: { asn } }));

    const rates = async () => (await reportsOf(member)).map((each) => each.rate);
    await expect.poll(rates, { interval: 250 }).not.toEqual(await rates());
  });

  test("the members apply their rules, and so deliver more than on plain BGP", async () => {
    const summaries = () =>
      demo.output.stderr.matchAll(/(\d+) delivered with .* against (\d+) on/g);
    await expect
      .poll(() => [...summaries()].some(([, steered, plain]) => Number(steered) > Number(plain)))
      .toBe(true);
  });

  test.each(readdirSync(packagePath("examples/operations")))(
    "%s runs without error",
    async (name) => {
      const operation = readFileSync(packagePath("examples/operations", name), "utf8");
      // Not every member has something to hear about, so all of them subscribe.
      const members = demo.ready.members.map(({ asn }) => demo.member(asn));
      const replies = (/^subscription/m.test(operation) ? members : members.slice(0, 2)).map(
        (member) => member.subscribe(operation),
      );
      const all = (field: string) => replies.flatMap((reply) => reply[field]);
      await expect.poll(() => [...all("items"), ...all("errors")]).not.toEqual([]);
      expect(all("errors")).toEqual([]);
      for (const item of all("items")) expect(item).not.toHaveProperty("code");
    },
  );

  // The case takes over a minute, so test/lab/liars.test.ts follows the lie that far.
  test("the members measure each other's detours, and are audited", async () => {
    const query = "{ clusters(first: 1) { nodes { trustScores { totalCount } } } }";
    const audited = async () =>
      (await demo.admin.query(query)).clusters.nodes[0].trustScores.totalCount;
    await expect.poll(audited, { interval: 500, timeout: 200_000 }).toBeGreaterThan(0);
  });

  test("a member whose token is revoked says so once, and the others carry on", async () => {
    const member = demo.member(64524);
    const { viewer } = await member.query("{ viewer { token { id } } }");
    await member.mutate(`revokeToken(id: "${viewer.token.id}")`);
    const complaints = () => demo.output.stderr.match(/^.*AS64524.*$/gm);
    await eventually(() => expect(complaints()).not.toBeNull());
    await expectNewReports(demo.member(64500));
    expect(complaints()).toEqual([expect.stringContaining("token")]);
  });

  test("SIGTERM exits 0, and a restart carries on with the same cluster and tokens", async () => {
    expect(await demo.stop("SIGTERM")).toBe(0);
    expect(demo.output.stdout).toBe(`${demo.firstLine}\n`);

    const again = await startOn(dataDir);
    expect({ ...again.ready, url: demo.ready.url }).toEqual(demo.ready);
    expect(await again.admin.query("{ clusters { totalCount } }")).toEqual({
      clusters: { totalCount: 1 },
    });
    await expectNewReports(again.member(64500));
    expect(await again.stop("SIGINT")).toBe(0);
  });
});

test.each([
  ["SIGINT", "its database is being created", /^postgres\.draft-.*pg_control$/],
  ["SIGTERM", "its database is starting", /^postgres\/postmaster\.pid$/],
])("%s while %s exits 0, and the next start prints where to go", async (signal, _, sign) => {
  const dataDir = await temporaryFolder();
  const child = spawn(process.execPath, [cliPath, ...demoOn(dataDir)], {
    env: environmentWith(),
    stdio: ["ignore", "ignore", "pipe"],
    detached: true,
  });
  const ended = Promise.all([text(child.stderr), once(child, "close")]);
  onTestFinished(async () => void (child.kill() && (await ended)));
  const files = () => readdirSync(dataDir, { recursive: true, encoding: "utf8" });
  await eventually(() => expect(files().some((file) => sign.test(file))).toBe(true));
  // A terminal signals the whole process group.
  process.kill(-Number(child.pid), signal);
  const [stderr] = await ended;
  expect(child.exitCode, stderr).toBe(0);
  expect(existsSync(join(dataDir, "postgres/postmaster.pid"))).toBe(false);

  const next = await startPeerloom(demoOn(dataDir));
  expect(await next.stop()).toBe(0);
  expect(next.output.stdout).toMatch(/as AS64500: +http:\S+\/graphiql\/#token=\S+/);
  expect(next.output.stdout).toContain("AS64512 lies");
});
