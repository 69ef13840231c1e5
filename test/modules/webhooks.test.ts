// No worker runs here, so no URL is ever called.
import { expect, test } from "vitest";
import { MAX_WEBHOOKS_PER_OWNER } from "../../src/modules/webhooks/webhooks.js";
import { importLab, issueToken, newOrganisation, NORTH, WEST } from "../support/clusters.js";
import { usePlatform } from "../support/platform.js";

const platform = usePlatform({ worker: false });

const TARGET = "https://hooks.example/path-secret";
const ISSUED = "... on IssuedWebhook { secret webhook { id } }";
const NO_SUCH_ID = "01900000-0000-7000-8000-000000000000";

const create = (caller, args = "", url = TARGET) =>
  caller.attempt(`createWebhook(url: "${url}", ${args})`, ISSUED);
const of = ({ organisationId }) => `organisationId: "${organisationId}"`;
const actsOn = (caller, id) =>
  Promise.all([
    caller.attempt(`updateWebhook(id: "${id}", enabled: false)`),
    caller.attempt(`rotateWebhookSecret(id: "${id}")`, ISSUED),
    caller.attempt(`deleteWebhook(id: "${id}")`),
  ]);

test("only an organisation's owners create, see and change its webhooks", async () => {
  const owner = await newOrganisation(platform);
  const { webhook } = await create(owner, of(owner));
  const others = [
    platform.admin,
    await newOrganisation(platform),
    await issueToken(platform, owner, `role: OPERATOR, ${of(owner)}`),
    await issueToken(platform, owner, `role: OWNER, scopes: [READ, CONFIGURE], ${of(owner)}`),
  ];
  const list = `{ webhooks(${of(owner)}) { totalCount } node(id: "${webhook.id}") { id } }`;
  for (const other of others) {
    expect((await create(other, of(owner))).code).toBe("FORBIDDEN");
    expect(await other.query(list)).toEqual({ webhooks: { totalCount: 0 }, node: null });
    expect(await actsOn(other, webhook.id)).toEqual(await actsOn(other, NO_SUCH_ID));
  }
  expect(await owner.query(list)).toEqual({ webhooks: { totalCount: 1 }, node: webhook });
});

test("a cluster's webhook takes one of its admins, and the installation's takes its own", async () => {
  const lab = await importLab(platform);
  const inLab = `clusterId: "${lab.id}"`;
  const admin = await issueToken(platform, platform.admin, `role: CLUSTER_ADMIN, ${inLab}`);
  const reader = await issueToken(platform, admin, `role: CLUSTER_ADMIN, scopes: [READ], ${inLab}`);
  expect((await create(lab.member(WEST), inLab)).code).toBe("FORBIDDEN");
  expect((await create(admin)).code).toBe("FORBIDDEN");
  expect((await create(platform.admin)).secret).toMatch(/^whsec_/);
  const { webhook } = await create(admin, inLab);
  expect((await admin.query("{ webhooks { nodes { id } } }")).webhooks.nodes).toEqual([webhook]);
  const codes = (await actsOn(reader, webhook.id)).map(({ code }) => code);
  expect(codes).toEqual(["FORBIDDEN", "FORBIDDEN", "FORBIDDEN"]);
});

test("wrong input is refused under the name of its argument", async () => {
  const lab = await importLab(platform);
  const west = lab.member(WEST);
  const { webhook } = await create(west, of(west));
  const refusals = [
    await create(west, of(west), "http://10.0.0.1/"),
    await west.attempt(`updateWebhook(id: "${webhook.id}", url: "http://[fd00::1]/")`),
    await create(west, `${of(west)}, types: []`),
    await create(west, `${of(west)}, asn: ${NORTH}`),
    await create(platform.admin, `asn: ${NORTH}`),
    await create(west, `${of(west)}, clusterId: "${lab.id}"`),
  ];
  const places = refusals.map(({ problems }) => problems[0].place);
  expect(places).toEqual(["url", "url", "types", "asn", "asn", "clusterId"]);
});

test("an owner's webhooks are capped, even when they are created at once", async () => {
  const owner = await newOrganisation(platform);
  const results = await Promise.all(
    Array.from({ length: MAX_WEBHOOKS_PER_OWNER + 2 }, () => create(owner, of(owner))),
  );
  expect(results.flatMap(({ code }) => code ?? [])).toEqual(["CONFLICT", "CONFLICT"]);
});

test("a secret is shown once, and a caller's database role cannot read it", async () => {
  const owner = await newOrganisation(platform);
  const args = `${of(owner)}, idempotencyKey: "once"`;
  const { secret } = await create(owner, args);
  expect(await create(owner, args)).toMatchObject({ code: "CONFLICT" });
  expect((await owner.query("{ webhooks { totalCount } }")).webhooks.totalCount).toBe(1);
  for (const table of ["webhooks", "changes", "events", "idempotency_keys"]) {
    const holders = `SELECT FROM ${table} AS item WHERE strpos(item::text, '${secret}') > 0`;
    expect(await platform.sql(holders)).toEqual([]);
  }
  await expect(
    platform.sql("SET ROLE peerloom_app; SELECT secret FROM webhook_states"),
  ).rejects.toThrow(/permission denied/);
});

test("each change is in the change log, without the URL's path", async () => {
  const owner = await newOrganisation(platform);
  const { id } = (await create(owner, `${of(owner)}, types: [RULE_PROPOSED]`)).webhook;
  const update = (args) =>
    owner.mutate(`updateWebhook(id: "${id}", ${args})`, "... on Webhook { url types enabled }");
  expect(await update("enabled: false")).toEqual({
    url: TARGET,
    types: ["RULE_PROPOSED"],
    enabled: false,
  });
  expect(await update("types: null")).toEqual({ url: TARGET, types: null, enabled: false });
  await owner.mutate(`rotateWebhookSecret(id: "${id}")`, ISSUED);
  await owner.mutate(`deleteWebhook(id: "${id}")`);
  const { changes, node } = await owner.query(
    `{ changes(subjectId: "${id}") { nodes { type before after } } node(id: "${id}") { id } }`,
  );
  expect(node).toBeNull();
  expect(changes.nodes.toReversed()).toMatchObject([
    { type: "WEBHOOK_CREATED", before: null, after: { origin: "https://hooks.example" } },
    { type: "WEBHOOK_UPDATED", before: { enabled: true }, after: { enabled: false } },
    { type: "WEBHOOK_UPDATED", after: { types: null } },
    { type: "WEBHOOK_SECRET_ROTATED" },
    { type: "WEBHOOK_DELETED", after: null },
  ]);
  expect(JSON.stringify(changes)).not.toContain("path-secret");
});
