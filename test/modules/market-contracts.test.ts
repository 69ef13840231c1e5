import { describe, expect, onTestFinished, test } from "vitest";
import { startWorker } from "../../jobs/worker.js";
import { HOLD_SECONDS } from "../../src/modules/market/contracts.js";
import { diamond, EAST, EAST_PREFIX, NORTH, report, SOUTH, WEST } from "../support/clusters.js";
import {
  BUYER,
  CHEAP_PATH,
  DEAR,
  FIRST,
  hour,
  offer,
  openMarket,
  SECOND,
  TARGET,
  THIRD,
  twoWays,
} from "../support/market.js";
import { eventually, startPlatform, usePlatform } from "../support/platform.js";

const platform = usePlatform();

const oneWay = () => openMarket(platform, twoWays({ dear: false }));
const sum = (balances) => Object.values(balances).reduce((total, each) => total + each, 0);

async function cutLink(market, asn, neighbour) {
  const { links } = await market.agreement(asn, neighbour);
  await market.member(asn).mutate(`addPreference(downLinkId: "${links.nodes[0].id}")`);
}

describe("a contract", () => {
  test("is held, scheduled, active and completed, each with a reason and an event", async () => {
    const market = await oneWay();
    const feed = market
      .member(BUYER)
      .subscribe(`subscription { events(after: "start") { type data } }`);
    await market.setPolicy(SECOND, "acceptsByHand: true");
    const contract = await market.buy({ startsAt: hour(0) });
    expect(contract).toMatchObject({ status: "HELD", charged: "0.00" });
    await market.answer(SECOND, "acceptOrder");
    expect(await market.contract(contract)).toMatchObject({ status: "SCHEDULED", charged: "1.20" });
    await market.age(contract, Math.ceil((Date.parse(hour(0)) - Date.now()) / 1000));
    await market.reaches(contract, { status: "ACTIVE" });
    await market.age(contract, 3600);
    await market.reaches(contract, { status: "COMPLETED", charged: "1.20" });

    await eventually(() =>
      expect(
        feed.items
          .filter(({ type }) => type.startsWith("CONTRACT"))
          .map(({ type, data }) => [type, data.reason]),
      ).toEqual([
        ["CONTRACT_HELD", "AWAITING_SELLERS"],
        ["CONTRACT_SCHEDULED", "SELLERS_ACCEPTED"],
        ["CONTRACT_ACTIVE", "STARTED"],
        ["CONTRACT_COMPLETED", "RAN_ITS_TERM"],
      ]),
    );
    expect(await market.balances()).toEqual({
      [BUYER]: -1.2e6,
      [FIRST]: 0.2e6,
      [SECOND]: 0.4e6,
      [THIRD]: 0.6e6,
    });
    expect((await market.cancel(contract)).code).toBe("CONFLICT");
  });

  test("whose third seller refuses frees every hop, and two cancels change nothing", async () => {
    const market = await oneWay();
    await market.setPolicy(THIRD, "acceptsByHand: true");
    const contract = await market.buy({ rate: "10G" });
    expect((await market.inquire({ rate: "1M" })).quotes).toEqual([]);
    await market.answer(THIRD, "declineOrder");
    await market.cancel(contract);
    await market.cancel(contract);
    expect(await market.contract(contract)).toMatchObject({
      status: "FAILED",
      reason: "SELLER_DECLINED",
    });
    expect((await market.inquire({ rate: "10G" })).quotes).toHaveLength(1);
    expect((await market.inquire({ rate: "10.1G" })).relaxations).toEqual([
      { bound: "rate", to: 10e9 },
    ]);
    expect(await market.balances()).toEqual({});
  });

  test("fails when its hold ends, after which its seller cannot accept", async () => {
    const market = await oneWay();
    await market.setPolicy(FIRST, "acceptsByHand: true");
    const contract = await market.buy();
    await market.age(contract, HOLD_SECONDS);
    expect((await market.answer(FIRST, "acceptOrder")).code).toBe("CONFLICT");
    await market.reaches(contract, { status: "FAILED", reason: "HOLD_EXPIRED", charged: "0.00" });
  });

  test("that is cancelled costs only the time that has run, however often it is cancelled", async () => {
    const market = await oneWay();
    const later = await market.buy({ startsAt: hour(0) });
    expect(await market.cancel(later)).toMatchObject({ status: "CANCELLED", charged: "0.00" });
    const running = await market.buy({ durationSeconds: 1000 * 3600 });
    await market.age(running, 250 * 3600);
    const cancelled = await market.cancel(running);
    expect(Number(cancelled.charged)).toBeCloseTo(300, 1);
    expect(await market.cancel(running)).toEqual(cancelled);
    expect(sum(await market.balances())).toBe(0);
  });

  test("catches up on the timers that fell due while no worker ran", async () => {
    const own = await startPlatform({ worker: false });
    onTestFinished(own.close);
    let worker = await startWorker(own.runtime, own.config);
    onTestFinished(() => worker.close());
    const market = await openMarket(own);
    const contract = await market.buy();
    await worker.close();
    await market.age(contract, 3600);
    expect((await market.contract(contract)).status).toBe("ACTIVE");
    worker = await startWorker(own.runtime, own.config);
    await market.reaches(contract, { status: "COMPLETED" });
  });

  test("counts as load in steering while it runs", async () => {
    const market = await openMarket(platform, diamond({ offers: [offer(WEST, NORTH, EAST, "1")] }));
    const rules = async () => {
      await market.runRound();
      return (await market.inCluster(market.member(WEST), "rules { nodes { via status } }")).rules
        .nodes;
    };
    for (const asn of [NORTH, SOUTH]) await report(market.member(asn), "");
    await report(market.member(WEST), `{ prefix: "${EAST_PREFIX}", rate: "5G" }`);
    await market.buy({ destination: EAST, rate: "8G", startsAt: hour(0) });
    expect(await rules()).toEqual([]);
    await market.buy({ destination: EAST, rate: "8G" });
    expect(await rules()).toEqual([{ via: SOUTH, status: "PROPOSED" }]);
  });
});

describe("an order", () => {
  const END = "{ neighbour identifier link { id } }";
  const hopOf = async (market, asn) =>
    (await market.orders(asn, `rate price ingress ${END} egress ${END}`))[0];

  test("shows its seller one hop and price, and shares each hand-off with the next hop", async () => {
    const market = await oneWay();
    const contract = await market.buy({ startsAt: hour(0) });
    const hops = await Promise.all([FIRST, SECOND, THIRD].map((asn) => hopOf(market, asn)));
    expect(hops.map(({ price, rate }) => [price, rate])).toEqual([
      ["0.20", 2e9],
      ["0.40", 2e9],
      ["0.60", 2e9],
    ]);
    const { handoff } = await market.read(BUYER, contract.id, `... on Contract { handoff ${END} }`);
    for (const [index, out] of [handoff, hops[0].egress, hops[1].egress].entries())
      expect(hops[index].ingress).toEqual({ ...out, neighbour: CHEAP_PATH[index] });
    expect(await market.read(SECOND, contract.id, "id")).toBeNull();
  });

  test("keeps its hand-off from other contracts until its seller has torn it down", async () => {
    const market = await oneWay();
    const newHandoff = async () => {
      await market.buy({ rate: "1G" });
      return (await hopOf(market, SECOND)).egress.identifier;
    };
    const first = await market.buy();
    const [{ id }] = await market.orders(SECOND);
    await market.answer(SECOND, "confirmOrderSetUp");
    const { hops } = await market.read(BUYER, first.id, "... on Contract { hops { setUp } }");
    expect(hops.map(({ setUp }) => setUp)).toEqual([false, true, false]);
    expect((await market.answer(SECOND, "confirmOrderTornDown")).code).toBe("CONFLICT");
    expect(await newHandoff()).toBe(3);
    await market.cancel(first);
    expect(await newHandoff()).toBe(4);
    await market.member(SECOND).mutate(`confirmOrderTornDown(id: "${id}")`);
    expect(await newHandoff()).toBe(2);
  });
});

describe("a contract that loses its path", () => {
  const LOSSES = {
    "a link goes down": (market) => cutLink(market, SECOND, THIRD),
    "a seller leaves": (market) => market.member(SECOND).mutate(`leaveCluster(asn: ${SECOND})`),
    "a seller gives up": (market) => market.answer(SECOND, "declineOrder"),
    "an agreement ends": async (market) =>
      market
        .member(FIRST)
        .mutate(`endAgreement(id: "${(await market.agreement(FIRST, SECOND)).id}")`),
  };

  test.each(Object.keys(LOSSES))("gets another within its budget when %s", async (loss) => {
    const market = await openMarket(platform);
    const contract = await market.buy({ startsAt: hour(0), budget: "4" });
    await LOSSES[loss](market);
    await market.reaches(contract, {
      status: "SCHEDULED",
      reason: "REROUTED",
      path: [BUYER, DEAR, TARGET],
      charged: "4.00",
    });
    expect(await market.balances()).toEqual({
      [BUYER]: -4e6,
      [DEAR]: 4e6,
      [FIRST]: 0,
      [SECOND]: 0,
      [THIRD]: 0,
    });
    expect(await market.orders(THIRD, "status")).toEqual([{ status: "ENDED" }]);
  });

  test("fails, and is credited its unused time, when the other path is past what is left of its budget", async () => {
    const market = await openMarket(platform);
    // Halfway, 600 is spent, and the other half would cost 2,000 on the other path.
    const contract = await market.buy({ durationSeconds: 1000 * 3600, budget: "2590" });
    await market.age(contract, 500 * 3600);
    await cutLink(market, SECOND, THIRD);
    await market.reaches(contract, { status: "FAILED", reason: "PATH_LOST" });
    expect(Number((await market.contract(contract)).charged)).toBeCloseTo(600, 1);
    expect(sum(await market.balances())).toBe(0);
  });

  test("is cancelled when it is the buyer that leaves", async () => {
    const market = await openMarket(platform);
    const contract = await market.buy({ startsAt: hour(0) });
    await market.member(BUYER).mutate(`leaveCluster(asn: ${BUYER})`);
    await market.reaches(contract, { status: "CANCELLED", reason: "BUYER_LEFT", charged: "0.00" });
  });
});

describe("the ledger", () => {
  test("gives each member a month's statement as CSV, with a running balance", async () => {
    const market = await oneWay();
    const first = await market.buy({ startsAt: hour(0) });
    await market.cancel(first);
    const second = await market.buy({ startsAt: hour(0), rate: "1G" });
    const { id, ledger } = await market.own(BUYER, "id ledger { nodes { postedAt } }");
    const statement = (month) =>
      market
        .member(BUYER)
        .send(
          `{ statement(memberId: "${id}", month: "${month}") { openingBalance closingBalance csv } }`,
        );
    const { csv, ...balances } = (await statement(ledger.nodes[0].postedAt.slice(0, 7))).data
      .statement;
    expect(balances).toEqual({ openingBalance: "0.00", closingBalance: "-0.60" });
    expect(
      csv
        .trim()
        .split("\n")
        .map((line) => line.split(",").slice(1)),
    ).toEqual([
      ["kind", "role", "reference", "amount", "balance", "currency"],
      ["CHARGE", "BUYER", first.id, "-1.20", "-1.20", "EUR"],
      ["CANCELLATION", "BUYER", first.id, "1.20", "0.00", "EUR"],
      ["CHARGE", "BUYER", second.id, "-0.60", "-0.60", "EUR"],
    ]);
    expect((await statement("2999-01")).data.statement.openingBalance).toBe("-0.60");
    expect((await statement("2027-13")).errors[0].message).toMatch(/month.*2027-01/);
  });

  test("refuses a posting that does not sum to zero, and any rewrite, even from the database's owner", async () => {
    await (await oneWay()).buy();
    await expect(
      platform.sql(`INSERT INTO ledger_entries
        SELECT (jsonb_populate_record(ledger_entries, jsonb_build_object('id', gen_random_uuid()))).* FROM ledger_entries LIMIT 1`),
    ).rejects.toThrow(/sum to zero/);
    await expect(platform.sql("UPDATE ledger_entries SET amount = 0")).rejects.toThrow();
    await expect(platform.sql("DELETE FROM ledger_entries")).rejects.toThrow();
  });
});
