import { createHash, randomUUID } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { importLab, issueToken, newOrganisation, report, WEST } from "../support/clusters.js";
import { usePlatform } from "../support/platform.js";
import { roleIn, visitorOf, watchRenamings } from "../support/visitors.js";

const platform = usePlatform({ worker: false });
let lab, west;
beforeAll(async () => {
  lab = await importLab(platform);
  west = lab.member(WEST);
});

const ANY = "__typename";
const tokenOfWest = (role, more = "") =>
  issueToken(platform, west, `${roleIn(west, role)} ${more}`);
const refusalOf = async (caller) =>
  (await caller.send("{ viewer { grants { role } } }")).errors?.[0].extensions.code;
const backdate = ({ tokenId }, column, interval) =>
  platform.sql(
    `UPDATE tokens SET ${column} = now() - interval '${interval}' WHERE id = '${tokenId}'`,
  );

describe("a token's secret", () => {
  test("only its hash is stored, and a repeated call does not show it again", async () => {
    const call = `createToken(name: "Once", ${roleIn(west, "VIEWER")}, idempotencyKey: "once")`;
    const { secret, token } = await west.mutate(call, "... on IssuedToken { secret token { id } }");
    expect(await platform.sql(`SELECT hash FROM tokens WHERE id = '${token.id}'`)).toEqual([
      { hash: createHash("sha256").update(secret).digest("hex") },
    ]);
    for (const table of ["tokens", "changes", "events", "idempotency_keys"]) {
      const rows = await platform.sql(`SELECT item::text FROM ${table} item`);
      expect(JSON.stringify(rows)).not.toContain(secret.slice(4));
    }
    expect(await west.attempt(call, "... on IssuedToken { secret }")).toEqual({
      code: "CONFLICT",
      message: expect.stringContaining(token.id),
    });
  });

  test("one that differs in a character is refused with 401", async () => {
    expect((await platform.as(`${west.token}x`).send("{ eventCursor }")).status).toBe(401);
  });
});

describe("scopes", () => {
  const SCOPES = ["READ", "REPORT", "STEER", "CONFIGURE", "MANAGE"];

  async function scopesAllowed(caller) {
    const outcomes = {
      READ: (await caller.send("{ clusters { totalCount } }")).errors?.[0].extensions ?? {},
      REPORT: await caller.attempt("submitReports(reports: [])", ANY),
      STEER: await caller.attempt(`requestSteeringRound(clusterId: "${lab.id}")`, ANY),
      CONFIGURE: await caller.attempt('setMemberCapacity(capacity: "20 Gbps")', ANY),
      MANAGE: await caller.attempt(`createToken(name: "More", ${roleIn(west, "VIEWER")})`, ANY),
    };
    for (const { code } of Object.values(outcomes))
      expect([undefined, "FORBIDDEN"]).toContain(code);
    return SCOPES.filter((scope) => !outcomes[scope].code);
  }

  test.each(SCOPES)("%s allows its own acts, and no other scope does", async (scope) => {
    const others = SCOPES.filter((each) => each !== scope);
    expect(await scopesAllowed(await tokenOfWest("OWNER", `scopes: [${scope}]`))).toEqual([scope]);
    expect(await scopesAllowed(await tokenOfWest("OWNER", `scopes: [${others}]`))).toEqual(others);
  });

  test.each([
    ["VIEWER", ["READ"]],
    ["OPERATOR", ["READ", "REPORT", "STEER", "CONFIGURE"]],
    ["OWNER", SCOPES],
  ])("a token of the %s role with no list has the role's scopes", async (role, scopes) => {
    expect(await scopesAllowed(await tokenOfWest(role))).toEqual(scopes);
  });

  test("a subscription needs READ", async () => {
    const seen = (await tokenOfWest("OPERATOR", "scopes: [REPORT]")).subscribe(
      'subscription { events(after: "start") { type } }',
    );
    await expect.poll(() => seen.errors[0]?.extensions.code).toBe("FORBIDDEN");
    expect(seen.items).toEqual([]);
  });
});

test.each([
  ["VIEWER", "scopes: [REPORT]", "scopes"],
  ["OWNER", "scopes: []", "scopes"],
  ["OWNER", `asn: ${WEST}`, "asn"],
  ["VIEWER", 'expiresAt: "2001-01-01T00:00:00Z"', "expiresAt"],
  ["CLUSTER_ADMIN", "", "organisationId"],
])("a %s token of an organisation is refused with `%s`", async (role, more, place) => {
  const result = await west.attempt(`createToken(name: "Bad", ${roleIn(west, role)} ${more})`, ANY);
  expect(result).toMatchObject({ code: "BAD_USER_INPUT", problems: [{ place }] });
});

test("a token for a cluster that does not exist is refused as not found", async () => {
  const call = `createToken(name: "Lost", role: CLUSTER_ADMIN, clusterId: "${randomUUID()}")`;
  expect((await platform.admin.attempt(call, ANY)).code).toBe("NOT_FOUND");
});

test("a token limited to one AS neither reads nor acts for its organisation's other", async () => {
  const [owner, OWN, OTHER] = [await newOrganisation(platform), 64510, 64511];
  const preferences = new Map();
  for (const asn of [OWN, OTHER]) {
    const { id } = await owner.mutate(
      `applyToCluster(asn: ${asn}, name: "AS${asn}", joinCode: "${lab.joinCode}")`,
    );
    await platform.admin.mutate(`admitMember(id: "${id}")`);
    preferences.set(asn, (await owner.mutate(`addPreference(asn: ${asn}, neverVia: ${WEST})`)).id);
  }
  const limited = await issueToken(platform, owner, `${roleIn(owner, "OPERATOR")}, asn: ${OWN}`);
  const sees = async (caller, asn) => {
    const id = preferences.get(asn);
    const { node, changes } = await caller.query(
      `{ node(id: "${id}") { id } changes(subjectId: "${id}") { totalCount } }`,
    );
    return [node !== null, changes.totalCount];
  };

  expect(await sees(owner, OTHER)).toEqual([true, 1]);
  expect(await sees(limited, OWN)).toEqual([true, 1]);
  expect(await sees(limited, OTHER)).toEqual([false, 0]);
  expect((await limited.query("{ viewer { members { nodes { asn } } } }")).viewer.members).toEqual({
    nodes: [{ asn: OWN }],
  });
  await report(limited, "");
  for (const call of [
    `submitReports(asn: ${OTHER}, reports: [])`,
    `registerPrefix(asn: ${OTHER}, prefix: "198.51.100.0/24")`,
    `removePreference(id: "${preferences.get(OTHER)}")`,
  ]) {
    expect((await limited.attempt(call, ANY)).code).toBe("NOT_FOUND");
  }
});

test("a token works until it expires", async () => {
  const caller = await tokenOfWest("VIEWER", 'expiresAt: "2999-01-01T00:00:00Z"');
  expect(await refusalOf(caller)).toBeUndefined();
  await backdate(caller, "expires_at", "1 second");
  expect(await refusalOf(caller)).toBe("UNAUTHENTICATED");
});

test("an open subscription gets nothing once its token has expired", async () => {
  const caller = await tokenOfWest("VIEWER");
  const visitor = visitorOf(platform, { authorization: `Bearer ${caller.token}` });
  const watch = await watchRenamings(visitor, west);
  await backdate(caller, "expires_at", "1 second");
  await watch.rename("After");
  await expect.poll(() => watch.errors[0]?.extensions.code).toBe("UNAUTHENTICATED");
  expect(watch.names()).toEqual(["Before"]);
});

test("the last-used time is set at the first use, and renewed only once it is stale", async () => {
  const caller = await tokenOfWest("VIEWER");
  const lastUsed = async () =>
    (await west.query(`{ node(id: "${caller.tokenId}") { ... on Token { lastUsedAt } } }`)).node
      .lastUsedAt;
  async function isRenewed() {
    const before = await lastUsed();
    await caller.query("{ eventCursor }");
    return (await lastUsed()) !== before;
  }
  expect(await lastUsed()).toBeNull();
  expect(await isRenewed()).toBe(true);
  await backdate(caller, "last_used_at", "1 second");
  expect(await isRenewed()).toBe(false);
  await backdate(caller, "last_used_at", "61 seconds");
  expect(await isRenewed()).toBe(true);
});

describe("revoking", () => {
  test("a token may revoke itself, but only an owner may revoke another", async () => {
    const [first, second] = [await tokenOfWest("OPERATOR"), await tokenOfWest("VIEWER")];
    const call = `revokeToken(id: "${second.tokenId}")`;
    for (const caller of [first, platform.admin, await newOrganisation(platform)]) {
      expect((await caller.attempt(call)).code).toBe("NOT_FOUND");
    }
    expect(await refusalOf(second)).toBeUndefined();
    await second.mutate(call);
    expect(await refusalOf(second)).toBe("UNAUTHENTICATED");
  });

  test("it closes the token's open subscriptions, and nobody else's", async () => {
    const [revoked, kept] = [await tokenOfWest("VIEWER"), await tokenOfWest("VIEWER")];
    const watchAs = ({ token }) =>
      watchRenamings(visitorOf(platform, { authorization: `Bearer ${token}` }), west);
    const [lost, other] = [await watchAs(revoked), await watchAs(kept)];
    await west.mutate(`revokeToken(id: "${revoked.tokenId}")`);
    await lost.rename("After");
    await lost.closed();
    await expect.poll(other.names).toContain("After");
    expect(lost.names()).not.toContain("After");
  });
});
