import { getNamedType, isRequiredArgument } from "graphql";
import pg from "pg";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { schema } from "../../src/api/schema.js";
import { EAST, importLab, SOUTH, WEST } from "../support/clusters.js";
import { usePlatform } from "../support/platform.js";
import {
  allEdges,
  crawl,
  everythingIn,
  filtersOf,
  itemTypeOf,
  listsIn,
  NODE_TYPES,
  PAGE_SIZE,
} from "./crawler.js";
import { FILTER_VALUES, LAB_EXPORT, SAMPLES } from "./samples.js";
import { COVERED_ROUTE, loadOrigins } from "./samples/origins.js";
import { createWorld } from "./world.js";

const platform = usePlatform({
  worker: false,
  env: { PEERLOOM_RATE_LIMIT: "1000000", PEERLOOM_ANONYMOUS_RATE_LIMIT: "1000000" },
});

const VIEWERS = [
  "owner",
  "party",
  "member",
  "admin",
  "root",
  "stranger",
  "foreignAdmin",
  "anonymous",
];
const samples = Object.entries(SAMPLES);
const ids = {};
const seen = {};
const earlier = {};
let world;

/** A query with required arguments is tried with every sample's id. Any other needs a case here. */
function argumentsFor(field, known) {
  if (field.name === "whatIf") return [WEST, SOUTH, EAST].map((asn) => `asn: ${asn}`);
  if (field.name === "originValidity") return [COVERED_ROUTE];
  const required = field.args.filter(isRequiredArgument);
  if (required.length === 0) return [""];
  if (required.length === 1 && getNamedType(required[0].type).name === "ID") {
    return known.map((id) => `${required[0].name}: "${id}"`);
  }
  throw new Error(`the suite does not know how to call Query.${field.name}`);
}

async function plant(wanted) {
  for (const [name, sample] of samples.filter(([, { seenBy }]) => wanted(seenBy))) {
    await sample.alsoTry?.(world);
    ids[name] = [await sample.make(world, 1), await sample.make(world, 2)];
  }
}

/** All that a viewer can read, apart from the clock's effect on its own token. */
async function viewOf(viewer) {
  const { replies } = await crawl(world.viewers[viewer], [world.lab.id], argumentsFor);
  return JSON.parse(
    JSON.stringify(replies, (key, value) => (key === "lastUsedAt" ? undefined : value)),
  );
}

beforeAll(async () => {
  world = await createWorld(platform);
  await loadOrigins(world);
  for (const viewer of ["stranger", "foreignAdmin"]) earlier[viewer] = await viewOf(viewer);
  await plant((seenBy) => seenBy.includes("member"));
  earlier.member = await viewOf("member");
  await plant((seenBy) => !seenBy.includes("member"));

  for (const viewer of VIEWERS) {
    seen[viewer] = await crawl(world.viewers[viewer], Object.values(ids).flat(), argumentsFor);
  }
}, 900_000);

afterAll(() => world?.close());

function expectNoSecrets(viewer, replies) {
  const allowed = ({ label }) => label === LAB_EXPORT.field && LAB_EXPORT.viewers.includes(viewer);
  const text = JSON.stringify(replies.filter((reply) => !allowed(reply)));
  const secrets = samples.flatMap(([name, { seenBy, secrets = {} }]) => [
    ...ids[name].map((id) => ({ name, marker: id, readers: seenBy })),
    ...Object.entries(secrets).map(([marker, readers]) => ({ name, marker, readers })),
  ]);
  expect(
    secrets.filter(({ marker, readers }) => text.includes(marker) && !readers.includes(viewer)),
  ).toEqual([]);
  return secrets.filter(
    ({ marker, readers }) => !text.includes(marker) && readers.includes(viewer),
  );
}

/** For each list field, the longest list that any viewer got from it. */
function longestLists() {
  const lists = VIEWERS.flatMap((viewer) =>
    seen[viewer].lists.map((list) => ({ ...list, viewer })),
  );
  return [
    ...new Map(
      lists.sort((a, b) => a.totalCount - b.totalCount).map((list) => [list.edge, list]),
    ).values(),
  ];
}

describe.each(VIEWERS)("the viewer %s", (viewer) => {
  test("reaches exactly the ids and markers that it may, through every field and `node`", () => {
    expect(expectNoSecrets(viewer, seen[viewer].replies)).toEqual([]);
  });

  test("gets no error but a refusal, and no count that differs from its list", () => {
    const codes = seen[viewer].replies.flatMap(({ errors = [] }) =>
      errors.map(({ extensions }) => extensions.code),
    );
    expect(
      codes.filter(
        (code) => !(viewer === "anonymous" ? /UNAUTHENTICATED/ : /NOT_FOUND|FORBIDDEN/).test(code),
      ),
    ).toEqual([]);
    expect(
      seen[viewer].lists.filter(
        ({ totalCount, nodes }) => Math.min(totalCount, PAGE_SIZE) !== nodes.length,
      ),
    ).toEqual([]);
  });

  test("finds nothing more through any filter", async () => {
    const values = {
      ...FILTER_VALUES,
      ID: [world.lab.id, world.owner.organisationId, ids.Preference[0]].map((id) => `"${id}"`),
    };
    const replies = [];
    for (const { field, place } of longestLists()) {
      const calls = filtersOf(field, values).map(
        (filter) => `${field.name}(first: ${PAGE_SIZE} ${filter})`,
      );
      if (calls.length === 0) continue;
      const selections = calls.map(
        (call, index) => `list${index}: ${call} { totalCount nodes { id } }`,
      );
      const reply = await world.viewers[viewer].send(`{ ${place(selections.join(" "))} }`);
      expect(reply.errors !== undefined, field.name).toBe(viewer === "anonymous");
      for (const [index, { totalCount, nodes }] of listsIn(reply.data).entries())
        expect(totalCount, calls[index]).toBe(nodes.length);
      replies.push(reply);
    }
    expectNoSecrets(viewer, replies);
  });

  test("gets nothing more through any subscription", async () => {
    const replies = [];
    for (const field of Object.values(schema.getSubscriptionType().getFields())) {
      const selection = everythingIn(getNamedType(field.type), 1);
      const feed = world.viewers[viewer].subscribe(
        `subscription { ${field.name}(after: "start") ${selection} }`,
      );
      const due = await eventsDue(viewer, field.name);
      await expect
        .poll(() => [feed.items.length, feed.errors.length], { timeout: 200_000 })
        .toEqual([due, Number(viewer === "anonymous")]);
      replies.push({ data: feed.items, errors: feed.errors });
      seen[viewer].note({ __typename: "Subscription", [field.name]: feed.items });
    }
    expectNoSecrets(viewer, replies);
  });
});

/** How many events a replay should bring: all that the viewer's audiences were sent. */
async function eventsDue(viewer, subscription) {
  const { token } = world.viewers[viewer];
  if (!token) return 0;
  const nouns = {
    events: [""],
    ruleEvents: ["RULE_"],
    inquiryEvents: ["INQUIRY_", "QUOTE_"],
    optimisationEvents: ["OPTIMISATION_"],
    tunnelEvents: ["TUNNEL_"],
    trustEvents: ["TRUST_", "CASE_", "STANDING_"],
  };
  const OR = nouns[subscription]?.map((startsWith) => ({ type: { startsWith } }));
  if (OR === undefined)
    throw new Error(`the suite does not know which events ${subscription} carries`);
  return world.asCaller(token, ({ db }) => db.event.count({ where: { OR } }));
}

test.each(["member", "stranger", "foreignAdmin"])(
  "what is hidden from the viewer %s changes nothing that it reads",
  async (viewer) => {
    expect(await viewOf(viewer)).toEqual(earlier[viewer]);
  },
);

describe("the suite covers", () => {
  test("every resource", () => {
    expect(Object.keys(SAMPLES).sort()).toEqual(NODE_TYPES.map(({ name }) => name).sort());
  });

  test("every mutation", () => {
    expect([...world.tried].sort()).toEqual(
      Object.keys(schema.getMutationType().getFields()).sort(),
    );
  });

  test("every query, edge and subscription, with data behind it", async () => {
    const asUser = await crawl(world.user, [], argumentsFor);
    const covered = new Set([...Object.values(seen), asUser].flatMap(({ edges }) => [...edges]));
    expect(allEdges().filter((edge) => !covered.has(edge))).toEqual([]);
  });
});

test("every list pages forward and backward through the same items", async () => {
  for (const { edge, field, place, nodes, viewer } of longestLists()) {
    expect(nodes.length, `the samples in ${edge}`).toBeGreaterThan(1);
    const size = Math.ceil(nodes.length / 3);
    for (const [take, from, cursor, more] of [
      ["first", "after", "endCursor", "hasNextPage"],
      ["last", "before", "startCursor", "hasPreviousPage"],
    ]) {
      const pages = [];
      for (let args = `${take}: ${size}`; args;) {
        const selection = `${field.name}(${args}) { totalCount edges { node { id } } pageInfo { ${cursor} ${more} } }`;
        const [{ edges, pageInfo }] = listsIn(
          await world.viewers[viewer].query(`{ ${place(selection)} }`),
        );
        pages.push(edges.map(({ node }) => node.id));
        args = pageInfo[more] && `${take}: ${size}, ${from}: "${pageInfo[cursor]}"`;
      }
      expect((take === "last" ? pages.reverse() : pages).flat(), edge).toEqual(
        nodes.map(({ id }) => id),
      );
    }
  }
});

describe("the number of SQL statements", () => {
  async function countStatements(caller, query) {
    await platform.sql("UPDATE tokens SET last_used_at = now()");
    const statements = vi.spyOn(pg.Client.prototype, "query");
    await caller.query(query);
    // Where one transaction of reads ends and the next begins depends on timing.
    const { length } = statements.mock.calls.filter(
      ([statement]) => !/^(BEGIN|COMMIT)|set_config/.test(statement.text ?? statement),
    );
    statements.mockRestore();
    expect(length).toBeGreaterThan(0);
    return length;
  }

  test("of each list, with all its items' fields and edges, stays the same as it grows", async () => {
    async function countAll() {
      const counts = {};
      for (const { edge, field, place, viewer } of longestLists()) {
        const selection = `${field.name}(first: ${PAGE_SIZE}) { totalCount nodes ${everythingIn(itemTypeOf(field), 1)} }`;
        counts[edge] = await countStatements(world.viewers[viewer], `{ ${place(selection)} }`);
      }
      return counts;
    }
    const before = await countAll();
    for (const [, sample] of samples) await sample.make(world, 3);
    expect(await countAll()).toEqual(before);
  });

  test("of a deep query is the same over 2 members and over 200", async () => {
    async function countOver(length) {
      const members = Array.from({ length }, (_, n) => ({
        asn: WEST + n,
        prefixes: [`10.0.${n}.0/24`],
      }));
      const links = members
        .slice(1)
        .map(({ asn }) => ({ a: asn - 1, b: asn, relationship: "peer", capacity: "1G" }));
      const { id } = await importLab(platform, { members, links });
      return countStatements(
        platform.admin,
        `{ cluster(id: "${id}") { members(first: 200) { nodes { organisation { name } prefixes(first: 2) { totalCount }
          agreements(first: 2) { nodes { parties { role member { name } } links(first: 2) { nodes { ends { capacity } } } } } } } } }`,
      );
    }
    expect(await countOver(200)).toBe(await countOver(2));
  });
});
