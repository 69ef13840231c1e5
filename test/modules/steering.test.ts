import { describe, expect, test } from "vitest";
import {
  congestWest,
  diamond,
  EAST,
  EAST_PREFIX,
  importLab,
  NORTH,
  report,
  SOUTH,
  WEST,
} from "../support/clusters.js";
import { eventually, usePlatform } from "../support/platform.js";

const platform = usePlatform();

const RULE_EVENTS = `subscription { ruleEvents(after: "start") { type rule { asn prefix via path bgpPath } } }`;

async function rulesOf(lab, fields = "via status") {
  await lab.runRound();
  return (await lab.inCluster(lab.member(WEST), `rules { nodes { ${fields} } }`)).rules.nodes;
}

describe("a report becomes a rule", () => {
  test("which reaches its owner's subscription, and nobody else's", async () => {
    const lab = await importLab(platform);
    const [west, south] = [WEST, SOUTH].map((asn) => lab.member(asn).subscribe(RULE_EVENTS));
    await congestWest(lab);
    const rule = {
      asn: WEST,
      prefix: EAST_PREFIX,
      via: SOUTH,
      path: [SOUTH, EAST],
      bgpPath: [NORTH, EAST],
    };
    await eventually(() => expect(west.items).toEqual([{ type: "RULE_PROPOSED", rule }]));

    // South's own rule comes later, so anything meant for West would have come before it.
    await report(lab.member(EAST), "");
    await report(
      lab.member(SOUTH),
      `{ prefix: "10.0.0.0/8", backlogBytes: 9000000, asPaths: [[${WEST}, ${NORTH}, 65000]] }`,
    );
    await report(lab.member(EAST), `{ prefix: "10.0.0.0/8", asPaths: [[65000]] }`);
    await lab.runRound();
    await eventually(() =>
      expect(south.items).toMatchObject([{ rule: { asn: SOUTH, via: EAST } }]),
    );
  });

  test("on the cluster's schedule, with no alarm and no request", async () => {
    const lab = await importLab(platform, diamond({ periodSeconds: 1 }));
    await eventually(async () => {
      const { rounds } = await lab.inCluster(
        platform.admin,
        "rounds(status: [SUCCEEDED]) { nodes { trigger } }",
      );
      expect(rounds.nodes.slice(0, 2)).toEqual([{ trigger: "SCHEDULE" }, { trigger: "SCHEDULE" }]);
    });
    await platform.admin.mutate(`updateCluster(id: "${lab.id}", periodSeconds: 3600)`);
  });

  test("but not toward a neighbour whose backlog is unknown or stale", async () => {
    const lab = await importLab(platform);
    await report(lab.member(WEST), `{ prefix: "${EAST_PREFIX}", backlogBytes: 9000000 }`);
    expect(await rulesOf(lab)).toEqual([]);
    await report(
      lab.member(SOUTH),
      "",
      `complete: true, observedAt: "${new Date(Date.now() - 301_000).toISOString()}"`,
    );
    expect(await rulesOf(lab)).toEqual([]);
  });

  test("once a complete batch has cleared the neighbour's older backlog", async () => {
    const lab = await importLab(platform);
    await report(lab.member(SOUTH), `{ prefix: "${EAST_PREFIX}", backlogBytes: 99000000 }`);
    await report(lab.member(WEST), `{ prefix: "${EAST_PREFIX}", backlogBytes: 9000000 }`);
    expect(await rulesOf(lab)).toEqual([]);
    await report(lab.member(SOUTH), "");
    expect(await rulesOf(lab)).toEqual([{ via: SOUTH, status: "PROPOSED" }]);
  });
});

describe("a live rule", () => {
  test.each([
    ["its agreement ends", SOUTH, ({ id }) => `endAgreement(id: "${id}")`],
    [
      "the neighbour takes its consent back",
      SOUTH,
      ({ id }) => `setDetourConsent(id: "${id}", accept: false)`,
    ],
    [
      "the neighbour says that the link is down",
      SOUTH,
      ({ links }) => `addPreference(downLinkId: "${links.nodes[0].id}")`,
    ],
    ["the neighbour leaves", SOUTH, () => `leaveCluster(asn: ${SOUTH})`],
    ["its owner shuns the neighbour", WEST, () => `addPreference(neverVia: ${SOUTH})`],
    ["its owner excludes the prefix", WEST, () => `addPreference(excludedPrefix: "203.0.0.0/8")`],
  ])("is withdrawn, unasked, when %s", async (_, asn, call) => {
    const lab = await importLab(platform);
    const west = lab.member(WEST).subscribe(RULE_EVENTS);
    await congestWest(lab);
    await eventually(() => expect(west.items).toHaveLength(1));
    await lab.member(asn).mutate(call(await lab.agreement(WEST, SOUTH)));
    await eventually(() =>
      expect(west.items.map(({ type }) => type)).toEqual(["RULE_PROPOSED", "RULE_WITHDRAWN"]),
    );
  });

  test("is renewed, not repeated, while the congestion lasts", async () => {
    const lab = await importLab(platform);
    await congestWest(lab);
    const [first] = await rulesOf(lab, "id expiresAt");
    await platform.sql(
      `UPDATE rules SET expires_at = now() + interval '1 minute' WHERE id = '${first.id}'`,
    );
    const [renewed, ...others] = await rulesOf(lab, "id expiresAt");
    expect([renewed.id, others]).toEqual([first.id, []]);
    expect(renewed.expiresAt > first.expiresAt).toBe(true);
  });
});
