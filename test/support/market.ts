import { expect } from "vitest";
import { importLab } from "./clusters.js";
import { eventually } from "./platform.js";

export const [BUYER, FIRST, SECOND, THIRD, DEAR, TARGET] = [
  64500, 64501, 64502, 64503, 64504, 64505,
];
export const CHEAP_PATH = [BUYER, FIRST, SECOND, THIRD, TARGET];

export const link = (a, b, more = {}) => ({
  a,
  b,
  relationship: "peer",
  capacity: "10G",
  latencyMs: 1,
  ...more,
});

export const offer = (from, asn, to, pricePerGbpsHour, more = {}) => ({
  asn,
  from,
  to,
  capacity: "10G",
  latencyMs: 2,
  pricePerGbpsHour,
  ...more,
});

/** Two ways to the target: three sellers at 0.60 a Gbps-hour and 10 ms, or one at 2.00 and 4 ms. */
export function twoWays({ dear = true, cheapOffers = {} } = {}) {
  return {
    routing: "shortest-path",
    periodSeconds: 3600,
    members: [...CHEAP_PATH, DEAR].map((asn) => ({ asn })),
    links: [
      ...CHEAP_PATH.slice(1).map((asn, index) => link(CHEAP_PATH[index], asn)),
      link(BUYER, DEAR),
      link(DEAR, TARGET),
    ],
    offers: [
      offer(BUYER, FIRST, SECOND, "0.10", cheapOffers),
      offer(FIRST, SECOND, THIRD, "0.20", cheapOffers),
      offer(SECOND, THIRD, TARGET, "0.30", cheapOffers),
      ...(dear ? [offer(BUYER, DEAR, TARGET, "2.00")] : []),
    ],
  };
}

export const CONTRACT = "... on Contract { id status reason path charged }";

/** A whole number of hours after a midnight that is at least a day away. */
export function hour(count) {
  return new Date(
    (Math.floor(started / 86_400_000) + 2) * 86_400_000 + count * 3_600_000,
  ).toISOString();
}
const started = Date.now();

const argumentsOf = (values) =>
  Object.entries(values).map(
    ([name, value]) => `${name}: ${name === "method" ? value : JSON.stringify(value)}`,
  );

/** A lab cluster, with the steps that its buyers and sellers take. */
export async function openMarket(platform, document = twoWays()) {
  const lab = await importLab(platform, document);
  const read = async (asn, id, selection) =>
    (await lab.member(asn).query(`{ node(id: "${id}") { ${selection} } }`)).node;
  const own = async (asn, selection) =>
    (await lab.member(asn).query(`{ viewer { members { nodes { ${selection} } } } }`)).viewer
      .members.nodes[0];

  function ask({ buyer = BUYER, ...given } = {}) {
    const values = { destination: TARGET, rate: "2G", durationSeconds: 3600, ...given };
    return lab.member(buyer).attempt(`createInquiry(${argumentsOf(values)})`);
  }

  /** Asks, and waits for the whole answer. */
  async function inquire(given = {}) {
    const { id, message } = await ask(given);
    expect(message).toBeUndefined();
    return eventually(async () => {
      const inquiry = await read(
        given.buyer ?? BUYER,
        id,
        `... on Inquiry { status reason messages relaxations { bound to } quotes { nodes { id path price latencyMs } } }`,
      );
      expect(inquiry.status).toBe("FINISHED");
      return { ...inquiry, quotes: inquiry.quotes.nodes };
    });
  }

  const accept = ({ id }, buyer = BUYER) =>
    lab.member(buyer).attempt(`acceptQuote(id: "${id}")`, CONTRACT);
  const contract = ({ id }) => read(BUYER, id, CONTRACT);
  const orders = async (asn, fields = "id status") =>
    (await own(asn, `orders { nodes { ${fields} } }`)).orders.nodes;

  return {
    ...lab,
    read,
    own,
    ask,
    inquire,
    accept,
    contract,
    orders,
    buy: async (given = {}) => accept((await inquire(given)).quotes[0], given.buyer),
    cancel: ({ id }) => lab.member(BUYER).attempt(`cancelContract(id: "${id}")`, CONTRACT),
    setPolicy: (asn, args) => lab.member(asn).mutate(`updateSellingPolicy(${args})`, "__typename"),
    /** A seller's act on its newest order. */
    async answer(asn, act) {
      const [{ id }] = await orders(asn);
      return lab.member(asn).attempt(`${act}(id: "${id}")`, "... on ProvisioningOrder { status }");
    },
    reaches: (sought, state) =>
      eventually(async () => expect(await contract(sought)).toMatchObject(state)),
    /** Moves all of a contract's times back, as if that long had passed. */
    async age({ id }, seconds) {
      const back = (column) => `${column} = ${column} - interval '${seconds} s'`;
      const times = [back("starts_at"), back("ends_at")];
      await platform.sql(`
        SELECT pg_advisory_xact_lock(hashtextextended('cluster ${lab.id}', 0));
        UPDATE link_commitments SET ${times} WHERE holder_id = '${id}';
        UPDATE provisioning_orders SET ${times} WHERE contract_id = '${id}';
        UPDATE contracts SET ${times}, ${back("due_at")} WHERE id = '${id}'`);
    },
    /** What each AS is owed, in millionths. */
    async balances() {
      const rows = await platform.sql(`
        SELECT asn::float8, (sum(amount) * 1e6)::float8 AS owed FROM ledger_entries
        JOIN members ON members.id = member_id WHERE members.cluster_id = '${lab.id}' GROUP BY asn`);
      return Object.fromEntries(rows.map(({ asn, owed }) => [asn, owed]));
    },
  };
}
