import { beforeAll, expect, test } from "vitest";
import { importLab } from "../support/clusters.js";
import { usePlatform } from "../support/platform.js";

const platform = usePlatform({ worker: false });
const asns = [9, 10, 786, 3320, 65546, 4200000000, 4277815416];
let lab;

beforeAll(async () => {
  lab = await importLab(platform, {
    members: asns.toReversed().map((asn) => ({ asn, name: "A" })),
    links: [],
  });
});

async function page(args) {
  const selection = `members(${args}) { totalCount nodes { asn } pageInfo { startCursor endCursor hasNextPage hasPreviousPage } }`;
  const { nodes, pageInfo, totalCount } = (await lab.inCluster(platform.admin, selection)).members;
  return { asns: nodes.map(({ asn }) => asn), totalCount, ...pageInfo };
}

test("members come in the order of their numbers, from either end", async () => {
  const head = await page("first: 3");
  expect(head).toMatchObject({
    asns: asns.slice(0, 3),
    totalCount: 7,
    hasNextPage: true,
    hasPreviousPage: false,
  });
  const tail = await page("last: 2");
  expect(tail).toMatchObject({ asns: asns.slice(5), hasNextPage: false, hasPreviousPage: true });
  expect((await page(`after: "${head.endCursor}", before: "${tail.startCursor}"`)).asns).toEqual(
    asns.slice(3, 5),
  );
});

test("a page may hold from 0 to 500", async () => {
  expect((await page("first: 0")).asns).toEqual([]);
  expect((await page("first: 500")).asns).toEqual(asns);
});

test.each(["first: 501", "last: -1", "first: 1, last: 1", 'after: "nonsense"'])(
  "clusters(%s) is refused as bad input",
  async (args) => {
    const { errors } = await platform.admin.send(`{ clusters(${args}) { nodes { id } } }`);
    expect(errors[0].extensions.code).toBe("BAD_USER_INPUT");
  },
);
