import { describe, expect, test } from "vitest";
import { INQUIRIES_PER_HOUR } from "../../src/modules/market/inquiries.js";
import { issueToken } from "../support/clusters.js";
import {
  BUYER,
  CHEAP_PATH,
  DEAR,
  FIRST,
  hour,
  openMarket,
  SECOND,
  TARGET,
  THIRD,
  twoWays,
} from "../support/market.js";
import { eventually, usePlatform } from "../support/platform.js";

const platform = usePlatform();

const terms = (more = "", capacity = "10G") =>
  `terms: { capacity: "${capacity}", latencyMs: 2, pricePerGbpsHour: "2.00", ${more} }`;
const sell = (market, more) =>
  market.member(DEAR).attempt(`createOffer(ingress: ${BUYER}, egress: ${TARGET}, ${terms(more)})`);
const noOffers = () => openMarket(platform, { ...twoWays(), offers: [] });
const pricesOf = async (market, given?) =>
  (await market.inquire(given)).quotes.map(({ price }) => price);

describe("an inquiry", () => {
  test("streams its progress and its quotes, the cheapest first, to its buyer alone", async () => {
    const market = await openMarket(platform);
    const follow = (asn) =>
      market
        .member(asn)
        .subscribe(
          `subscription { inquiryEvents(after: "start") { type quote { path price latencyMs } } }`,
        );
    const [mine, sellers] = [follow(BUYER), follow(FIRST)];
    await market.inquire();
    await eventually(() =>
      expect(mine.items).toEqual([
        { type: "INQUIRY_QUEUED", quote: null },
        { type: "INQUIRY_STARTED", quote: null },
        { type: "QUOTE_FOUND", quote: { path: CHEAP_PATH, price: "1.20", latencyMs: 10 } },
        {
          type: "QUOTE_FOUND",
          quote: { path: [BUYER, DEAR, TARGET], price: "4.00", latencyMs: 4 },
        },
        { type: "INQUIRY_FINISHED", quote: null },
      ]),
    );
    expect(sellers.items).toEqual([]);
  });

  test.each(["PVCR", "GUIDED"])(
    "by %s keeps to its bounds, and counts its messages",
    async (method) => {
      const market = await openMarket(platform);
      const { quotes, messages } = await market.inquire({ method, maxLatencyMs: 5 });
      expect(quotes).toMatchObject([{ path: [BUYER, DEAR, TARGET], price: "4.00" }]);
      expect(messages).toBeGreaterThan(0);
      expect((await market.accept(quotes[0])).status).toBe("ACTIVE");
    },
  );

  test("with no path says which bound to relax, and by how much", async () => {
    const market = await openMarket(platform);
    const { quotes, reason, relaxations } = await market.inquire({ budget: "2", maxLatencyMs: 5 });
    expect([quotes, typeof reason]).toEqual([[], "string"]);
    expect(relaxations).toEqual(
      expect.arrayContaining([
        { bound: "budget", to: "4.00" },
        { bound: "maxLatencyMs", to: 10 },
      ]),
    );
  });

  test("is refused with the cause when it makes no sense", async () => {
    const market = await openMarket(platform);
    for (const [given, place] of [
      [{ destination: BUYER }, "destination"],
      [{ rate: 0 }, "rate"],
      [{ rate: "101T" }, "rate"],
      [{ durationSeconds: 0 }, "durationSeconds"],
      [{ startsAt: "2020-01-01T00:00:00Z" }, "startsAt"],
      [{ startsAt: hour(24 * 400) }, "startsAt"],
      [{ maxLoss: 2 }, "maxLoss"],
    ]) {
      expect((await market.ask(given)).problems).toMatchObject([{ place }]);
    }
    expect((await market.ask({ destination: 3320 })).code).toBe("NOT_FOUND");
  });

  test("counts against its organisation's allowance for an hour", async () => {
    const market = await openMarket(platform);
    await market.inquire();
    await platform.sql(`
      INSERT INTO inquiries SELECT (jsonb_populate_record(inquiries, jsonb_build_object('id', gen_random_uuid()))).*
      FROM inquiries, generate_series(3, ${INQUIRIES_PER_HOUR}) WHERE cluster_id = '${market.id}'`);
    expect((await market.ask()).id).toBeDefined();
    const { organisationId } = market.member(BUYER);
    const colleague = await issueToken(
      platform,
      market.member(BUYER),
      `role: OPERATOR, organisationId: "${organisationId}"`,
    );
    const call = `mutation { createInquiry(destination: ${TARGET}, rate: "1M", durationSeconds: 1) { __typename } }`;
    expect((await colleague.send(call)).errors[0].extensions.code).toBe("RATE_LIMITED");
    expect((await market.ask({ buyer: FIRST })).id).toBeDefined();
    await platform.sql(
      `UPDATE inquiries SET created_at = created_at - interval '1 h' WHERE cluster_id = '${market.id}'`,
    );
    expect((await colleague.send(call)).errors).toBeUndefined();
  });

  test("needs the TRADE scope", async () => {
    const market = await openMarket(platform);
    const { organisationId } = market.member(BUYER);
    const codeWith = async (scopes) => {
      const caller = await issueToken(
        platform,
        market.member(BUYER),
        `role: OPERATOR, organisationId: "${organisationId}", scopes: [${scopes}]`,
      );
      return (
        await caller.attempt(
          `createInquiry(destination: ${TARGET}, rate: "1M", durationSeconds: 1)`,
        )
      ).code;
    };
    expect([await codeWith("READ, CONFIGURE"), await codeWith("READ, TRADE")]).toEqual([
      "FORBIDDEN",
      undefined,
    ]);
  });
});

describe("an offer", () => {
  test("is made in bulk for each pair of neighbours that has none", async () => {
    const market = await openMarket(platform);
    const bulk = () =>
      market
        .member(DEAR)
        .mutate(`createOffersForAllNeighbours(${terms()})`, "... on OfferReceipt { created }");
    expect([await bulk(), await bulk()]).toEqual([{ created: 1 }, { created: 0 }]);
    expect((await market.own(DEAR, "offers { nodes { ingress egress } }")).offers.nodes).toEqual([
      { ingress: BUYER, egress: TARGET },
      { ingress: TARGET, egress: BUYER },
    ]);
  });

  test("must join two of its seller's neighbours, on terms that can hold", async () => {
    const market = await noOffers();
    const placeOf = async (args) =>
      (await market.member(DEAR).attempt(`createOffer(${args})`)).problems[0].place;
    const pair = `ingress: ${BUYER}, egress: ${TARGET}`;
    expect(await placeOf(`ingress: ${SECOND}, egress: ${TARGET}, ${terms()}`)).toBe("ingress");
    expect(await placeOf(`ingress: ${TARGET}, egress: ${TARGET}, ${terms()}`)).toBe("egress");
    expect(await placeOf(`${pair}, ${terms("loss: 1.5")}`)).toBe("terms.loss");
    expect(await placeOf(`${pair}, ${terms("minDurationSeconds: 9, maxDurationSeconds: 8")}`)).toBe(
      "terms.maxDurationSeconds",
    );
  });

  test("is quoted only inside its window and its durations", async () => {
    const market = await noOffers();
    await sell(
      market,
      `availableFrom: "${hour(1)}", availableUntil: "${hour(4)}", minDurationSeconds: 3600, maxDurationSeconds: 7200`,
    );
    const isQuoted = async (start, durationSeconds) =>
      (await pricesOf(market, { startsAt: hour(start), durationSeconds })).length > 0;
    expect([await isQuoted(1, 3600), await isQuoted(2, 7200)]).toEqual([true, true]);
    for (const [start, seconds] of [
      [0.5, 3600],
      [3, 3601],
      [1, 3599],
      [1, 7201],
    ])
      expect(await isQuoted(start, seconds)).toBe(false);
  });

  test("with a surge costs more as it fills, but a quote keeps its price", async () => {
    const market = await noOffers();
    await sell(market, "surge: 1");
    const [early] = (await market.inquire({ startsAt: hour(0) })).quotes;
    // 2 Gbps × 2.00 × (1 + 0.2²), and then with 3 of 10 Gbps gone, × (1 + 0.5²).
    expect(early.price).toBe("4.16");
    await market.buy({ rate: "3G", startsAt: hour(0) });
    expect(await pricesOf(market, { startsAt: hour(0.5) })).toEqual(["5.00"]);
    expect(await pricesOf(market, { startsAt: hour(1) })).toEqual(["4.16"]);
    expect((await market.accept(early)).charged).toBe("4.16");
  });

  test("obeys its seller's floor, and is not quoted to a buyer that it refuses", async () => {
    const market = await openMarket(platform);
    await market.setPolicy(FIRST, `floorPricePerGbpsHour: "0.50"`);
    const { quotes } = await market.inquire();
    expect(quotes.map(({ price }) => price)).toEqual(["2.00", "4.00"]);
    await market.setPolicy(THIRD, `refusedBuyers: [${BUYER}]`);
    expect(await pricesOf(market)).toEqual(["4.00"]);
    expect((await market.accept(quotes[0])).message).not.toContain(String(THIRD));
    expect((await market.accept(quotes[0])).code).toBe("CONFLICT");
  });

  test("cannot shrink below what is sold, and when withdrawn keeps its contracts but no quotes", async () => {
    const market = await noOffers();
    const { id } = await sell(market, "");
    const contract = await market.buy({ rate: "6G" });
    const [quote] = (await market.inquire()).quotes;
    const resize = async (capacity) =>
      (await market.member(DEAR).attempt(`updateOffer(id: "${id}", ${terms("", capacity)})`)).code;
    expect([await resize("5.9G"), await resize("8G")]).toEqual(["CONFLICT", undefined]);
    await market.member(DEAR).mutate(`withdrawOffer(id: "${id}")`);
    expect((await market.accept(quote)).code).toBe("CONFLICT");
    expect((await market.contract(contract)).status).toBe("ACTIVE");
  });
});

test("a quote can be accepted once, and only until it expires", async () => {
  const market = await openMarket(platform);
  const [first, second] = (await market.inquire()).quotes;
  expect((await market.accept(first)).status).toBe("ACTIVE");
  expect((await market.accept(first)).message).toMatch(/accepted already/);
  await platform.sql(
    `UPDATE quotes SET expires_at = now() - interval '1 s' WHERE id = '${second.id}'`,
  );
  expect((await market.accept(second)).message).toMatch(/expired/);
});
