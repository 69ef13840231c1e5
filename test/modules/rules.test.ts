import { describe, expect, test } from "vitest";
import { MAX_UNCONFIRMED_RULES } from "../../src/modules/steering/policies.js";
import {
  diamond,
  EAST,
  EAST_PREFIX,
  importLab,
  NORTH,
  overloadNorth,
  report,
  SOUTH,
  WEST,
} from "../support/clusters.js";
import { eventually, usePlatform } from "../support/platform.js";

const platform = usePlatform();

const RULE = "... on Rule { status endReason awaitsRemoval }";
const link = (a, b) => ({ a, b, relationship: "peer", capacity: "10G", detours: true });

/** A cluster in which West has been proposed a rule via South. */
async function steered(document = diamond(), before = async () => undefined) {
  const lab = await importLab(platform, document);
  const west = lab.member(WEST);
  await before(lab);
  await overloadNorth(lab);
  async function rules(fields = "via status endReason", filter = "first: 50", caller = west) {
    await lab.runRound();
    return (await lab.inCluster(caller, `rules(${filter}) { nodes { ${fields} } }`)).rules.nodes;
  }
  const [{ id } = {}] = await rules("id");
  const answer = (act, more = "") => west.attempt(`${act}(id: "${id}" ${more})`, RULE);
  const backdate = (column, seconds) =>
    platform.sql(`UPDATE rules SET ${column} = now() - interval '${seconds} s' WHERE id = '${id}'`);
  return { lab, west, id, rules, answer, backdate };
}

async function ofOwnMember(caller, selection) {
  return (await caller.query(`{ viewer { members { nodes { ${selection} } } } }`)).viewer.members
    .nodes[0];
}

describe("a rule's life", () => {
  test("runs from proposal through installation to cleared congestion and removal", async () => {
    const { lab, west, answer, rules } = await steered();
    const feed = west.subscribe(`subscription { ruleEvents(after: "start") { type } }`);
    expect((await answer("reportRuleInstalled")).code).toBe("CONFLICT");
    expect((await answer("acceptRule")).status).toBe("ACCEPTED");
    expect((await answer("reportRuleInstalled")).status).toBe("INSTALLED");
    expect((await answer("rejectRule", "reason: UNWANTED")).code).toBe("CONFLICT");

    await report(lab.member(NORTH), "");
    expect(await rules("status endReason awaitsRemoval")).toEqual([
      { status: "WITHDRAWN", endReason: "CLEARED", awaitsRemoval: true },
    ]);
    expect((await answer("acceptRule")).code).toBe("CONFLICT");
    expect(await answer("reportRuleRemoved")).toEqual({
      status: "WITHDRAWN",
      endReason: "CLEARED",
      awaitsRemoval: false,
    });
    const steps = ["PROPOSED", "ACCEPTED", "INSTALLED", "WITHDRAWN", "REMOVED"];
    await eventually(() =>
      expect(feed.items).toEqual(steps.map((step) => ({ type: `RULE_${step}` }))),
    );
  });

  test("ends as idle when its traffic stops", async () => {
    const { west, rules } = await steered();
    await report(west, "");
    expect(await rules()).toEqual([{ via: SOUTH, status: "WITHDRAWN", endReason: "IDLE" }]);
  });

  test("an answer sent twice does no harm", async () => {
    const { lab, answer } = await steered();
    for (const act of ["acceptRule", "reportRuleInstalled", "acceptRule", "reportRuleRemoved"]) {
      expect(await answer(act)).toEqual(await answer(act));
    }
    expect(await ofOwnMember(lab.member(SOUTH), "incomingDetours { totalCount }")).toEqual({
      incomingDetours: { totalCount: 1 },
    });
  });

  test("one past its expiry cannot be accepted, and the next round replaces it", async () => {
    const { answer, backdate, rules } = await steered();
    await backdate("expires_at", 1);
    expect((await answer("acceptRule")).message).toMatch(/expired/);
    expect((await rules("status endReason")).map(Object.values)).toEqual([
      ["PROPOSED", null],
      ["EXPIRED", "NOT_RENEWED"],
    ]);
  });

  test("a proposal that nobody answers lapses, and is not repeated at once", async () => {
    const { backdate, rules } = await steered();
    await backdate("proposed_at", 7_000);
    expect(await rules("status")).toEqual([{ status: "PROPOSED" }]);
    await backdate("proposed_at", 7_300);
    expect(await rules()).toEqual([{ via: SOUTH, status: "EXPIRED", endReason: "UNANSWERED" }]);
  });

  test("only its owner answers it, not even an admin", async () => {
    const { id } = await steered();
    expect((await platform.admin.attempt(`acceptRule(id: "${id}")`)).code).toBe("FORBIDDEN");
  });
});

describe("a rejection", () => {
  const SPARE = 64504;
  const withSpare = () => {
    const { members, links } = diamond();
    return diamond({
      members: [...members, { asn: SPARE }],
      links: [...links, link(WEST, SPARE), link(SPARE, EAST)],
    });
  };

  test("makes the next round, unasked, find another way", async () => {
    const { lab, west, answer } = await steered(withSpare(), (each) =>
      report(each.member(SPARE), ""),
    );
    await answer("rejectRule", `reason: NO_ROUTE, note: "Not announced"`);
    await eventually(async () => {
      expect(
        (await lab.inCluster(west, "rules { nodes { via status endReason } }")).rules.nodes,
      ).toEqual([
        { via: SPARE, status: "PROPOSED", endReason: null },
        { via: SOUTH, status: "REJECTED", endReason: "NO_ROUTE" },
      ]);
    });
  });

  test("holds only for its time", async () => {
    const { answer, rules, backdate } = await steered();
    await answer("rejectRule", "reason: UNWANTED, forSeconds: 60");
    expect(await rules("via", "live: true")).toEqual([]);
    await backdate("refused_until", 1);
    expect(await rules("via", "live: true")).toEqual([{ via: SOUTH }]);
  });

  test.each([
    ["UNWANTED", [{ prefix: "2001:db8::/32" }]],
    ["LINK_PROBLEM", []],
  ])("as %s leaves the neighbour these other prefixes: %j", async (reason, left) => {
    const { west, answer, rules } = await steered();
    await answer("rejectRule", `reason: ${reason}`);
    await report(west, `{ prefix: "2001:db8::/32", rate: "6G" }`);
    expect(await rules("prefix", "live: true")).toEqual(left);
  });
});

describe("the loop guard", () => {
  /** North and South are joined, so each could send East's traffic to the other, but never both. */
  async function afterNorthsRuleEnds(accept) {
    const lab = await importLab(
      platform,
      diamond({ links: [link(NORTH, EAST), link(SOUTH, EAST), link(NORTH, SOUTH)] }),
    );
    const jam = async (asn, other) => {
      await report(lab.member(other), "");
      await report(
        lab.member(asn),
        `{ prefix: "${EAST_PREFIX}", rate: "6G" }, { prefix: "2001:db8::/32", rate: "5G" }`,
      );
      await lab.member(asn).mutate(`addPreference(excludedPrefix: "2001:db8::/32")`);
    };
    const liveRules = async () => {
      await lab.runRound();
      return (await lab.inCluster(platform.admin, "rules(live: true) { nodes { id asn } }")).rules
        .nodes;
    };
    await lab.member(NORTH).mutate(`addPreference(excludedPrefix: "2001:db8::/32")`);
    await lab.member(SOUTH).mutate(`addPreference(excludedPrefix: "2001:db8::/32")`);
    await jam(NORTH, SOUTH);
    const [{ id }] = await liveRules();
    if (accept !== null)
      await lab.member(NORTH).mutate(`acceptRule(id: "${id}", expiryEnforced: ${accept})`);
    await jam(SOUTH, NORTH);
    const southHasRule = async () => (await liveRules()).some(({ asn }) => asn === SOUTH);
    expect(await southHasRule()).toBe(false);
    const expired = (seconds) =>
      platform.sql(
        `UPDATE rules SET expires_at = now() - interval '${seconds} s' WHERE id = '${id}'`,
      );
    return { lab, id, southHasRule, expired };
  }

  test("counts a pasted rule, however long ago it expired, until its removal is confirmed", async () => {
    const { lab, id, southHasRule, expired } = await afterNorthsRuleEnds(false);
    await expired(86_400);
    expect(await southHasRule()).toBe(false);
    await lab.member(NORTH).mutate(`reportRuleRemoved(id: "${id}")`);
    expect(await southHasRule()).toBe(true);
  });

  test.each([
    ["a rule whose expiry is enforced", true],
    ["a proposal that nobody accepted", null],
  ])("counts %s until it has expired, with a margin for clocks", async (_, accept) => {
    const { southHasRule, expired } = await afterNorthsRuleEnds(accept);
    await expired(1);
    expect(await southHasRule()).toBe(false);
    await expired(31);
    expect(await southHasRule()).toBe(true);
  });
});

describe("a policy", () => {
  const withPolicy = (args) =>
    steered(diamond(), (lab) => lab.member(WEST).mutate(`updateSteeringPolicy(${args})`, ""));

  test.each([
    ["{}", "ACCEPTED"],
    [`{ prefixes: ["203.0.0.0/8"], neighbours: [${SOUTH}] }`, "ACCEPTED"],
    [`{ prefixes: ["203.0.113.0/25"] }`, "PROPOSED"],
    [`{ neighbours: [${NORTH}] }`, "PROPOSED"],
    ["null", "PROPOSED"],
  ])("autoAccept: %s makes the rule %s", async (autoAccept, status) => {
    expect(await (await withPolicy(`autoAccept: ${autoAccept}`)).rules("status")).toEqual([
      { status },
    ]);
  });

  test("an empty list is refused, not read as any", async () => {
    const west = (await importLab(platform)).member(WEST);
    expect(
      (await west.attempt("updateSteeringPolicy(autoAccept: { neighbours: [] })", "")).problems[0]
        .place,
    ).toBe("autoAccept.neighbours");
  });

  test.each([
    [MAX_UNCONFIRMED_RULES - 1, "ACCEPTED"],
    [MAX_UNCONFIRMED_RULES, "PROPOSED"],
  ])("with %i removals unconfirmed, a new rule is %s", async (count, status) => {
    const { id, rules } = await withPolicy("autoAccept: {}");
    await platform.sql(`UPDATE rules SET status = 'EXPIRED', ended_at = now() WHERE id = '${id}'`);
    await platform.sql(`INSERT INTO rules SELECT (jsonb_populate_record(rules, jsonb_build_object('id', gen_random_uuid()))).*
      FROM rules, generate_series(2, ${count}) WHERE id = '${id}'`);
    expect(await rules("status", "live: true")).toEqual([{ status }]);
  });

  test("a member's or the cluster's cap of zero withdraws the rule, and lifting it brings one back", async () => {
    const { lab, west, rules } = await steered();
    for (const [caller, call] of [
      [west, (cap) => `updateSteeringPolicy(maxRules: ${cap})`],
      [platform.admin, (cap) => `updateCluster(id: "${lab.id}", maxRulesPerAs: ${cap})`],
    ]) {
      await caller.mutate(call(0), "");
      expect(await rules("via", "live: true")).toEqual([]);
      await caller.mutate(call(null), "");
      expect(await rules("via", "live: true")).toEqual([{ via: SOUTH }]);
    }
  });

  test.each([
    [WEST, "PAUSED"],
    [SOUTH, "NOT_PERMITTED"],
  ])("when AS%i pauses, the rule ends at once as %s, until it resumes", async (asn, endReason) => {
    const { lab, west, rules } = await steered();
    await lab.member(asn).mutate("setSteeringPaused(paused: true)", "");
    expect((await lab.inCluster(west, "rules { nodes { endReason } }")).rules.nodes).toEqual([
      { endReason },
    ]);
    expect(await rules("via", "live: true")).toEqual([]);
    await lab.member(asn).mutate("setSteeringPaused(paused: false)", "");
    expect(await rules("via", "live: true")).toEqual([{ via: SOUTH }]);
  });
});

describe("explanations", () => {
  const EXPLANATION =
    "explanation { summary movedRate gainRate relievedLink { neighbour utilisationWithout utilisationWith } }";

  test("say what is moved and gained, but give no figure of another member's link", async () => {
    const { rules } = await steered();
    expect((await rules(EXPLANATION))[0].explanation).toEqual({
      summary:
        "It moves about 6 Gbps away from a link further along BGP's path that is near full; about 3 Gbps more should be delivered.",
      movedRate: 6e9,
      gainRate: 3e9,
      relievedLink: null,
    });
    expect(await rules(EXPLANATION, "first: 1", platform.admin)).toEqual([{ explanation: null }]);
  });

  test("give the figures of the owner's own link, with its background load", async () => {
    const lab = await importLab(platform);
    const [{ id }] = (await lab.agreement(WEST, NORTH)).links.nodes;
    await report(lab.member(SOUTH), "");
    await report(
      lab.member(WEST),
      `{ prefix: "${EAST_PREFIX}", rate: "4G" }`,
      `linkLoads: [{ linkId: "${id}", rate: "8G" }]`,
    );
    await lab.runRound();
    const { rules } = await lab.inCluster(lab.member(WEST), `rules { nodes { ${EXPLANATION} } }`);
    expect(rules.nodes[0].explanation.relievedLink).toEqual({
      neighbour: NORTH,
      utilisationWithout: 1.2,
      utilisationWith: 0.8,
    });
  });

  test("the neighbour is told of the detour when it is accepted and when it ends, and not before", async () => {
    const { lab, answer } = await steered();
    const south = lab.member(SOUTH);
    const detours = async () =>
      (
        await ofOwnMember(
          south,
          "incomingDetours(live: true) { nodes { from prefix expectedRate } }",
        )
      ).incomingDetours.nodes;
    const feed = south.subscribe(
      `subscription { events(after: "start", types: [DETOUR_STARTED, DETOUR_ENDED]) { type } }`,
    );
    expect(await detours()).toEqual([]);
    await answer("acceptRule");
    expect(await detours()).toEqual([{ from: WEST, prefix: EAST_PREFIX, expectedRate: 6e9 }]);
    await lab.member(WEST).mutate("setSteeringPaused(paused: true)", "");
    expect(await detours()).toEqual([]);
    await eventually(() =>
      expect(feed.items).toEqual([{ type: "DETOUR_STARTED" }, { type: "DETOUR_ENDED" }]),
    );
  });
});

describe("forecasts", () => {
  async function forecastAfter(batches) {
    const lab = await importLab(platform);
    for (const [fields, secondsAgo] of batches) {
      const observedAt = new Date(Date.now() - secondsAgo * 1000).toISOString();
      await report(
        lab.member(WEST),
        `{ prefix: "${EAST_PREFIX}", ${fields} }`,
        `observedAt: "${observedAt}"`,
      );
    }
    await lab.runRound();
    const [{ input }] = await platform.sql(
      `SELECT input FROM round_records WHERE cluster_id = '${lab.id}'`,
    );
    return input.reports[0].forecast;
  }
  const wavering = Array.from({ length: 20 }, (_, n) => [`rate: ${n % 2 ? 105e6 : 95e6}`, 40 - n]);

  test("smooth a wavering rate", async () => {
    expect(Math.abs((await forecastAfter(wavering)) - 100e6)).toBeLessThan(2e6);
  });

  test("are the member's own if it gives one", async () => {
    expect(await forecastAfter([...wavering, ["rate: 95000000, forecast: 7", 1]])).toBe(7);
  });

  test("start afresh after a gap", async () => {
    expect(
      await forecastAfter([
        ["rate: 100", 500],
        ["rate: 100", 400],
        ["rate: 110", 1],
      ]),
    ).toBeNull();
  });
});

describe("trials", () => {
  const OUTCOME = "{ rules { via } links { neighbour capacity loadWithBgp loadWithRules } }";

  test("a what-if shows the member's own part of a round, and stores nothing", async () => {
    const lab = await importLab(platform);
    await overloadNorth(lab, "1G");
    const stored = () =>
      platform.sql(`SELECT (SELECT count(*) FROM events WHERE cluster_id = '${lab.id}') AS events,
      (SELECT sum(rate) FROM reports WHERE cluster_id = '${lab.id}') AS rates, (SELECT count(*) FROM rounds WHERE cluster_id = '${lab.id}') AS rounds`);
    const before = await stored();
    const west = lab.member(WEST);
    expect((await west.query(`{ whatIf ${OUTCOME} }`)).whatIf.rules).toEqual([]);
    const surge = `reports: [{ prefix: "${EAST_PREFIX}", rate: "6G" }]`;
    expect((await west.query(`{ whatIf(${surge}) ${OUTCOME} }`)).whatIf).toEqual({
      rules: [{ via: SOUTH }],
      links: [
        { neighbour: NORTH, capacity: 10e9, loadWithBgp: 6e9, loadWithRules: 0 },
        { neighbour: SOUTH, capacity: 10e9, loadWithBgp: 0, loadWithRules: 6e9 },
      ],
    });
    const [{ id }] = (await lab.agreement(WEST, SOUTH)).links.nodes;
    const cut = await west.query(
      `{ whatIf(${surge}, links: [{ linkId: "${id}", down: true }]) ${OUTCOME} }`,
    );
    expect(cut.whatIf).toMatchObject({ rules: [], links: [{ neighbour: NORTH }] });
    expect(await stored()).toEqual(before);
  });

  test("a what-if cannot touch another member's link, and cannot tell it from none", async () => {
    const lab = await importLab(platform);
    const [{ id }] = (await lab.agreement(NORTH, EAST)).links.nodes;
    const tryLink = async (linkId) =>
      (
        await lab
          .member(WEST)
          .send(`{ whatIf(links: [{ linkId: "${linkId}", down: true }]) ${OUTCOME} }`)
      ).errors[0].message;
    expect(await tryLink(id)).toBe(await tryLink("none"));
  });

  test("an AS has 20 what-ifs a minute", async () => {
    const west = (await importLab(platform)).member(WEST);
    const codes = [];
    for (let count = 0; count < 21; count++)
      codes.push((await west.send(`{ whatIf ${OUTCOME} }`)).errors?.[0].extensions.code);
    expect(codes.slice(19)).toEqual([undefined, "RATE_LIMITED"]);
  });

  test("an admin can replay a round, and a changed record does not match", async () => {
    const { west, rules } = await steered();
    const [{ round }] = await rules("round { id }");
    const replay = `{ replayRound(id: "${round.id}") { matches ruleCount } }`;
    expect((await platform.admin.query(replay)).replayRound).toEqual({
      matches: true,
      ruleCount: 1,
    });
    expect((await west.send(replay)).errors[0].extensions.code).toBe("FORBIDDEN");
    await platform.sql(
      `UPDATE round_records SET result = jsonb_set(result, '{rules,0,via}', '1') WHERE round_id = '${round.id}'`,
    );
    expect((await platform.admin.query(replay)).replayRound.matches).toBe(false);
  });
});
