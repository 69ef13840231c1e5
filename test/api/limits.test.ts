import { readdirSync, readFileSync } from "node:fs";
import { getIntrospectionQuery, Kind, parse } from "graphql";
import { beforeAll, describe, expect, test } from "vitest";
import { checkOperation } from "../../src/api/limits/operation.js";
import { schema } from "../../src/api/schema.js";
import { packagePath } from "../../src/platform/package-files.js";
import { importLab } from "../support/clusters.js";
import { usePlatform } from "../support/platform.js";
import { outcomeOf, times, TRANSPORTS } from "./transports.js";

const platform = usePlatform({ worker: false });
let lab;

beforeAll(async () => {
  const members = times(100, (index) => ({ asn: 65000 + index, name: "A" }));
  lab = await importLab(platform, { members, links: [] });
});

const aliases = (count, field) => times(count, (index) => `a${index}: ${field}`).join(" ");
const nested = (depth) => (depth === 0 ? 1 : [nested(depth - 1)]);
const importing = (value) => `importCluster(document: ${value}) { __typename }`;

/** `viewer.members`, and then a member's cluster's members over and over. */
function deep(depth) {
  const cycle = ["members(first: 1)", "nodes", "cluster"];
  const path = ["viewer", ...times(depth - 2, (index) => cycle[index % 3])];
  return `{ ${path.join(" { ")} { __typename ${"} ".repeat(depth)}`;
}

/** Uses a fragment of 29 selections 98 times, and fills up with single selections. */
function selecting(count) {
  const repeated = (many) => "__typename ".repeat(many);
  const rest = count - 98 * 30;
  return `{ ${aliases(98, "viewer { ...F }")} ${repeated(50)} viewer { ${repeated(rest - 51)} } }
    fragment F on Viewer { ${repeated(28)} }`;
}

/** Each gives a request of a size; the limit is the largest that is taken. */
const LIMITS = [
  ["characters", 100_000, "QUERY_TOO_LARGE", (n) => ({ query: "{ __typename }".padEnd(n) })],
  [
    "tokens",
    10_000,
    "QUERY_TOO_LARGE",
    (n) => ({ query: `mutation { ${importing(`[${"1 ".repeat(n - 13)}]`)} }` }),
  ],
  [
    "nested brackets",
    48,
    "QUERY_TOO_DEEP",
    (n) => ({ query: `mutation { ${importing(JSON.stringify(nested(n - 1)))} }` }),
  ],
  [
    "levels in a variable",
    48,
    "QUERY_TOO_DEEP",
    (n) => ({ query: `mutation ($d: JSON!) { ${importing("$d")} }`, variables: { d: nested(n) } }),
  ],
  ["levels of fields", 20, "QUERY_TOO_DEEP", (n) => ({ query: deep(n) })],
  ["aliases", 100, "TOO_MANY_ALIASES", (n) => ({ query: `{ ${aliases(n, "__typename")} }` })],
  ["selections", 3_000, "QUERY_TOO_LARGE", (n) => ({ query: selecting(n) })],
  ["repeats", 50, "QUERY_TOO_LARGE", (n) => ({ query: `{ ${"__typename ".repeat(n)} }` })],
  [
    "definitions",
    100,
    "QUERY_TOO_LARGE",
    (n) => ({ query: times(n, (i) => `query Q${i} { __typename }`).join(), operationName: "Q0" }),
  ],
  [
    "items a page",
    500,
    "BAD_USER_INPUT",
    (n) => ({ query: `{ clusters(last: ${n}) { nodes { id } } }` }),
  ],
];

/** Costs 1 + n × (2 + 500 × (2 + 500 × 2)): 24,549,099 for 49, and 25,050,101 for 50. */
const costly = (size) =>
  `clusters${size} { nodes { members(first: 500) { nodes { prefixes(last: 500) { nodes { id } } } } } }`;

const WAYS_TO_SIZE = Object.entries({
  "a literal": (n) => ({ query: `{ ${costly(`(first: ${n})`)} }` }),
  "a variable": (n) => ({
    query: `query ($n: Int = 1) { ${costly("(last: $n)")} }`,
    variables: { n },
  }),
  "a variable's default": (n) => ({ query: `query ($n: Int = ${n}) { ${costly("(first: $n)")} }` }),
  "a fragment": (n) => ({
    query: `{ ... { ...F } } fragment F on Query { ${costly(`(first: ${n})`)} }`,
  }),
});

describe.each(TRANSPORTS)("over %s", (_, run) => {
  const send = (payload) => run(platform.url, platform.admin.token, payload);
  const outcome = async (payload) =>
    outcomeOf(await send(typeof payload === "string" ? { query: payload } : payload));

  test.each(LIMITS)("of %s, %i are taken and one more is %s", async (_, most, code, make) => {
    expect([await outcome(make(most)), await outcome(make(most + 1))]).toEqual(["OK", code]);
  });

  test.each(WAYS_TO_SIZE)("cost follows a page size given in %s", async (_, make) => {
    expect([await outcome(make(49)), await outcome(make(50))]).toEqual(["OK", "QUERY_TOO_COSTLY"]);
  });

  test("a page whose size is left out, or null, costs as 50", async () => {
    for (const size of ["", "(first: null)"]) {
      expect((await send({ query: `{ ${costly(size)} }` })).errors[0].message).toMatch(/25050101/);
    }
  });

  test("a negative page size does not pay for another list", async () => {
    const query = `{ a: ${costly("(first: -500)")} b: ${costly("(first: 50)")} }`;
    expect(await outcome(query)).toBe("QUERY_TOO_COSTLY");
  });

  test("a field's stated cost counts", async () => {
    const exports = (n) => `{ ${aliases(n, `exportCluster(id: "none") { warnings }`)} }`;
    expect(await outcome(exports(49))).toBe("NOT_FOUND");
    expect(await outcome(exports(50))).toBe("QUERY_TOO_COSTLY");
  });

  test("a list's stated size counts", async () => {
    const query = `{ clusters(first: 500) { nodes { agreements(first: 500) { nodes {
      links(first: 20) { nodes { ends { asn } } } } } } } }`;
    const cost = 1 + 500 * (2 + 500 * (2 + 20 * (1 + 2 * 2)));
    expect((await send({ query })).errors[0].message).toContain(`costs ${cost},`);
  });

  test("a result is stopped when its pages really hold more than 250,000 values", async () => {
    // 100 rows of 3 values, each with n rows of 50.
    const query = (n) => `{ cluster(id: "${lab.id}") { members(first: 100) { nodes { cluster {
      members(first: ${n}) { nodes { ${aliases(49, "asn")} } } } } } } }`;
    expect(await outcome(query(49))).toBe("OK");
    expect(await outcome(query(50))).toBe("RESULT_TOO_LARGE");
  });

  test("a batch holds 5,000 reports", async () => {
    const submit = async (n) => {
      const { data } = await run(platform.url, lab.member(65000).token, {
        query: `mutation ($reports: [ReportInput!]!) { submitReports(reports: $reports) {
          ... on ReportReceipt { stored } ... on Error { code } } }`,
        variables: {
          reports: times(n, (i) => ({ prefix: `10.${i >> 8}.${i % 256}.0/24`, backlogBytes: 1 })),
        },
      });
      return data.submitReports;
    };
    expect(await submit(5_000)).toEqual({ stored: 5_000 });
    expect(await submit(5_001)).toEqual({ code: "BAD_USER_INPUT" });
  });

  test.each([
    "{ clusters { nodes { members(first: 500) { nodes { asn prefixes { nodes { prefix } } } } } } }",
    "{ clusters { nodes { members { nodes { agreements { nodes { links { nodes { id name } } } } } } } } }",
  ])("an ordinary listing runs: %s", async (query) => {
    expect(await outcome(query)).toBe("OK");
  });

  test("fragments that double 60 times are refused without being written out", async () => {
    const doubling = times(
      60,
      (i) => `fragment F${i} on __Type { ... { ...F${i + 1} } ...F${i + 1} }`,
    );
    const fragments = `${doubling.join()} fragment F60 on __Type { name }`;
    expect(await outcome(`{ __schema { types { ...F0 } } } ${fragments}`)).toBe("QUERY_TOO_LARGE");
    const unused = `{ __typename } fragment U on Query { __schema { types { ...F0 } } }`;
    expect(await outcome(`${unused} ${fragments}`)).toBe("GRAPHQL_VALIDATION_FAILED");
  });

  test("the standard introspection query runs, but not many times over or in circles", async () => {
    const all = { specifiedByUrl: true, directiveIsRepeatable: true, inputValueDeprecation: true };
    expect(await outcome(getIntrospectionQuery(all))).toBe("OK");
    const wide = aliases(60, "__schema { types { fields { args { type { name kind } name } } } }");
    expect(await outcome(`{ ${wide} }`)).toBe("QUERY_TOO_COSTLY");
    const circle = `{ __schema { types { ${"fields { type { ".repeat(3)} name ${"} ".repeat(9)}`;
    expect(await outcome(circle)).toBe("GRAPHQL_VALIDATION_FAILED");
  });

  test("a limit is checked before validation", async () => {
    expect(await outcome(`{ ${aliases(101, "noSuchField")} }`)).toBe("TOO_MANY_ALIASES");
  });

  test.each([
    ["{ broken", "GRAPHQL_PARSE_FAILED"],
    ['{ "unclosed', "GRAPHQL_PARSE_FAILED"],
    ["{ noSuchField }", "GRAPHQL_VALIDATION_FAILED"],
    ["{ ...A } fragment A on Query { ...A }", "GRAPHQL_VALIDATION_FAILED"],
    ["{ a: eventCursor a: __typename }", "GRAPHQL_VALIDATION_FAILED"],
    ["query A { __typename } query B { __typename }", "BAD_REQUEST"],
    ['{ viewer { members(asn: "x") { totalCount } } }', "BAD_USER_INPUT"],
    ["query ($id: ID!) { node(id: $id) { id } }", "BAD_USER_INPUT"],
    ['query ($none: ID = "a") { node(id: $none) { id } }', "BAD_USER_INPUT"],
  ])("%s is %s", async (query, code) => {
    expect(await outcome({ query, variables: { none: null } })).toBe(code);
  });
});

test("a GET is held to the same limits", async () => {
  const get = async (n) => {
    const query = `query ($n: Int) { ${costly("(first: $n)")} }`;
    const search = new URLSearchParams({ query, variables: JSON.stringify({ n }) });
    const headers = { authorization: `Bearer ${platform.admin.token}` };
    return outcomeOf(await (await fetch(`${platform.url}?${search}`, { headers })).json());
  };
  expect([await get(49), await get(50)]).toEqual(["OK", "QUERY_TOO_COSTLY"]);
});

test.each(["examples/operations", "src/client/operations"])(
  "every operation in %s is within the limits",
  (folder) => {
    const queries = readdirSync(packagePath(folder))
      .filter((name) => name.endsWith(".graphql"))
      .map((name) => readFileSync(packagePath(folder, name), "utf8"));
    for (const query of queries) {
      for (const { kind, name } of parse(query).definitions) {
        if (kind !== Kind.OPERATION_DEFINITION) continue;
        expect(() => checkOperation(schema, { query, operationName: name?.value })).not.toThrow();
      }
    }
  },
);
