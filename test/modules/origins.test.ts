import { randomUUID } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import fc from "fast-check";
import { beforeEach, describe, expect, test } from "vitest";
import { createClient } from "../../src/client/client.js";
import { importOrigins } from "../../src/client/origins.js";
import { forgetAbandonedSets } from "../../src/modules/origins/service.js";
import { loadRegistry } from "../../src/modules/registry/service.js";
import { SYSTEM, wholeCluster } from "../../src/platform/database/database.js";
import { expectedOf, holders, roas, routes } from "../engines/random-origins.js";
import { importLab, issueToken, tryImport, WEST } from "../support/clusters.js";
import { refusalOf, succeed } from "../support/peerloom.js";
import { usePlatform } from "../support/platform.js";
import { temporaryFolder } from "../support/scratch.js";

const platform = usePlatform({ worker: false });
const P = "198.51.100.0/24";
const STANDING = "... on RegisteredPrefix { id status rpkiState basis }";
const SET = "... on OriginSet { id received }";
const LOADED = "... on LoadedOrigins { suspended }";
const UNRELATED = { prefix: "100.64.0.0/10", asn: 1, maxLength: 10 };
let nextAsn = 1_000;

beforeEach(() => platform.sql("TRUNCATE origin_sets, roas, holders, held_prefixes, prefixes"));

const load = (...sets) =>
  importOrigins(createClient({ url: platform.url, token: platform.admin.token }), sets, {
    force: true,
  });
const roaSet = (...entries) => ({ source: "RPKI", entries: [UNRELATED, ...entries] });
const roaFor = ({ asn }, prefix = P) => ({ prefix, asn, maxLength: 24 });
const delegationTo = ({ asn }, source = "ARIN") => ({
  source,
  entries: [
    {
      opaqueId: "h",
      asns: [{ first: asn, last: asn }],
      prefixes: ["198.51.100.0/25", "198.51.100.128/25"],
    },
  ],
});
const register = (member, prefix = P) =>
  member.attempt(`registerPrefix(prefix: "${prefix}")`, STANDING);
const decide = (act, { id }, admin = platform.admin) =>
  admin.attempt(`${act}Prefix(id: "${id}")`, STANDING);
const reread = async ({ id }) =>
  (await platform.admin.query(`{ node(id: "${id}") { ${STANDING} } }`)).node;
const eventsOf = async ({ id }) =>
  (await platform.sql(`SELECT type FROM events WHERE subject_id = '${id}' ORDER BY position`)).map(
    ({ type }) => type,
  );
const loadedSets = async (caller = platform.admin) =>
  (await caller.query("{ originSets { source entries } }")).originSets;

function transact(access, work) {
  const database = platform.runtime.openDatabase({ connections: 1, statementTimeoutMs: 30_000 });
  return database.transaction(access, work).finally(() => database.close());
}

/** A cluster that is no lab, with two members. */
async function realCluster() {
  const document = { members: [{ asn: nextAsn++ }, { asn: nextAsn++ }] };
  const { cluster, members } = await tryImport(platform.admin, document, false);
  const [one, other] = await Promise.all(
    members.map(async ({ asn, organisationId }) => ({
      asn,
      ...(await issueToken(
        platform,
        platform.admin,
        `role: OWNER, organisationId: "${organisationId}"`,
      )),
    })),
  );
  /** The origins that a round would see, and whether one has been asked for since the last look. */
  async function steering() {
    const registry = await transact(wholeCluster(cluster.id), (tx) => loadRegistry(tx, cluster.id));
    const rounds = await platform.sql(
      `DELETE FROM rounds WHERE cluster_id = '${cluster.id}' RETURNING id`,
    );
    const origins = registry.members.flatMap(({ asn, prefixes }) => prefixes.map(() => asn));
    return { origins, reconsidered: rounds.length > 0 };
  }
  return { id: cluster.id, one, other, steering };
}

describe("registering", () => {
  test("Valid is authorised, and Invalid is refused whatever the delegations say", async () => {
    const { one, other, steering } = await realCluster();
    await load(roaSet(roaFor(one)), delegationTo(other));
    expect(await register(other)).toMatchObject({
      code: "BAD_USER_INPUT",
      message: expect.stringContaining(`a ROA for ${P} allows AS${one.asn} up to /24`),
    });
    expect((await register(one, "198.51.100.0/25")).message).toContain("/25 is longer");
    expect(await register(one)).toMatchObject({
      status: "AUTHORISED",
      rpkiState: "VALID",
      basis: "ROA",
    });
    expect(await steering()).toEqual({ origins: [one.asn], reconsidered: true });
  });

  test("Unknown has no effect until an admin approves it, nor after the approval is taken back", async () => {
    const { id, one, steering } = await realCluster();
    const admin = await issueToken(
      platform,
      platform.admin,
      `role: CLUSTER_ADMIN, clusterId: "${id}"`,
    );
    const claim = await register(one);
    expect(claim).toMatchObject({ status: "PENDING", rpkiState: "NOT_FOUND", basis: null });
    expect((await register(one)).message).toContain("its status is PENDING");
    expect((await decide("approve", claim, one)).code).toBe("FORBIDDEN");
    expect(await steering()).toEqual({ origins: [], reconsidered: false });
    expect(
      await admin.query(
        `{ cluster(id: "${id}") { prefixes { totalCount } waiting: prefixes(status: [PENDING]) { totalCount } } }`,
      ),
    ).toEqual({ cluster: { prefixes: { totalCount: 0 }, waiting: { totalCount: 1 } } });

    expect(await decide("approve", claim, admin)).toMatchObject({
      status: "AUTHORISED",
      basis: "APPROVAL",
    });
    expect(await steering()).toEqual({ origins: [one.asn], reconsidered: true });
    expect((await decide("reject", claim, admin)).status).toBe("REJECTED");
    expect(await steering()).toEqual({ origins: [], reconsidered: true });
    expect(await eventsOf(claim)).toEqual([
      "PREFIX_PENDING",
      "PREFIX_AUTHORISED",
      "PREFIX_REJECTED",
    ]);
  });

  test("a pending claim does not keep the holder from its prefix, and no admin can undo that", async () => {
    const { one, other, steering } = await realCluster();
    await load(delegationTo(one));
    const squat = await register(other);
    const own = await register(one);
    expect(own).toMatchObject({
      status: "AUTHORISED",
      rpkiState: "NOT_FOUND",
      basis: "DELEGATION",
    });
    expect((await decide("approve", squat)).message).toBe(
      `${P} is already registered to AS${one.asn}`,
    );
    expect((await decide("reject", own)).message).toContain("an RIR's delegation shows");
    expect((await steering()).origins).toEqual([one.asn]);
  });

  test("a lab needs no approval, but refuses Invalid too", async () => {
    const west = (await importLab(platform)).member(WEST);
    await load(roaSet());
    expect(await register(west)).toMatchObject({ status: "AUTHORISED", basis: "LAB" });
    expect((await register(west, UNRELATED.prefix)).message).toContain("RPKI Invalid");
  });

  test("in a cluster file, Invalid fails the import, and the rest counts as approved", async () => {
    await load(roaSet());
    const [name, asn] = [randomUUID(), nextAsn++];
    const attempt = (prefixes) =>
      tryImport(platform.admin, { name, members: [{ asn, prefixes }] }, false);
    expect((await attempt([P, "100.64.0.0/24"])).message).toMatch(
      /^members\[0\]\.prefixes\[1\]: .*Invalid/,
    );
    const { cluster } = await attempt([P]);
    expect(
      await platform.admin.query(
        `{ cluster(id: "${cluster.id}") { prefixes { nodes { basis } } } }`,
      ),
    ).toEqual({ cluster: { prefixes: { nodes: [{ basis: "APPROVAL" }] } } });
  });
});

describe("new data", () => {
  test("suspends an approved prefix that became Invalid, and its approval does not come back", async () => {
    const { one, other, steering } = await realCluster();
    const claim = await decide("approve", await register(one));
    await steering();
    expect(await load(roaSet(roaFor(other)))).toEqual({ authorised: 0, pending: 0, suspended: 1 });
    expect(await steering()).toEqual({ origins: [], reconsidered: true });
    expect((await decide("approve", claim)).code).toBe("CONFLICT");
    await load(roaSet());
    expect((await eventsOf(claim)).slice(2)).toEqual(["PREFIX_SUSPENDED", "PREFIX_PENDING"]);
  });

  test("hands a prefix from one member to the other in one step, in either order", async () => {
    const { one, other, steering } = await realCluster();
    for (const member of [one, other]) await register(member);
    for (const member of [one, other, one]) {
      await load(roaSet(roaFor(member)));
      expect(await steering()).toEqual({ origins: [member.asn], reconsidered: true });
    }
    await load(roaSet(roaFor(one)));
    expect(await steering()).toEqual({ origins: [one.asn], reconsidered: false });
  });

  test.each([
    ["nothing", { status: "PENDING", basis: null }],
    ["approve", { status: "AUTHORISED", basis: "APPROVAL" }],
    ["reject", { status: "REJECTED", basis: null }],
  ])("without its ROA, a prefix falls back on the admin's word: %s", async (act, standing) => {
    const { one, steering } = await realCluster();
    const claim = await register(one);
    if (act !== "nothing") await decide(act, claim);
    await load(roaSet(roaFor(one)));
    expect((await reread(claim)).basis).toBe("ROA");
    await steering();
    await load(roaSet());
    expect(await reread(claim)).toMatchObject({ rpkiState: "NOT_FOUND", ...standing });
    expect((await steering()).reconsidered).toBe(act !== "approve");
  });

  test.each(["removes it", "leaves"])(
    "of two Valid origins the present one keeps the prefix until it %s",
    async (act) => {
      const { one, other, steering } = await realCluster();
      const waiting = await register(other);
      const held = await decide("approve", await register(one));
      await load(roaSet(roaFor(one), roaFor(other)));
      expect(await reread(waiting)).toMatchObject({ status: "PENDING", rpkiState: "VALID" });
      await steering();
      await one.mutate(
        act === "leaves" ? `leaveCluster(asn: ${one.asn})` : `removePrefix(id: "${held.id}")`,
      );
      expect(await steering()).toEqual({ origins: [other.asn], reconsidered: true });
    },
  );

  test("that races with registrations leaves none of them authorised and Invalid", async () => {
    const lab = await importLab(platform);
    const parts = Array.from({ length: 30 }, (_, n) => `100.64.${n}.0/24`);
    await Promise.all([
      load(roaSet()),
      ...parts.map((prefix) => register(lab.member(WEST), prefix)),
    ]);
    expect(
      await platform.sql(
        "SELECT FROM prefixes WHERE prefix LIKE '100.%' AND status <> 'SUSPENDED'",
      ),
    ).toEqual([]);
  });

  test("gives the answers of a brute force, through the database's look-up", async () => {
    const cases = fc.sample(
      fc.tuple(roas, holders, fc.array(routes, { minLength: 25, maxLength: 25 })),
      { seed: 6811, numRuns: 6 },
    );
    for (const [someRoas, someHolders, asked] of cases) {
      const distinct = [...new Map(someRoas.map((roa) => [JSON.stringify(roa), roa])).values()];
      const entries = [...someHolders, { asns: [], prefixes: [] }].map((holder, n) => ({
        ...holder,
        opaqueId: `h${n}`,
      }));
      await load(roaSet(...distinct), { source: "APNIC", entries });
      const fields = asked.map(
        ({ prefix, asn }, n) =>
          `a${n}: originValidity(prefix: "${prefix}", asn: ${asn}) { rpkiState basis }`,
      );
      expect(Object.values(await platform.admin.query(`{ ${fields.join(" ")} }`))).toEqual(
        asked.map((route) => expectedOf(route, someRoas, someHolders)),
      );
    }
  });
});

describe("an upload", () => {
  const stage = (args) => platform.admin.attempt(`stageOriginSet(${args})`, SET);
  const add = ({ id }, roa = `prefix: "${P}", asn: 7, maxLength: 24`) =>
    platform.admin.attempt(`addRoas(setId: "${id}", roas: [{ ${roa} }])`, SET);
  const finish = (...sets) =>
    platform.admin.attempt(
      `loadOriginSets(ids: ${JSON.stringify(sets.map(({ id }) => id))})`,
      LOADED,
    );
  const storedRoas = async () => (await platform.sql("SELECT FROM roas")).length;

  test("replaces only its own source, and leaves nothing of the old set", async () => {
    const { one } = await realCluster();
    await load(roaSet(roaFor(one)), delegationTo(one), delegationTo(one, "APNIC"));
    await load(roaSet(), delegationTo(one));
    expect(await loadedSets(one)).toEqual(
      ["RPKI", "APNIC", "ARIN"].map((source) => ({ source, entries: 1 })),
    );
    expect([
      await storedRoas(),
      (await platform.sql("SELECT FROM holders, held_prefixes")).length,
    ]).toEqual([1, 4]);
  });

  test("changes nothing while it is staged, or if any of its sets is not whole", async () => {
    await load(roaSet());
    const [whole, partial] = [
      await stage("source: RPKI, entries: 1"),
      await stage("source: ARIN, entries: 2"),
    ];
    expect([(await add(whole)).received, (await add(whole)).received]).toEqual([1, 1]);
    expect((await finish(whole, partial)).message).toBe(
      "only 0 of the 2 ARIN holders have arrived",
    );
    const state = async () =>
      (await platform.admin.query(`{ originValidity(prefix: "${P}", asn: 7) { rpkiState } }`))
        .originValidity.rpkiState;
    expect(await state()).toBe("NOT_FOUND");
    await finish(whole);
    expect(await state()).toBe("VALID");
    expect((await add(whole)).message).toBe("this set is already loaded");
  });

  test("takes only entries that fit it", async () => {
    const set = await stage("source: RPKI, entries: 1");
    expect((await add(set, `prefix: "${P}", asn: 7, maxLength: 23`)).problems[0].place).toBe(
      "roas[0].maxLength",
    );
    await add(set);
    expect((await add(set, `prefix: "${P}", asn: 8, maxLength: 24`)).code).toBe("CONFLICT");
    expect((await add(await stage("source: ARIN, entries: 1"))).message).toContain("takes holders");
  });

  test("that was interrupted is dropped by the next one, or after an hour", async () => {
    await load(roaSet());
    const first = await stage("source: RPKI, entries: 2");
    await add(first);
    await add(await stage("source: RPKI, entries: 2"));
    expect((await add(first)).code).toBe("NOT_FOUND");
    for (const [minutes, left] of [
      [59, 2],
      [61, 1],
    ]) {
      await platform.sql(
        `UPDATE origin_sets SET staged_at = now() - interval '${minutes} minutes'`,
      );
      await transact(SYSTEM, forgetAbandonedSets);
      expect(await storedRoas()).toBe(left);
    }
  });

  test.each([
    ["entries: 9", undefined],
    ["entries: 8", "CONFLICT"],
    ["entries: 8, force: true", undefined],
    ["entries: 0, force: true", "BAD_USER_INPUT"],
    ['entries: 10, generatedAt: "2026-01-02T00:00:00Z"', undefined],
    ['entries: 10, generatedAt: "2026-01-01T00:00:00Z"', "CONFLICT"],
  ])("with %s, over ten ROAs of January 2nd, gets the refusal %s", async (args, code) => {
    const nine = Array.from({ length: 9 }, (_, asn) => roaFor({ asn }));
    await load({ ...roaSet(...nine), generatedAt: new Date("2026-01-02") });
    expect((await stage(`source: RPKI, ${args}`)).code).toBe(code);
  });
});

test("the command loads several files in batches, all or nothing", async () => {
  const folder = await temporaryFolder();
  const rows = Array.from({ length: 5_001 }, (_, asn) => `AS${asn},${P},24,ripe\n`);
  const texts = {
    "all.csv": `ASN,IP Prefix,Max Length,Trust Anchor\n${rows.join("")}`,
    "one.json": JSON.stringify({ roas: [roaFor({ asn: 7 })] }),
    arin: "2|arin|1|1|0|20260102|0\narin|US|asn|7|1||assigned|h\n",
    apnic: "2|apnic|1|1|0|20260102|0\napnic|AU|asn|8|1||assigned|h\n",
  };
  for (const [name, text] of Object.entries(texts)) await writeFile(join(folder, name), text);
  const command = (...names) => [
    "import-origins",
    "--json",
    ...names.map((name) => join(folder, name)),
  ];
  const settings = { PEERLOOM_URL: platform.url, PEERLOOM_TOKEN: platform.admin.token };
  const sets = [
    { source: "RPKI", entries: 5_001 },
    { source: "ARIN", entries: 1 },
  ];

  const dry = await succeed([...command("all.csv", "arin"), "--dry-run"], settings);
  expect(JSON.parse(dry.stdout)).toMatchObject({ sets, prefixes: null });
  expect(await loadedSets()).toEqual([]);
  const { stdout } = await succeed(command("arin", "all.csv", "one.json"), settings);
  expect(JSON.parse(stdout)).toMatchObject({ sets, prefixes: { suspended: 0 } });
  expect(await refusalOf(command("one.json", "apnic"), settings)).toContain("from 5001 to 1");
  expect(await loadedSets()).toEqual(sets);
});
