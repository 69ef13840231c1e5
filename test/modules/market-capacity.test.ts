import fc from "fast-check";
import { expect, test } from "vitest";
import { times, untilBlocked, whileLocked } from "../api/transports.js";
import {
  BUYER,
  FIRST,
  hour,
  link,
  offer,
  openMarket,
  SECOND,
  TARGET,
  THIRD,
  twoWays,
} from "../support/market.js";
import { startPeerloom } from "../support/peerloom.js";
import { callerOf, eventually, usePlatform } from "../support/platform.js";

const env = { PEERLOOM_RATE_LIMIT: "1000000", PEERLOOM_STATEMENT_TIMEOUT_MS: "60000" };
const platform = usePlatform({ env });

test("of two 6 Gbps bookings at once on 10 Gbps one wins, and back to back they leave 4 across both", async () => {
  const market = await openMarket(
    platform,
    twoWays({ dear: false, cheapOffers: { capacity: "100G" } }),
  );
  const quoteAt = async (start) =>
    (await market.inquire({ rate: "6G", startsAt: hour(start) })).quotes[0];
  const rivals = [await quoteAt(0), await quoteAt(0)];
  const outcomes = await Promise.all(rivals.map((quote) => market.accept(quote)));
  expect(outcomes.map(({ status, code }) => status ?? code).sort()).toEqual([
    "CONFLICT",
    "SCHEDULED",
  ]);
  expect((await market.accept(await quoteAt(1))).status).toBe("SCHEDULED");
  const across = await market.inquire({ rate: "5G", startsAt: hour(0), durationSeconds: 7200 });
  expect(across.relaxations).toEqual([{ bound: "rate", to: 4e9 }]);

  const { links } = await market.agreement(FIRST, SECOND);
  const resize = async (capacity) =>
    (
      await market
        .member(FIRST)
        .attempt(`updateLink(id: "${links.nodes[0].id}", capacity: "${capacity}")`)
    ).code;
  expect([await resize("5G"), await resize("6G")]).toEqual(["CONFLICT", undefined]);
});

test("200 buyers at once, over two API processes, get exactly what there is", async () => {
  // Twenty ASes buy ten times each. Five of them meet their offer's limit; all share one link.
  const buyers = Array.from({ length: 20 }, (_, index) => 64600 + index);
  const market = await openMarket(platform, {
    periodSeconds: 3600,
    members: [FIRST, TARGET, ...buyers].map((asn) => ({ asn })),
    links: [link(FIRST, TARGET, { capacity: "120G" }), ...buyers.map((asn) => link(asn, FIRST))],
    offers: buyers.map((asn, index) =>
      offer(asn, FIRST, TARGET, "1", { capacity: index < 5 ? "2G" : "10G" }),
    ),
  });
  const wishes = buyers.flatMap((buyer) => Array(10).fill(buyer));
  for (const buyer of wishes) await market.ask({ buyer, rate: "1G", startsAt: hour(0) });
  const quotes = await eventually(async () => {
    const rows = await platform.sql(
      `SELECT id, path[1]::float8 AS buyer FROM quotes WHERE cluster_id = '${market.id}' ORDER BY id`,
    );
    expect(rows).toHaveLength(200);
    return rows;
  });

  const servers = await Promise.all(
    [1, 2].map(() =>
      startPeerloom(["serve", "--no-worker", "--port", "0", "--json"], {
        ...env,
        DATABASE_URL: platform.databaseUrl,
      }),
    ),
  );
  const urls = servers.map(({ firstLine }) => JSON.parse(firstLine).url);
  const outcomes = await Promise.all(
    quotes.map(({ id, buyer }, index) =>
      callerOf(urls[index % 2], market.member(buyer).token).attempt(`acceptQuote(id: "${id}")`),
    ),
  );

  const won = quotes.filter((_, index) => outcomes[index].id);
  expect([won.length, outcomes.filter(({ code }) => code === "CONFLICT").length]).toEqual([
    120, 80,
  ]);
  for (const asn of buyers.slice(0, 5))
    expect(won.filter(({ buyer }) => buyer === asn).length).toBeLessThanOrEqual(2);
  expect(
    await platform.sql(`
      SELECT count(DISTINCT egress_handoff)::int AS handoffs, sum(rate)::float8 AS rate
      FROM provisioning_orders WHERE cluster_id = '${market.id}'`),
  ).toEqual([{ handoffs: 120, rate: 120e9 }]);
  expect((await market.balances())[FIRST]).toBe(120e6);
});

test("a rush of buyers that waits for one cluster's lock does not hold up another cluster", async () => {
  const [busy, calm] = [await openMarket(platform), await openMarket(platform)];
  const [quote] = (await busy.inquire()).quotes;
  const lock = `SELECT pg_advisory_xact_lock(hashtextextended('cluster ${busy.id}', 0))`;
  const rush = await whileLocked(platform, lock, async () => {
    const started = times(30, () => busy.accept(quote));
    await untilBlocked(platform, 5);
    expect((await calm.buy()).status).toBe("ACTIVE");
    return started;
  });
  expect((await Promise.all(rush)).filter(({ id }) => id)).toHaveLength(1);
});

/*
 * BUYER ─ FIRST ─ SECOND ─ TARGET, and THIRD ─ SECOND. SECOND accepts by hand. What can run out is
 * FIRST's offer, SECOND's offer to THIRD, and the last link, which both buyers need.
 */
const LIMITS = { [BUYER]: 6, [THIRD]: 7, shared: 10 };
const HOURS = [0, 1, 2, 3];

function modelFits(model, wish) {
  const live = [...model.filter(({ state }) => state === "HELD" || state === "SCHEDULED"), wish];
  return HOURS.every((at) => {
    const running = live.filter(({ start, hours }) => start <= at && at < start + hours);
    const load = (some) => some.reduce((total, { gbps }) => total + gbps, 0);
    return (
      load(running) <= LIMITS.shared &&
      load(running.filter(({ buyer }) => buyer === wish.buyer)) <= LIMITS[wish.buyer]
    );
  });
}

const wish = fc.record({
  buyer: fc.constantFrom(BUYER, THIRD),
  gbps: fc.integer({ min: 2, max: 6 }),
  start: fc.integer({ min: 0, max: 2 }),
  hours: fc.integer({ min: 1, max: 2 }),
});

/** For each act, the states in which it changes a contract, and to what. */
const ACTS = {
  commit: { HELD: "SCHEDULED" },
  cancel: { HELD: "CANCELLED", SCHEDULED: "CANCELLED" },
  expire: { HELD: "FAILED" },
};

test("any run of holds, commits, cancels and expiries agrees with a model that counts each hour", async () => {
  const seen = new Set();
  const steps = fc.array(fc.tuple(wish, fc.constantFrom(...Object.keys(ACTS)), fc.nat()), {
    minLength: 8,
    maxLength: 8,
  });
  const property = fc.asyncProperty(steps, async (plan) => {
    const market = await openMarket(platform, {
      periodSeconds: 3600,
      members: [BUYER, FIRST, SECOND, THIRD, TARGET].map((asn) => ({ asn })),
      links: [link(BUYER, FIRST), link(FIRST, SECOND), link(THIRD, SECOND), link(SECOND, TARGET)],
      offers: [
        offer(BUYER, FIRST, SECOND, "1", { capacity: "6G" }),
        offer(FIRST, SECOND, TARGET, "1", { capacity: "100G" }),
        offer(THIRD, SECOND, TARGET, "1", { capacity: "7G" }),
      ],
    });
    await market.setPolicy(SECOND, "acceptsByHand: true");
    // All are quoted on the empty market, so that it is accepting that has to refuse.
    const inquiries = await Promise.all(
      plan.map(([{ buyer, gbps, start, hours }]) =>
        market.inquire({
          buyer,
          rate: gbps * 1e9,
          startsAt: hour(start),
          durationSeconds: hours * 3600,
        }),
      ),
    );
    const model = [];
    for (const [index, [wanted, act, pick]] of plan.entries()) {
      const fits = modelFits(model, wanted);
      const { id, status, code } = await market.accept(inquiries[index].quotes[0], wanted.buyer);
      expect(status ?? code).toBe(fits ? "HELD" : "CONFLICT");
      if (fits)
        model.push({ ...wanted, id, state: "HELD", orderId: (await market.orders(SECOND))[0].id });

      const target = model[pick % model.length];
      if (act === "commit")
        await market.member(SECOND).attempt(`acceptOrder(id: "${target.orderId}")`);
      if (act === "cancel")
        await market.member(target.buyer).attempt(`cancelContract(id: "${target.id}")`);
      if (act === "expire")
        await platform.sql(
          `UPDATE contracts SET due_at = now() WHERE id = '${target.id}' AND status = 'HELD'`,
        );
      seen.add(`${act} ${target.state}`).add(`fits ${fits}`);
      target.state = ACTS[act][target.state] ?? target.state;
      await eventually(async () => {
        const stored = await platform.sql(
          `SELECT status::text FROM contracts WHERE cluster_id = '${market.id}' ORDER BY id`,
        );
        expect(stored.map((row) => row.status)).toEqual(model.map(({ state }) => state));
      });
    }
    const sold = model.filter(({ state }) => state === "SCHEDULED");
    const balances = await market.balances();
    expect(balances[SECOND] ?? 0).toBe(
      sold.reduce((total, { gbps, hours }) => total + gbps * hours * 1e6, 0),
    );
    expect(Object.values(balances).reduce((total, each) => total + each, 0)).toBe(0);
  });
  await fc.assert(property, { seed: 5, numRuns: 8 });
  expect([...seen]).toEqual(
    expect.arrayContaining([
      "fits false",
      "commit HELD",
      "commit FAILED",
      "cancel HELD",
      "cancel SCHEDULED",
      "expire HELD",
    ]),
  );
});
