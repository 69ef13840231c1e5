import { describe, expect, test } from "vitest";
import {
  diamond,
  EAST,
  EAST_PREFIX,
  importLab,
  NORTH,
  overloadNorth,
  SOUTH,
  WEST,
} from "../support/clusters.js";
import { BUYER, DEAR, FIRST, SECOND, THIRD } from "../support/market.js";
import { eventually, usePlatform } from "../support/platform.js";
import { PERIOD_MS, withContract, withTrust } from "../support/trust.js";

const platform = usePlatform();

describe("a detour", () => {
  async function steered() {
    const lab = withTrust(
      platform,
      await importLab(platform, diamond({ periodSeconds: PERIOD_MS / 2000 })),
    );
    await overloadNorth(lab);
    await lab.runRound();
    const [{ id }] = (await lab.inCluster(lab.member(WEST), "rules { nodes { id } }")).rules.nodes;
    const answer = async (act) => {
      await lab.member(WEST).mutate(`${act}(id: "${id}")`);
      await lab.runRound();
    };
    return { ...lab, answer };
  }

  test("promises nothing until it is installed, and nothing after it is removed", async () => {
    const lab = await steered();
    await lab.answer("acceptRule");
    expect(await lab.toWitness(SOUTH)).toEqual([]);
    await lab.answer("reportRuleInstalled");
    await lab.runRound();
    const lasting = { prefix: EAST_PREFIX, endsAt: null };
    expect(await lab.toWitness(SOUTH)).toMatchObject([
      { kind: "VOLUME", subject: WEST, ...lasting },
    ]);
    expect(await lab.toWitness(WEST)).toMatchObject([
      { kind: "HEADROOM", subject: SOUTH, ...lasting },
    ]);
    await lab.answer("reportRuleRemoved");
    expect(await lab.toWitness(SOUTH)).toMatchObject([{ endsAt: expect.any(String) }]);
  });

  test("shows overstated load to its receiver, and understated load to its sender", async () => {
    const lab = await steered();
    for (const act of ["acceptRule", "reportRuleInstalled"]) await lab.answer(act);
    await lab.agePromises();
    await lab.testify(SOUTH, WEST, { rate: "2G" });
    await lab.testify(WEST, SOUTH, { loss: 0.3 });
    await lab.audit();
    for (const [asn, concerns, summary] of [
      [
        WEST,
        "OVERSTATED_LOAD",
        `AS${SOUTH} measured 2 Gbps, where AS${WEST}'s reports promised at least 6 Gbps.`,
      ],
      [SOUTH, "UNDERSTATED_LOAD", expect.stringContaining(`AS${WEST} measured a loss of 30%`)],
    ]) {
      const { viewer } = await lab
        .member(asn)
        .query(
          "{ viewer { members { nodes { trust { verdict } evidence(first: 1) { nodes { concerns adverse summary } } } } } }",
        );
      expect(viewer.members.nodes).toEqual([
        {
          trust: { verdict: "DISPUTED" },
          evidence: { nodes: [{ concerns, adverse: true, summary }] },
        },
      ]);
    }
    expect([await lab.trustOf(NORTH), await lab.trustOf(EAST), await lab.cases()]).toEqual([
      null,
      null,
      [],
    ]);
  });
});

describe("a measurement", () => {
  test("is taken only from the promise's witness, with a figure that checks it, and all or none", async () => {
    const lab = await withContract(platform);
    const [{ id: promiseId }] = await lab.toWitness(SECOND);
    const good = { promiseId, ...lab.during(0), latencyMs: 4 };
    const placeOf = async (asn, change) =>
      (await lab.submit(asn, [good, { ...good, ...change }])).problems[0].place;
    for (const stranger of [FIRST, BUYER, DEAR])
      expect(await placeOf(stranger, {})).toBe("measurements[0].promiseId");
    expect(await placeOf(SECOND, { latencyMs: null })).toBe("measurements[1].latencyMs");
    expect(await placeOf(SECOND, { loss: 2 })).toBe("measurements[1].loss");
    expect(await placeOf(SECOND, { rate: "900T" })).toBe("measurements[1].rate");
    for (const period of [-40, 200])
      expect(await placeOf(SECOND, lab.during(period))).toBe("measurements[1].endsAt");
    expect(await lab.submit(SECOND, [good])).toEqual({ stored: 1, ignored: 0 });
  });

  test("is ignored for a time that is measured already, or that is before the promise", async () => {
    const lab = await withContract(platform);
    const [{ id: promiseId }] = await lab.toWitness(SECOND);
    const batch = [0, 0.5, 1, -5].map((period) => ({
      promiseId,
      ...lab.during(period),
      latencyMs: 4,
    }));
    expect(await lab.submit(SECOND, batch)).toEqual({ stored: 2, ignored: 2 });
    expect(await lab.submit(SECOND, batch)).toEqual({ stored: 0, ignored: 4 });
  });
});

describe("an audit", () => {
  test("runs on a schedule, reads only what is new, and carries on when the cluster's period changes", async () => {
    const lab = await withContract(platform);
    await lab.testify(BUYER, FIRST, { latencyMs: 4.1 });
    await platform.sql(
      `UPDATE schedules SET due_at = now() WHERE cluster_id = '${lab.id}' AND kind = 'AUDIT'`,
    );
    await eventually(async () => expect(await lab.trustOf(FIRST)).toEqual({ verdict: "TRUSTED" }));
    await platform.admin.mutate(`updateCluster(id: "${lab.id}", periodSeconds: 1800)`);
    const { confidence } = await lab.trustOf(FIRST, "confidence");
    await lab.testify(BUYER, FIRST, { latencyMs: 4.1 }, [15, 17]);
    await lab.audit();
    expect((await lab.trustOf(FIRST, "confidence")).confidence).toBeGreaterThan(confidence);
    expect(
      await platform.sql(`SELECT jsonb_array_length(input -> 'observations') AS read FROM round_records
        WHERE cluster_id = '${lab.id}' AND input ? 'observations' ORDER BY round_id`),
    ).toEqual([{ read: 15 }, { read: 2 }]);
  });

  test("does not blame a hop for the one before it, whose measurements may come late", async () => {
    const lab = await withContract(platform);
    const slowAfter = { [FIRST]: 24, [SECOND]: 27, [THIRD]: 30 };
    const testify = (witness, subject) =>
      lab.testify(witness, subject, { latencyMs: slowAfter[subject], loss: 0.2, rate: "1G" });
    await testify(BUYER, SECOND);
    await testify(THIRD, SECOND);
    await lab.audit();
    expect(await lab.trustOf(SECOND)).toBeNull();
    await testify(BUYER, FIRST);
    await testify(SECOND, FIRST);
    await lab.audit();
    expect([await lab.trustOf(FIRST), await lab.trustOf(SECOND)]).toEqual([
      { verdict: "SUSPECT" },
      { verdict: "TRUSTED" },
    ]);
    expect(await lab.cases("asn")).toEqual([{ asn: FIRST }]);
  });

  test("takes two ASes of one organisation as one word: a dispute, on which only an admin opens a case", async () => {
    const lab = await withContract(platform);
    const feed = platform.admin.subscribe(
      `subscription { events(after: "start", types: [TRUST_DISPUTE_LASTING]) { subjectId } }`,
    );
    await lab.testify(BUYER, FIRST, { latencyMs: 4 }, [0, 5]);
    await lab.audit();
    const { id } = await lab.trustOf(FIRST, "id");
    const open = (caller) =>
      caller.attempt(`openCase(scoreId: "${id}", reason: "It has gone on for hours.")`);
    expect((await open(platform.admin)).code).toBe("CONFLICT");

    await lab.testify(BUYER, FIRST, { latencyMs: 12 }, [5, 60]);
    await lab.testify(SECOND, FIRST, { latencyMs: 12 }, [5, 60]);
    await platform.sql(
      `UPDATE members SET organisation_id = '${lab.member(BUYER).organisationId}' WHERE cluster_id = '${lab.id}' AND asn = ${SECOND}`,
    );
    await lab.audit();
    expect([await lab.trustOf(FIRST, "verdict lasting"), await lab.cases()]).toEqual([
      { verdict: "DISPUTED", lasting: true },
      [],
    ]);
    await eventually(() => expect(feed.items).toContainEqual({ subjectId: id }));
    expect((await open(lab.member(FIRST))).code).toBe("FORBIDDEN");
    await open(platform.admin);
    expect(await lab.cases("status evidence { totalCount }")).toEqual([
      { status: "OPEN", evidence: { totalCount: 110 } },
    ]);
  });
});
