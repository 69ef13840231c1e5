import { describe, expect, test } from "vitest";
import { EAST, importLab, issueToken, newOrganisation, NORTH, WEST } from "../support/clusters.js";
import { usePlatform } from "../support/platform.js";

const platform = usePlatform({ worker: false });

const MEMBER = "... on Member { id asn name status }";
let clusters = 0;

function realCluster() {
  return platform.admin.mutate(
    `createCluster(name: "Real ${++clusters}")`,
    "... on Cluster { id joinCode }",
  );
}

function apply(caller, { joinCode }, asn, name = "Applicant") {
  return caller.attempt(
    `applyToCluster(joinCode: "${joinCode}", asn: ${asn}, name: ${JSON.stringify(name)})`,
    MEMBER,
  );
}

describe("joining and leaving", () => {
  test("an applicant sees no member, and no member sees it, until an admin admits it", async () => {
    const lab = await importLab(platform);
    const owner = await newOrganisation(platform);
    const { id } = await apply(owner, lab, 64510);
    const count = async (caller) =>
      (await lab.inCluster(caller, "members { totalCount }")).members.totalCount;
    expect([
      await count(owner),
      await count(lab.member(WEST)),
      await count(platform.admin),
    ]).toEqual([1, 4, 5]);
    expect((await owner.attempt(`admitMember(id: "${id}")`)).code).toBe("FORBIDDEN");

    const clusterAdmin = await issueToken(
      platform,
      platform.admin,
      `role: CLUSTER_ADMIN, clusterId: "${lab.id}"`,
    );
    expect((await clusterAdmin.mutate(`admitMember(id: "${id}")`, MEMBER)).status).toBe("ACTIVE");
    expect([await count(owner), await count(lab.member(WEST))]).toEqual([5, 5]);
  });

  test("leaving ends its agreements and its view of the cluster, and rejoining keeps its identity", async () => {
    const lab = await importLab(platform);
    const west = lab.member(WEST);
    const { id } = await west.mutate(`leaveCluster(asn: ${WEST})`);
    expect(
      (await lab.inCluster(lab.member(NORTH), `agreements(party: ${WEST}) { nodes { status } }`))
        .agreements.nodes,
    ).toEqual([{ status: "ENDED" }]);
    expect(await lab.inCluster(west, "members { totalCount } prefixes { totalCount }")).toEqual({
      members: { totalCount: 1 },
      prefixes: { totalCount: 0 },
    });
    expect((await west.attempt(`submitReports(reports: [])`, "")).code).toBe("FORBIDDEN");
    expect(await apply(west, lab, WEST)).toMatchObject({ id, status: "APPLIED" });
  });

  test("a declined application cannot be admitted", async () => {
    const { id } = await apply(await newOrganisation(platform), await realCluster(), 1103);
    await platform.admin.mutate(`declineApplication(id: "${id}")`);
    expect((await platform.admin.attempt(`admitMember(id: "${id}")`)).code).toBe("CONFLICT");
  });

  test("a real AS is a member of one cluster at a time, whoever claims it", async () => {
    const [one, other] = [await realCluster(), await realCluster()];
    const [holder, rival] = [await newOrganisation(platform), await newOrganisation(platform)];
    await platform.admin.mutate(`admitMember(id: "${(await apply(holder, one, 3320)).id}")`);
    expect((await apply(holder, other, 3320)).code).toBe("CONFLICT");
    const { id } = await apply(rival, other, 3320);
    expect((await platform.admin.attempt(`admitMember(id: "${id}")`)).code).toBe("CONFLICT");
  });

  test("an admitted AS replaces the outside AS with its number", async () => {
    const lab = await importLab(platform);
    await platform.admin.mutate(`addOutsideAs(clusterId: "${lab.id}", asn: 786, name: "Outside")`);
    const { id } = await apply(await newOrganisation(platform), lab, 786);
    await platform.admin.mutate(`admitMember(id: "${id}")`);
    const { members } = await lab.inCluster(
      platform.admin,
      "members(asn: 786, status: [ACTIVE, OUTSIDE]) { nodes { id } }",
    );
    expect(members.nodes).toEqual([{ id }]);
  });

  test("an organisation with several ASes must say for which it acts", async () => {
    const lab = await importLab(platform);
    const west = lab.member(WEST);
    await platform.admin.mutate(`admitMember(id: "${(await apply(west, lab, 64520)).id}")`);
    expect((await west.attempt(`renameMember(name: "X")`)).problems[0].place).toBe("asn");
    expect((await west.mutate(`renameMember(name: "X", asn: 64520)`, MEMBER)).asn).toBe(64520);
    expect((await west.attempt(`renameMember(name: "X", asn: ${EAST})`)).code).toBe("NOT_FOUND");
  });
});

describe("AS numbers and names", () => {
  test.each([
    [0, /reserved/],
    [23456, /AS_TRANS/],
    [65535, /reserved/],
    [4294967295, /reserved/],
    [64500, /only a lab/],
    [4277815416, /only a lab/],
  ])("AS%i cannot join a real cluster, and is told why", async (asn, reason) => {
    expect(
      (await apply(await newOrganisation(platform), await realCluster(), asn)).message,
    ).toMatch(reason);
  });

  test("a four-byte ASN works as a field, a variable and a filter", async () => {
    const lab = await importLab(platform);
    await apply(await newOrganisation(platform), lab, 4277815416);
    const { cluster } = await platform.admin.query(
      `query ($asn: ASN) { cluster(id: "${lab.id}") { members(asn: $asn) { nodes { asn } } } }`,
      { asn: 4277815416 },
    );
    expect(cluster.members.nodes).toEqual([{ asn: 4277815416 }]);
  });

  test.each(['"1.10"', "1.10", '"as65546"'])("the literal %s is AS65546", async (literal) => {
    expect(
      (await apply(await newOrganisation(platform), await importLab(platform), literal)).asn,
    ).toBe(65546);
  });

  test.each([
    'Télécom "Süd"',
    "O'Brien'); DROP TABLE members;--",
    "two\nlines",
    "中国电信",
    "100%_\\",
  ])("the name %j is stored as typed, and found by it", async (name) => {
    const lab = await importLab(platform);
    await lab.member(WEST).mutate(`renameMember(name: ${JSON.stringify(name)})`);
    const { members } = await lab.inCluster(
      lab.member(EAST),
      `members(search: ${JSON.stringify(name)}) { nodes { name } }`,
    );
    expect(members.nodes).toEqual([{ name }]);
  });

  test("a NUL is a field error in a name, and matches nothing in a search", async () => {
    const lab = await importLab(platform);
    expect((await lab.member(WEST).attempt(`renameMember(name: "a\\u0000b")`)).problems).toEqual([
      { place: "name", message: expect.stringContaining("NUL") },
    ]);
    expect(
      (await lab.inCluster(platform.admin, `members(search: "\\u0000") { totalCount }`)).members
        .totalCount,
    ).toBe(0);
  });
});

describe("prefixes", () => {
  const PREFIX = "... on RegisteredPrefix { id prefix }";

  test("two spellings of an IPv6 prefix are one value", async () => {
    const lab = await importLab(platform);
    expect(
      (await lab.member(WEST).attempt(`registerPrefix(prefix: "2001:0DB8:0::/32")`)).message,
    ).toBe(`2001:db8::/32 is already registered to AS${EAST}`);
    expect(
      (await lab.member(WEST).mutate(`registerPrefix(prefix: "2001:0DB8:1:0::/48")`, PREFIX))
        .prefix,
    ).toBe("2001:db8:1::/48");
  });

  test.each([
    ["192.0.2.5/24", /did you mean 192.0.2.0\/24/],
    ["10.1", /not a prefix/],
    ["010.0.0.0/8", /leading zeros/],
  ])("%s is refused, as a literal and as a variable", async (prefix, reason) => {
    const replies = [
      await platform.admin.send(`mutation { registerPrefix(prefix: "${prefix}") { __typename } }`),
      await platform.admin.send(
        `mutation ($p: Prefix!) { registerPrefix(prefix: $p) { __typename } }`,
        { p: prefix },
      ),
    ];
    for (const { errors } of replies) {
      expect(errors).toMatchObject([
        { message: expect.stringMatching(reason), extensions: { code: "BAD_USER_INPUT" } },
      ]);
    }
  });

  test("a search finds the prefixes that hold an address, and nothing for other text", async () => {
    const lab = await importLab(platform);
    const search = async (filter) =>
      (await lab.inCluster(lab.member(NORTH), `prefixes(${filter}) { nodes { prefix } }`)).prefixes
        .nodes;
    expect(await search(`holding: "2001:db8::1"`)).toEqual([{ prefix: "2001:db8::/32" }]);
    expect(await search(`search: "192.0.2.128/25"`)).toEqual([{ prefix: "192.0.2.0/24" }]);
    expect(await search(`search: "foo"`)).toEqual([]);
  });

  test("only its origin can remove a prefix", async () => {
    const lab = await importLab(platform);
    const { id } = await lab.member(WEST).mutate(`registerPrefix(prefix: "198.51.100.0/24")`);
    expect((await lab.member(EAST).attempt(`removePrefix(id: "${id}")`)).code).toBe("FORBIDDEN");
    await lab.member(WEST).mutate(`removePrefix(id: "${id}")`);
    expect(await lab.member(WEST).query(`{ node(id: "${id}") { id } }`)).toEqual({ node: null });
  });
});
