import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { importLab, issueToken, newOrganisation, WEST } from "../support/clusters.js";
import { usePlatform } from "../support/platform.js";
import { invite, newUser, roleIn, userWithRole, watchRenamings } from "../support/visitors.js";

const platform = usePlatform({ worker: false });

const ANY = "__typename";

test.each([
  ["VIEWER", ["read secrets"]],
  ["OPERATOR", ["read secrets", "report", "configure an AS"]],
  ["OWNER", ["read secrets", "report", "configure an AS", "invite a colleague"]],
  ["CLUSTER_ADMIN", ["configure the cluster", "invite a cluster admin"]],
  [
    "INSTALLATION_ADMIN",
    [
      "configure the cluster",
      "invite a cluster admin",
      "configure another",
      "invite an admin",
      "make tenants",
    ],
  ],
])("a user with the %s role may do this and no more: %j", async (role, expected) => {
  const [lab, other] = [await importLab(platform), await importLab(platform)];
  const west = lab.member(WEST);
  const clusterAdmin = `role: CLUSTER_ADMIN, clusterId: "${lab.id}"`;
  const adminGrant = { CLUSTER_ADMIN: clusterAdmin, INSTALLATION_ADMIN: `role: ${role}` }[role];
  const user = await userWithRole(
    platform,
    adminGrant ? platform.admin : west,
    adminGrant ?? roleIn(west, role),
  );
  const secret = await west.mutate('addPreference(excludedPrefix: "198.51.100.0/24")');
  const inviting = (grant) => `inviteUser(email: "new@example.net", ${grant})`;
  const acts = {
    report: "submitReports(reports: [])",
    "configure an AS": 'setMemberCapacity(capacity: "20 Gbps")',
    "invite a colleague": inviting(roleIn(west, "OWNER")),
    "configure the cluster": `updateCluster(id: "${lab.id}", periodSeconds: 600)`,
    "invite a cluster admin": inviting(clusterAdmin),
    "configure another": `updateCluster(id: "${other.id}", periodSeconds: 600)`,
    "invite an admin": inviting("role: INSTALLATION_ADMIN"),
    "make tenants": 'createOrganisation(name: "New")',
  };

  const allowed = (await user.query(`{ node(id: "${secret.id}") { id } }`)).node
    ? ["read secrets"]
    : [];
  for (const [name, call] of Object.entries(acts)) {
    const { code } = await user.attempt(call, ANY);
    if (code) expect(["FORBIDDEN", "NOT_FOUND"]).toContain(code);
    else allowed.push(name);
  }
  expect(allowed).toEqual(expected);
});

describe("the installation's admin", () => {
  const enter = async (organisation, role) =>
    (await platform.admin.attempt(`createToken(name: "In", ${roleIn(organisation, role)})`, ANY))
      .code;
  const emptyOrganisation = async () => ({
    organisationId: (await platform.admin.mutate('createOrganisation(name: "Empty")')).id,
  });

  test.each(["OWNER", "OPERATOR", "VIEWER"])(
    "cannot enter as %s an organisation that has an owner",
    async (role) => {
      expect(await enter(await newOrganisation(platform), role)).toBe("FORBIDDEN");
    },
  );

  test("cannot enter while the first owner's invitation is pending, or once it is accepted", async () => {
    const organisation = await emptyOrganisation();
    const withdrawn = await invite(platform.admin, roleIn(organisation, "OWNER"));
    expect(await enter(organisation, "OWNER")).toBe("FORBIDDEN");
    await platform.admin.mutate(`revokeInvitation(id: "${withdrawn.id}")`);
    await userWithRole(platform, platform.admin, roleIn(organisation, "OWNER"));
    expect(await enter(organisation, "OWNER")).toBe("FORBIDDEN");
  });

  test("lets one first owner in, even when asking twice at once", async () => {
    const organisation = await emptyOrganisation();
    const codes = await Promise.all([enter(organisation, "OWNER"), enter(organisation, "OWNER")]);
    expect(codes.sort()).toEqual(["FORBIDDEN", undefined]);
  });

  test("can let a new owner in once the only owner, a token, is revoked", async () => {
    const owner = await newOrganisation(platform);
    await owner.mutate(`revokeToken(id: "${owner.tokenId}")`);
    expect(await enter(owner, "OWNER")).toBeUndefined();
  });
});

describe("the last owner", () => {
  async function soleOwner() {
    const { id } = await platform.admin.mutate('createOrganisation(name: "Small")');
    const grant = roleIn({ organisationId: id }, "OWNER");
    return { ...(await userWithRole(platform, platform.admin, grant)), grant };
  }
  const resign = async (user) => (await user.attempt(`revokeRole(id: "${user.roleId}")`)).code;

  test("can neither leave nor step down until there is another", async () => {
    const owner = await soleOwner();
    expect(await resign(owner)).toBe("CONFLICT");
    const stepDown = `changeRole(id: "${owner.roleId}", role: VIEWER)`;
    expect((await owner.attempt(stepDown)).code).toBe("CONFLICT");
    await userWithRole(platform, owner, owner.grant);
    await owner.mutate(stepDown);
    expect(await resign(owner)).toBeUndefined();
    expect((await owner.whoAmI()).roles).toEqual([]);
  });

  test("a token counts as another only if it can manage and does not expire", async () => {
    const owner = await soleOwner();
    await issueToken(platform, owner, `${owner.grant}, scopes: [READ]`);
    await issueToken(platform, owner, `${owner.grant}, expiresAt: "2999-01-01T00:00:00Z"`);
    expect(await resign(owner)).toBe("CONFLICT");
    await issueToken(platform, owner, owner.grant);
    expect(await resign(owner)).toBeUndefined();
  });

  test("of two owners who leave at once, one stays", async () => {
    const first = await soleOwner();
    const second = await userWithRole(platform, first, first.grant);
    const codes = await Promise.all([resign(first), resign(second)]);
    expect(codes.sort()).toEqual(["CONFLICT", undefined]);
  });
});

describe("changing and revoking a role", () => {
  test("only an owner does it, and never into an admin's role", async () => {
    const owner = await newOrganisation(platform);
    const operator = await userWithRole(platform, owner, roleIn(owner, "OPERATOR"));
    const viewer = await userWithRole(platform, owner, roleIn(owner, "VIEWER"));
    const revoke = `revokeRole(id: "${viewer.roleId}")`;
    const change = (role) => `changeRole(id: "${operator.roleId}", role: ${role})`;
    expect((await operator.attempt(change("OWNER"))).code).toBe("FORBIDDEN");
    expect((await operator.attempt(revoke)).code).toBe("FORBIDDEN");
    expect(await platform.admin.attempt(revoke)).toEqual(
      await platform.admin.attempt(`revokeRole(id: "${randomUUID()}")`),
    );
    expect((await owner.attempt(change("INSTALLATION_ADMIN"))).code).toBe("BAD_USER_INPUT");
    await owner.mutate(change("OWNER"));
    expect((await operator.whoAmI()).roles).toEqual(["OWNER"]);
  });

  test("a user is seen by colleagues, and by nobody else", async () => {
    const owner = await newOrganisation(platform);
    const { id } = await userWithRole(platform, owner, roleIn(owner, "VIEWER"));
    const find = async (caller) => (await caller.query(`{ node(id: "${id}") { id } }`)).node;
    expect(await find(owner)).toEqual({ id });
    expect(await find(platform.admin)).toBeNull();
    expect(await find(await newUser(platform))).toBeNull();
  });

  test("revoking closes the user's subscriptions, and nothing more arrives", async () => {
    const owner = await newOrganisation(platform);
    const user = await userWithRole(platform, owner, roleIn(owner, "OPERATOR"));
    const watch = await watchRenamings(user, owner);
    await owner.mutate(`revokeRole(id: "${user.roleId}")`);
    await watch.rename("After");
    await watch.closed();
    expect(watch.names()).toEqual(["Before"]);
  });

  test("changing closes them too, and what only the old role could see does not arrive", async () => {
    const owner = await newOrganisation(platform);
    const user = await userWithRole(platform, owner, roleIn(owner, "OWNER"));
    const seen = await user.subscribe(
      'subscription { events(after: "start", types: [TOKEN_CREATED]) { subjectId } }',
    );
    await expect.poll(() => seen.items).toEqual([{ subjectId: owner.tokenId }]);
    await owner.mutate(`changeRole(id: "${user.roleId}", role: VIEWER)`);
    await issueToken(platform, owner, roleIn(owner, "VIEWER"));
    await expect.poll(() => seen.closeCode).toBe(4403);
    expect(seen.items).toHaveLength(1);
  });

  test("gaining a role elsewhere leaves them open", async () => {
    const [owner, other] = [await newOrganisation(platform), await newOrganisation(platform)];
    const user = await userWithRole(platform, owner, roleIn(owner, "VIEWER"));
    const watch = await watchRenamings(user, owner);
    const { secret } = await invite(other, roleIn(other, "VIEWER"));
    await user.mutate(`acceptInvitation(secret: "${secret}")`);
    await watch.rename("After");
    await expect.poll(watch.names).toEqual(["Before", "After"]);
  });
});
