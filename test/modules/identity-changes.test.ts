import { expect, test } from "vitest";
import { diamond, EAST, importLab, newOrganisation, NORTH, WEST } from "../support/clusters.js";
import { usePlatform } from "../support/platform.js";
import { invite, newUser, roleIn, userWithRole } from "../support/visitors.js";

const platform = usePlatform({ worker: false });

async function changesOf(caller, filter) {
  const fields = "type actor { id name } subjectId before after requestId";
  return (await caller.query(`{ changes(${filter}) { nodes { ${fields} } } }`)).changes.nodes;
}

test("a change says who, what, before and after, under the reply's X-Request-Id", async () => {
  const owner = await newOrganisation(platform, "Old");
  const user = await userWithRole(platform, owner, roleIn(owner, "OWNER"));
  const { headers } = await user.send(
    `mutation { renameOrganisation(id: "${owner.organisationId}", name: "New") { __typename } }`,
  );
  const requestId = headers.get("x-request-id");
  expect(await changesOf(owner, `requestId: "${requestId}"`)).toEqual([
    {
      type: "ORGANISATION_UPDATED",
      actor: { id: user.id, name: user.email },
      subjectId: owner.organisationId,
      before: { name: "Old" },
      after: { name: "New" },
      requestId,
    },
  ]);
});

test("a role's whole life is logged, newest first", async () => {
  const owner = await newOrganisation(platform);
  const user = await userWithRole(platform, owner, roleIn(owner, "VIEWER"));
  await owner.mutate(`changeRole(id: "${user.roleId}", role: OPERATOR)`);
  await owner.mutate(`revokeRole(id: "${user.roleId}")`);
  const changes = await changesOf(owner, `subjectId: "${user.roleId}"`);
  expect(
    changes.map(({ type, actor, before, after }) => [type, actor.id, before?.role, after?.role]),
  ).toEqual([
    ["ROLE_REVOKED", owner.tokenId, "OPERATOR", undefined],
    ["ROLE_CHANGED", owner.tokenId, "VIEWER", "OPERATOR"],
    ["ROLE_GRANTED", user.id, undefined, "VIEWER"],
  ]);
});

test("the other party sees a change but not who made it, and a third sees nothing", async () => {
  const lab = await importLab(platform, diamond({ links: [] }));
  const west = lab.member(WEST);
  const user = await userWithRole(platform, west, roleIn(west, "OPERATOR"));
  const { id } = await user.mutate(
    `proposeAgreement(neighbour: ${NORTH}, neighbourRole: PEER, links: [{ capacity: "10G" }])`,
  );
  const seenBy = (caller) => changesOf(caller, `subjectId: "${id}"`);
  const [own] = await seenBy(west);
  expect(own.actor).toEqual({ id: user.id, name: user.email });
  expect(await seenBy(lab.member(NORTH))).toEqual([{ ...own, actor: null }]);
  expect(await seenBy(lab.member(EAST))).toEqual([]);
});

test("a refused change leaves no entry", async () => {
  const owner = await newOrganisation(platform);
  const { id, secret } = await invite(owner, roleIn(owner, "VIEWER"));
  await owner.mutate(`revokeInvitation(id: "${id}")`);
  const user = await newUser(platform);
  expect((await user.attempt(`acceptInvitation(secret: "${secret}")`)).code).toBe("NOT_FOUND");
  expect(await platform.sql(`SELECT FROM changes WHERE actor_id = '${user.id}'`)).toEqual([]);
});

test.each(["UPDATE changes SET actor_name = ''", "DELETE FROM changes", "TRUNCATE changes"])(
  "even the database's owner cannot %s",
  async (statement) => {
    await expect(platform.sql(statement)).rejects.toThrow("changes is append-only");
  },
);
