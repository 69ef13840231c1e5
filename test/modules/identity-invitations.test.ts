import { beforeAll, expect, test } from "vitest";
import { issueToken, newOrganisation } from "../support/clusters.js";
import { usePlatform } from "../support/platform.js";
import { invite, newUser, roleIn, userWithRole, visitorOf } from "../support/visitors.js";

const platform = usePlatform({ worker: false });
let owner, asViewer;
beforeAll(async () => {
  owner = await newOrganisation(platform);
  asViewer = roleIn(owner, "VIEWER");
});

const accept = async ({ secret }, user?) =>
  (await (user ?? (await newUser(platform))).attempt(`acceptInvitation(secret: "${secret}")`)).code;
const statusOf = async ({ id }) =>
  (await owner.query(`{ node(id: "${id}") { ... on Invitation { status } } }`)).node.status;

test("an invitation gives its role once", async () => {
  const [invitation, user] = [await invite(owner, asViewer), await newUser(platform)];
  expect(await statusOf(invitation)).toBe("PENDING");
  expect(await accept(invitation, user)).toBeUndefined();
  expect((await user.whoAmI()).roles).toEqual(["VIEWER"]);
  expect(await statusOf(invitation)).toBe("ACCEPTED");
  expect(await accept(invitation)).toBe("NOT_FOUND");
  expect((await owner.attempt(`revokeInvitation(id: "${invitation.id}")`)).code).toBe("CONFLICT");
});

test("of several who accept at once, one gets the role", async () => {
  const invitation = await invite(owner, asViewer);
  const users = await Promise.all([1, 2, 3, 4].map(() => newUser(platform)));
  const codes = await Promise.all(users.map((user) => accept(invitation, user)));
  expect(codes.sort()).toEqual(["NOT_FOUND", "NOT_FOUND", "NOT_FOUND", undefined]);
  const viewers = await Promise.all(users.map((user) => user.whoAmI()));
  expect(viewers.flatMap(({ roles }) => roles)).toEqual(["VIEWER"]);
});

test("its secret is not stored", async () => {
  const { secret } = await invite(owner, `${asViewer}, idempotencyKey: "kept"`);
  for (const table of ["invitations", "changes", "events", "idempotency_keys"]) {
    const rows = await platform.sql(`SELECT item::text FROM ${table} item`);
    expect(JSON.stringify(rows)).not.toContain(secret.slice(4));
  }
});

test("its holder can read what it offers without using it", async () => {
  const { secret, email } = await invite(owner, asViewer);
  const read = (invitation) => visitorOf(platform).request("/auth/invitation", { invitation });
  expect(await read(secret)).toMatchObject({ status: 200, email, role: "VIEWER" });
  expect(await accept({ secret })).toBeUndefined();
  expect((await read(secret)).status).toBe(404);
});

test.each([
  ["6 days 23 hours", "PENDING", undefined],
  ["7 days", "EXPIRED", "NOT_FOUND"],
])("after %s it is %s", async (age, status, code) => {
  const invitation = await invite(owner, asViewer);
  await platform.sql(
    `UPDATE invitations SET expires_at = expires_at - extract(epoch FROM interval '${age}') * interval '1 second'
     WHERE id = '${invitation.id}'`,
  );
  expect(await statusOf(invitation)).toBe(status);
  expect(await accept(invitation)).toBe(code);
});

test("an owner can revoke it, and nobody else can see it", async () => {
  const invitation = await invite(owner, asViewer);
  const revoke = `revokeInvitation(id: "${invitation.id}")`;
  for (const caller of [platform.admin, await userWithRole(platform, owner, asViewer)]) {
    expect((await caller.attempt(revoke)).code).toBe("NOT_FOUND");
  }
  await owner.mutate(revoke);
  expect(await statusOf(invitation)).toBe("REVOKED");
  expect(await accept(invitation)).toBe("NOT_FOUND");
});

test("a token, or a user with a role there already, cannot accept it or use it up", async () => {
  const invitation = await invite(owner, roleIn(owner, "OWNER"));
  expect(await accept(invitation, owner)).toBe("FORBIDDEN");
  expect(await accept(invitation, await userWithRole(platform, owner, asViewer))).toBe("CONFLICT");
  expect(await statusOf(invitation)).toBe("PENDING");
});

test.each([
  ["is revoked", (id) => `revokeRole(id: "${id}")`],
  ["is changed", (id) => `changeRole(id: "${id}", role: OPERATOR)`],
])(
  "it is void when the inviter's role %s, but those made with another role stay",
  async (_, call) => {
    const inviter = await userWithRole(platform, owner, roleIn(owner, "OWNER"));
    const other = await newOrganisation(platform);
    await accept(await invite(other, roleIn(other, "OWNER")), inviter);
    const [here, there] = [
      await invite(inviter, asViewer),
      await invite(inviter, roleIn(other, "VIEWER")),
    ];
    await owner.mutate(call(inviter.roleId));
    expect([await accept(here), await accept(there)]).toEqual(["NOT_FOUND", undefined]);
  },
);

test("it is void when the token that made it is revoked", async () => {
  const inviter = await issueToken(platform, owner, roleIn(owner, "OWNER"));
  const invitation = await invite(inviter, asViewer);
  await owner.mutate(`revokeToken(id: "${inviter.tokenId}")`);
  expect(await accept(invitation)).toBe("NOT_FOUND");
});
