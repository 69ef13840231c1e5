import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { schema } from "../../src/api/schema.js";
import { importLab, issueToken, NORTH, WEST } from "../support/clusters.js";
import { usePlatform } from "../support/platform.js";
import { times, untilBlocked, whileLocked } from "./transports.js";

const platform = usePlatform({ worker: false });
const create = (name, key) => `createOrganisation(name: "${name}", idempotencyKey: "${key}")`;

async function traces(name) {
  const [counts] = await platform.sql(`SELECT
    (SELECT count(*)::int FROM organisations WHERE name = '${name}') AS rows,
    (SELECT count(*)::int FROM events WHERE data ->> 'name' = '${name}') AS events`);
  return counts;
}

test("every mutation that creates or spends takes a key", () => {
  const creating = Object.values(schema.getMutationType().getFields()).filter(({ name }) =>
    /^(create|add|propose|register|invite|import|submit|request|apply)/.test(name),
  );
  const keyless = creating.filter(
    ({ args }) => !args.some(({ name }) => name === "idempotencyKey"),
  );
  expect(creating.length).toBeGreaterThan(10);
  expect(keyless.map(({ name }) => name)).toEqual([]);
});

test("a repeat gives the first result and changes nothing, however its arguments are written", async () => {
  const first = await platform.admin.mutate(create("Repeated", "repeat"));
  const { again } = await platform.admin.query(
    `mutation ($name: String!) {
      again: createOrganisation(idempotencyKey: "repeat", name: $name) { ... on Node { id } } }`,
    { name: "Repeated" },
  );
  expect(again).toEqual(first);
  expect(await traces("Repeated")).toEqual({ rows: 1, events: 1 });
});

test("repeats that run at the same time make one thing", async () => {
  const calls = await whileLocked(platform, "LOCK idempotency_keys", async () => {
    const started = times(5, () => platform.admin.mutate(create("Raced", "race")));
    await untilBlocked(platform, 5);
    return started;
  });
  expect(new Set((await Promise.all(calls)).map(({ id }) => id)).size).toBe(1);
  expect(await traces("Raced")).toEqual({ rows: 1, events: 1 });
});

test("a key is refused with other arguments, or for another mutation", async () => {
  await platform.admin.mutate(create("Original", "reused"));
  for (const call of [
    create("Different", "reused"),
    'createCluster(name: "Original", idempotencyKey: "reused")',
  ]) {
    expect((await platform.admin.attempt(call)).code).toBe("CONFLICT");
  }
  expect(await traces("Different")).toEqual({ rows: 0, events: 0 });
});

test("each caller has keys of its own", async () => {
  const colleague = await issueToken(platform, platform.admin, "role: INSTALLATION_ADMIN");
  const ours = await platform.admin.mutate(create("Shared", "shared"));
  expect(await colleague.mutate(create("Shared", "shared"))).not.toEqual(ours);
});

test("a refused call does not use its key up", async () => {
  const lab = await importLab(platform);
  const register = 'registerPrefix(prefix: "198.51.100.0/24"';
  const { id } = await lab.member(NORTH).mutate(`${register})`);
  const call = `${register}, idempotencyKey: "refused")`;
  expect((await lab.member(WEST).attempt(call)).code).toBe("CONFLICT");
  await lab.member(NORTH).mutate(`removePrefix(id: "${id}")`);
  expect(await lab.member(WEST).attempt(call)).toEqual({ id: expect.any(String) });
});

test("a secret is shown once, and is not kept with the key", async () => {
  const name = randomUUID();
  const call = `createToken(name: "${name}", role: INSTALLATION_ADMIN, idempotencyKey: "secret")`;
  const selection = "... on IssuedToken { secret token { id } }";
  const { secret, token } = await platform.admin.mutate(call, selection);
  expect(await platform.admin.attempt(call, selection)).toEqual({
    code: "CONFLICT",
    message: expect.stringContaining(token.id),
  });
  expect(await platform.sql(`SELECT FROM tokens WHERE name = '${name}'`)).toHaveLength(1);
  expect(JSON.stringify(await platform.sql("SELECT * FROM idempotency_keys"))).not.toContain(
    secret,
  );
});

test("an empty key is bad input", async () => {
  expect((await platform.admin.attempt(create("Keyless", ""))).problems).toMatchObject([
    { place: "idempotencyKey" },
  ]);
});
