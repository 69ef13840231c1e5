import { describe, expect, test } from "vitest";
import { INTERVALS_KEPT } from "../../src/modules/virtual-peering/inbound.js";
import { untilBlocked, whileLocked } from "../api/transports.js";
import { eventually, usePlatform } from "../support/platform.js";
import {
  BIG,
  headEndOf,
  LEFT,
  MEDIUM,
  openStub,
  RIGHT,
  SMALL,
  STRANGER,
  STUB,
  STUB_PREFIX,
  TAIL_ENDS,
} from "../support/virtual-peering.js";

const platform = usePlatform();

/** 80 against 20. Moving Big balances it, and so does moving both of the others. */
const LOPSIDED = [
  [BIG, LEFT, 30],
  [MEDIUM, LEFT, 18],
  [SMALL, LEFT, 12],
  [STRANGER, LEFT, 20],
  [null, RIGHT, 20],
];

async function lopsided() {
  const lab = await openStub(platform);
  await lab.measure(LOPSIDED);
  return lab;
}

const sourcesOf = ({ result }) => result.plans[0].tunnels.map(({ source }) => source).sort();

test("an optimisation streams its plan, and applying that asks each source, which accepts", async () => {
  const lab = await lopsided();
  const steps = lab.stub.subscribe(`subscription { optimisationEvents(after: "start") { type } }`);
  const requests = (asn) =>
    lab.member(asn).subscribe(`subscription { tunnelEvents(after: "start") { type } }`);
  const [toBig, toMedium] = [requests(BIG), requests(MEDIUM)];

  const optimisation = await lab.optimise();
  expect(optimisation.result).toMatchObject({
    meetsTolerance: true,
    lowerBound: 1,
    proven: true,
    before: { imbalance: 1.6 },
    plans: [{ imbalance: 1, tunnels: [{ source: BIG, link: { id: lab.links[RIGHT] } }] }],
  });
  expect(await lab.tunnels()).toEqual([]);
  await lab.apply(optimisation);
  await lab.apply(optimisation);
  const [tunnel, ...others] = await lab.tunnels("id", "first: 9");
  expect(others).toEqual([]);
  await lab.accept(BIG, tunnel);
  expect(
    await lab.tunnels(
      "status requester prefixes type headEnds tailEndAddress tailEnd { id }",
      "first: 9",
      BIG,
    ),
  ).toEqual([
    {
      status: "ACTIVE",
      requester: STUB,
      prefixes: [STUB_PREFIX],
      type: "VXLAN",
      headEnds: [headEndOf(BIG)],
      tailEndAddress: TAIL_ENDS[RIGHT],
      tailEnd: null,
    },
  ]);

  const typesIn = ({ items }) =>
    items.map(({ type }) => type.split("_")[1]).filter((type) => type !== "PROGRESSED");
  await eventually(() =>
    expect([steps, toBig, toMedium].map(typesIn)).toEqual([
      ["QUEUED", "STARTED", "FINISHED", "APPLIED", "APPLIED"],
      ["REQUESTED", "ACCEPTED"],
      [],
    ]),
  );
});

test("a declined request leads to a new plan without that source, and the old plan is spent", async () => {
  const lab = await lopsided();
  const first = await lab.optimise();
  await lab.apply(first);
  await lab.act(BIG, "declineTunnel", (await lab.tunnels())[0]);
  expect(sourcesOf(await lab.latest({ trigger: "CHANGE" }))).toEqual([MEDIUM, SMALL]);
  expect((await lab.apply(first)).message).toMatch(/newer plan/);
});

test("only members that accept a type in common can move, and the plan names who else would help", async () => {
  const lab = await lopsided();
  await lab.list(BIG, "IPSEC");
  await lab.list(MEDIUM, "GRE", false);
  const optimisation = await lab.optimise();
  expect(sourcesOf(optimisation)).toEqual([SMALL]);
  expect(optimisation.result).toMatchObject({ meetsTolerance: false, reason: expect.any(String) });
  expect([BIG, MEDIUM, STRANGER]).toContain(optimisation.result.recruits[0].source);
});

test("optimising again keeps a tunnel whose traffic now shows on its new link, and drops one that is not needed", async () => {
  const lab = await lopsided();
  await lab.apply(await lab.optimise());
  const [tunnel] = await lab.tunnels();
  await lab.accept(BIG, tunnel);
  const measureAnew = async (flows) => {
    await platform.sql(`DELETE FROM inbound_intervals WHERE cluster_id = '${lab.id}'`);
    await lab.measure(flows, new Date());
    await lab.apply(await lab.optimise());
  };

  await measureAnew([[BIG, RIGHT, 30], ...LOPSIDED.slice(1)]);
  expect(await lab.tunnels()).toEqual([{ ...tunnel, status: "ACTIVE" }]);
  await measureAnew([
    [BIG, RIGHT, 30],
    [null, RIGHT, 30],
  ]);
  expect(await lab.tunnels("endReason awaitsRemoval", "first: 9")).toEqual([
    { endReason: "REMOVED_BY_REQUESTER", awaitsRemoval: true },
  ]);
});

test("a plan holds at each busy interval, though the average is balanced", async () => {
  const lab = await openStub(platform);
  await lab.measure(
    [
      [BIG, LEFT, 30],
      [null, LEFT, 30],
    ],
    new Date(Date.now() - 120_000),
  );
  await lab.measure(
    [
      [SMALL, RIGHT, 30],
      [null, RIGHT, 30],
    ],
    new Date(Date.now() - 60_000),
  );
  expect(sourcesOf(await lab.optimise())).toEqual([BIG, SMALL]);
});

test("a plan is applied whole or not at all", async () => {
  const lab = await lopsided();
  await lab.list(BIG, "GRE", false);
  const optimisation = await lab.optimise();
  await lab.list(SMALL, "GRE", false);
  expect((await lab.apply(optimisation)).message).toContain(`AS${SMALL}`);
  expect((await lab.apply(optimisation, "plan: 1")).problems).toMatchObject([{ place: "plan" }]);
  expect(await lab.tunnels("id", "first: 9")).toEqual([]);
});

test("a front is priced by the commercial terms that the member pays", async () => {
  const lab = await lopsided();
  for (const [provider, price] of [
    [LEFT, "0.10"],
    [RIGHT, "0.90"],
  ]) {
    const { id } = await lab.stub.mutate(
      `proposeCommercialTerms(agreementId: "${(await lab.agreement(STUB, provider)).id}", payer: ${STUB},
        pricePerMbpsMonth: "${price}", startsAt: "2020-01-01T00:00:00Z", endsAt: "2999-01-01T00:00:00Z")`,
    );
    await lab.member(provider).mutate(`acceptCommercialTerms(id: "${id}")`);
  }
  const { plans } = (await lab.optimise("method: PARETO, seed: 1")).result;
  // 50 GB in a minute is 6,667 Mbps on each link. With no tunnel it is 10,667 and 2,667.
  expect([plans[0].imbalance, Math.round(plans[0].monthlyCost)]).toEqual([1, 6667]);
  expect(Math.round(plans.find(({ tunnels }) => tunnels.length === 0).monthlyCost)).toBe(3467);
});

test("a genetic search streams its progress", async () => {
  const lab = await lopsided();
  const feed = lab.stub.subscribe(
    `subscription { optimisationEvents(after: "start") { progress { imbalance tunnels } } }`,
  );
  const { plans } = (await lab.optimise("method: GENETIC, seed: 1")).result;
  const last = { imbalance: plans[0].imbalance, tunnels: plans[0].tunnels.length };
  await eventually(() => expect(feed.items).toContainEqual({ progress: last }));
});

test("a running optimisation keeps another from starting, and once cancelled has no plan", async () => {
  const lab = await lopsided();
  const { id } = await whileLocked(platform, "LOCK inbound_intervals", async () => {
    const started = await lab.stub.mutate("startOptimisation");
    await untilBlocked(platform, 1);
    expect((await lab.stub.attempt("startOptimisation")).code).toBe("CONFLICT");
    return lab.stub.mutate(`cancelOptimisation(id: "${started.id}")`);
  });
  const finished = `SELECT FROM rounds WHERE subject_id = '${id}' AND finished_at IS NOT NULL`;
  await eventually(async () => expect(await platform.sql(finished)).toHaveLength(1));
  expect(await lab.latest()).toMatchObject({ status: "CANCELLED", result: null });
  expect((await lab.apply({ id })).code).toBe("CONFLICT");
});

test("a schedule queues an optimisation each period, until it is ended", async () => {
  const lab = await lopsided();
  const SCHEDULE = "... on Member { balancingSchedule { periodSeconds } }";
  expect((await lab.stub.attempt("setBalancingSchedule(periodSeconds: 299)")).code).toBe(
    "BAD_USER_INPUT",
  );
  await lab.stub.mutate("setBalancingSchedule(periodSeconds: 300)");
  await platform.sql(
    `UPDATE balancing_schedules SET due_at = now() - interval '1 day' WHERE cluster_id = '${lab.id}'`,
  );
  expect(sourcesOf(await lab.latest({ trigger: "SCHEDULE" }))).toEqual([BIG]);
  expect(
    await platform.sql(`SELECT count(*)::int FROM optimisations WHERE cluster_id = '${lab.id}'`),
  ).toEqual([{ count: 1 }]);
  expect(await lab.stub.mutate("setBalancingSchedule", SCHEDULE)).toEqual({
    balancingSchedule: null,
  });
});

describe("inbound traffic", () => {
  test("is needed for an optimisation, which says so", async () => {
    const lab = await openStub(platform);
    expect(await lab.optimise()).toMatchObject({
      status: "FAILED",
      failure: expect.stringMatching(/submitInboundTraffic/),
    });
  });

  test("is refused for another's link, a unit mistake, and a time that is far off", async () => {
    const lab = await openStub(platform);
    const foreign = (await lab.agreement(BIG, LEFT)).links.nodes[0].id;
    const placeOf = async (...args) => (await lab.measure(...args)).problems[0].place;
    expect(
      await placeOf([
        [BIG, LEFT, 1],
        [BIG, foreign, 1],
      ]),
    ).toBe("flows[1].linkId");
    expect(await placeOf([[BIG, LEFT, 100_000]])).toBe("flows[0].bytes");
    expect(await placeOf([], new Date(Date.now() + 3_600_000))).toBe("startsAt");
    expect(await placeOf([], new Date(Date.now() - 8 * 86_400_000))).toBe("startsAt");
  });

  test("replaces an interval with the same start, and keeps only the latest intervals", async () => {
    const lab = await lopsided();
    expect(await lab.measure(LOPSIDED)).toEqual({ intervals: 1 });
    await platform.sql(`
      INSERT INTO inbound_intervals (member_id, cluster_id, starts_at, duration_seconds, flows)
      SELECT member_id, cluster_id, starts_at - n * interval '1 min', 60, flows
      FROM inbound_intervals, generate_series(2, ${INTERVALS_KEPT}) AS n WHERE cluster_id = '${lab.id}'`);
    expect(await lab.measure(LOPSIDED, new Date())).toEqual({ intervals: INTERVALS_KEPT });
  });
});
