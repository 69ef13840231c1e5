import { getIntrospectionQuery, isEnumType } from "graphql";
import { expect, test } from "vitest";
import { schema } from "../../src/api/schema.js";
import { callerOf, eventually, usePlatform } from "../support/platform.js";

const platform = usePlatform({ worker: false });

test("every type, field, argument and enum value has a description", () => {
  const types = Object.values(schema.getTypeMap()).filter(({ name }) => !name.startsWith("__"));
  const parts = types.flatMap((type) => [
    [type.name, type],
    ...(isEnumType(type) ? type.getValues() : Object.values(type.getFields?.() ?? {})).flatMap(
      (field) => [
        [`${type.name}.${field.name}`, field],
        ...(field.args ?? []).map((arg) => [`${type.name}.${field.name}(${arg.name})`, arg]),
      ],
    ),
  ]);
  expect(parts.length).toBeGreaterThan(500);
  expect(parts.filter(([, { description }]) => !description).map(([name]) => name)).toEqual([]);
});

test("anyone may read the schema, but nothing else without a token", async () => {
  const anonymous = callerOf(platform.url);
  expect((await anonymous.query(getIntrospectionQuery())).__schema.types.length).toBeGreaterThan(
    50,
  );
  expect((await anonymous.send("{ clusters { totalCount } }")).errors[0].extensions.code).toBe(
    "UNAUTHENTICATED",
  );
});

test.each(["{ __typename }", "{ noSuchField }", "{ broken"])(
  "a wrong token gets UNAUTHENTICATED for %s, on HTTP and on the socket",
  async (query) => {
    const stranger = platform.as("plm_wrong");
    const refusal = [{ extensions: { code: "UNAUTHENTICATED" } }];
    expect(await stranger.send(query)).toMatchObject({ status: 401, errors: refusal });
    const socket = stranger.subscribe(query);
    await eventually(() => expect(socket.errors).toMatchObject(refusal));
  },
);

test("queries work over the socket too", async () => {
  const socket = platform.admin.subscribe("{ viewer { grants { role } } }");
  await eventually(() =>
    expect(socket.items).toEqual([{ grants: [{ role: "INSTALLATION_ADMIN" }] }]),
  );
});

test("a malformed id is simply not found", async () => {
  expect(await platform.admin.query(`{ node(id: "'; --") { id } }`)).toEqual({ node: null });
  expect((await platform.admin.attempt(`admitMember(id: "7")`)).code).toBe("NOT_FOUND");
});

test("a body that is not JSON is answered in GraphQL's shape", async () => {
  const response = await fetch(platform.url, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: "{",
  });
  expect([response.status, (await response.json()).errors[0].extensions.code]).toEqual([
    400,
    "BAD_REQUEST",
  ]);
});
