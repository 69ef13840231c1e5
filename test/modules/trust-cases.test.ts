import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { digestOf, hashAfter, verifyCaseFile } from "../../src/formats/case-file.js";
import { newOrganisation, report } from "../support/clusters.js";
import {
  BUYER,
  CHEAP_PATH,
  DEAR,
  FIRST,
  link,
  SECOND,
  TARGET,
  twoWays,
} from "../support/market.js";
import { refusalOf, succeed } from "../support/peerloom.js";
import { eventually, usePlatform } from "../support/platform.js";
import { temporaryFolder } from "../support/scratch.js";
import { withCase } from "../support/trust.js";

const platform = usePlatform();

const standingOf = async (lab, asn) =>
  (
    await lab.inCluster(lab.member(TARGET), "members { nodes { asn standing } }")
  ).members.nodes.find((each) => each.asn === asn)?.standing;

/** The first seller also has a prefix, and the buyer could detour through it to the second. */
function busier() {
  const document = twoWays();
  const prefixes = {
    [FIRST]: ["192.0.2.0/24"],
    [SECOND]: ["198.51.100.0/24"],
    [DEAR]: ["203.0.113.0/24"],
  };
  return {
    ...document,
    members: [...document.members, { asn: 64499 }].map(({ asn }) => ({
      asn,
      prefixes: prefixes[asn],
    })),
    links: [...document.links, link(BUYER, 64499), link(64499, SECOND)].map((each) => ({
      ...each,
      detours: true,
    })),
  };
}

async function congestBuyer(lab) {
  await report(lab.member(FIRST), "");
  await report(lab.member(BUYER), `{ prefix: "198.51.100.0/24", backlogBytes: 9000000 }`);
}

async function liveRules(lab) {
  await lab.runRound();
  return (await lab.inCluster(lab.member(BUYER), "rules(live: true) { nodes { via } }")).rules
    .nodes;
}

test("the accused is told, sees the evidence and answers; others see only the outcome", async () => {
  const lab = await withCase(platform);
  const follow = (asn) =>
    lab.member(asn).subscribe(`subscription { trustEvents(after: "start") { type } }`);
  const [accused, witness] = [follow(FIRST), follow(SECOND)];
  expect(await standingOf(lab, FIRST)).toBe("GOOD");
  await lab
    .member(FIRST)
    .mutate(`answerCase(id: "${lab.trustCase.id}", text: "A <b>line card</b> was failing.")`);
  expect((await lab.decide(lab.trustCase, "WARN", " ")).problems).toMatchObject([
    { place: "reason" },
  ]);
  const ownVerdict = `decideCase(id: "${lab.trustCase.id}", decision: DISMISS, reason: "No.")`;
  expect((await lab.member(FIRST).attempt(ownVerdict)).code).toBe("FORBIDDEN");
  await lab.decide(lab.trustCase, "WARN");

  expect(
    await lab.cases(
      "status evidence { totalCount } steps { nodes { kind text } }",
      lab.member(FIRST),
    ),
  ).toEqual([
    {
      status: "WARNED",
      evidence: { totalCount: 30 },
      steps: {
        nodes: [
          { kind: "OPENED", text: expect.stringContaining(`AS${SECOND}`) },
          { kind: "ANSWERED", text: "A <b>line card</b> was failing." },
          { kind: "DECIDED", text: "The evidence says so." },
        ],
      },
    },
  ]);
  expect([await lab.cases("id", lab.member(SECOND)), await standingOf(lab, FIRST)]).toEqual([
    [],
    "WARNED",
  ]);
  const typesIn = ({ items }) =>
    items.map(({ type }) => type).filter((type) => !type.startsWith("TRUST"));
  await eventually(() =>
    expect([accused, witness].map(typesIn)).toEqual([
      ["CASE_OPENED", "CASE_ANSWERED", "CASE_DECIDED", "STANDING_CHANGED"],
      ["STANDING_CHANGED"],
    ]),
  );
});

test("a dismissed case credits nobody, and the same evidence does not open another", async () => {
  const lab = await withCase(platform);
  const before = await lab.balances();
  await lab.decide(lab.trustCase, "DISMISS");
  for (const witness of [BUYER, SECOND])
    await lab.testify(witness, FIRST, { latencyMs: 12 }, [15, 16]);
  await lab.audit();
  expect([await lab.cases("status"), await lab.balances()]).toEqual([
    [{ status: "DISMISSED" }],
    before,
  ]);
  expect((await lab.decide(lab.trustCase, "EVICT")).code).toBe("CONFLICT");
});

test("an upheld breach credits the buyer once with the hop's price for that time, and the score recovers", async () => {
  const lab = await withCase(platform);
  await lab.testify(BUYER, FIRST, { latencyMs: 12 }, [15, 18]);
  await lab.audit();
  await lab.decide(lab.trustCase, "WARN");
  await lab.decide(lab.trustCase, "PUT_ON_PROBATION");
  // Three hours at 0.20, though two witnesses speak of most of them.
  expect(await lab.balances()).toMatchObject({
    [FIRST]: 199.4e6,
    [BUYER]: -1199.4e6,
    [SECOND]: 400e6,
  });

  const low = await lab.trustOf(FIRST, "score");
  for (const witness of [BUYER, SECOND])
    await lab.testify(witness, FIRST, { latencyMs: 4 }, [18, 100]);
  await lab.audit();
  const { score, verdict, history } = await lab.trustOf(
    FIRST,
    "score verdict history { nodes { verdict } }",
  );
  expect([verdict, score > low.score, history.nodes.at(-1).verdict]).toEqual([
    "TRUSTED",
    true,
    "SUSPECT",
  ]);
});

test("on probation a member gets no detours and is quoted last, until it is reinstated", async () => {
  const lab = await withCase(platform, busier());
  const paths = async () => (await lab.inquire({ rate: "1G" })).quotes.map(({ path }) => path[1]);
  await congestBuyer(lab);
  expect([await liveRules(lab), await paths()]).toEqual([[{ via: FIRST }], [FIRST, DEAR]]);
  await lab.decide(lab.trustCase, "PUT_ON_PROBATION");
  expect([await liveRules(lab), await paths()]).toEqual([[], [DEAR, FIRST]]);
  await lab.decide(lab.trustCase, "REINSTATE");
  expect([await liveRules(lab), await paths(), await standingOf(lab, FIRST)]).toEqual([
    [{ via: FIRST }],
    [FIRST, DEAR],
    "GOOD",
  ]);
});

test("eviction ends rules, offers and tunnels in its own transaction, and contracts are renegotiated", async () => {
  const lab = await withCase(platform, busier());
  const linkId = (await lab.agreement(DEAR, TARGET)).links.nodes[0].id;
  const tailEnd = await lab
    .member(DEAR)
    .mutate(`addTailEnd(linkId: "${linkId}", address: "198.18.0.2", types: [GRE])`);
  await lab.member(TARGET).mutate(`confirmTailEnd(id: "${tailEnd.id}")`);
  await lab
    .member(FIRST)
    .mutate(
      `setTunnelProfile(acceptsTunnels: true, types: [GRE], headEnds: ["192.0.2.1"])`,
      "__typename",
    );
  await lab.member(DEAR).mutate(`requestTunnel(source: ${FIRST}, tailEndId: "${tailEnd.id}")`);
  await congestBuyer(lab);
  expect(await liveRules(lab)).toHaveLength(1);
  expect((await lab.contract(lab.bought)).path).toEqual(CHEAP_PATH);

  await lab.decide(lab.trustCase, "EVICT");
  const together = await platform.sql(`
    SELECT DISTINCT type FROM events WHERE xmin = (SELECT xmin FROM events WHERE type = 'CASE_DECIDED' AND cluster_id = '${lab.id}')`);
  expect(together.map(({ type }) => type)).toEqual(
    expect.arrayContaining([
      "MEMBER_LEFT",
      "RULE_WITHDRAWN",
      "OFFER_WITHDRAWN",
      "TUNNEL_ENDED",
      "STANDING_CHANGED",
    ]),
  );
  await lab.reaches(lab.bought, { reason: "REROUTED", path: [BUYER, DEAR, TARGET] });
  expect(await lab.cases("status", lab.member(FIRST))).toEqual([{ status: "EVICTED" }]);
});

test("leaving does not escape a case, and coming back under another organisation resets nothing", async () => {
  const lab = await withCase(platform);
  await lab.member(FIRST).mutate(`leaveCluster(asn: ${FIRST})`);
  await lab.decide(lab.trustCase, "EVICT");
  const { score } = await lab.trustOf(FIRST, "score");
  const newcomer = await newOrganisation(platform);
  const { id } = await newcomer.mutate(
    `applyToCluster(joinCode: "${lab.joinCode}", asn: ${FIRST}, name: "Fresh start")`,
  );
  const trust = async () =>
    (await newcomer.query(`{ node(id: "${id}") { ... on Member { trust { score } } } }`)).node
      .trust;
  expect(await trust()).toBeNull();
  expect((await platform.admin.attempt(`admitMember(id: "${id}")`)).message).toMatch(/evicted/);
  await lab.decide(lab.trustCase, "REINSTATE");
  await platform.admin.mutate(`admitMember(id: "${id}")`);
  expect([await trust(), score < 0.9]).toEqual([{ score }, true]);
});

describe("an exported case", () => {
  async function decidedCase() {
    const lab = await withCase(platform);
    await lab.testify(BUYER, SECOND, { latencyMs: 15 });
    await lab.audit();
    await lab
      .member(FIRST)
      .mutate(`answerCase(id: "${lab.trustCase.id}", text: "Zürich’s fault.")`);
    await lab.decide(lab.trustCase, "WARN");
    return lab;
  }

  /** Every copy of a value with one part of it changed, left out or added. */
  function* editsOf(value) {
    if (value === null || typeof value !== "object") {
      yield typeof value === "number"
        ? value + 1
        : `${String(value).startsWith("0") ? 1 : 0}${String(value).slice(1)}`;
      return;
    }
    const isList = Array.isArray(value);
    yield isList ? [...value, value[0]] : { ...value, note: "added" };
    for (const [key, part] of Object.entries(value)) {
      yield isList
        ? value.toSpliced(Number(key), 1)
        : Object.fromEntries(Object.entries(value).filter(([other]) => other !== key));
      for (const edited of editsOf(part))
        yield Object.assign(isList ? [...value] : { ...value }, { [key]: edited });
    }
  }

  test("verifies, and no longer does after any edit", async () => {
    const lab = await decidedCase();
    const { document } = await platform.admin.mutate(
      `exportCase(id: "${lab.trustCase.id}")`,
      "... on ExportedCase { document }",
    );
    expect(verifyCaseFile(document).entries.map(({ body }) => body?.step)).toEqual([
      "AUDITED",
      "OPENED",
      undefined,
      "ANSWERED",
      "DECIDED",
      "EXPORTED",
    ]);
    const edits = [...editsOf(document)];
    expect(edits.length).toBeGreaterThan(700);
    for (const edited of edits) expect(() => verifyCaseFile(edited)).toThrow();
    await expect(platform.sql("UPDATE chain_entries SET body = '{}'")).rejects.toThrow();
  });

  test("is checked by the command, where the case's own hash shows a forgery with every hash redone", async () => {
    const lab = await decidedCase();
    const { stdout } = await succeed(["export-case", lab.trustCase.id], {
      PEERLOOM_URL: platform.url,
      PEERLOOM_TOKEN: platform.admin.token,
    });
    const [{ steps }] = await lab.cases("steps(last: 1) { nodes { hash } }", lab.member(FIRST));
    const path = join(await temporaryFolder(), "case.json");
    const verify = ["verify-case", path, "--json", "--hash", steps.nodes[0].hash];
    await writeFile(path, stdout);
    expect(JSON.parse((await succeed(verify)).stdout)).toMatchObject({
      anchored: true,
      steps: 4,
      evidence: 30,
    });

    const forged = JSON.parse(stdout.replace("Zürich’s fault.", "We did it."));
    await writeFile(path, JSON.stringify(forged));
    expect(await refusalOf(verify)).toContain("case.json: entries[3].body: it has been changed");
    forged.entries[3].digest = digestOf(forged.entries[3].body);
    await writeFile(
      path,
      JSON.stringify({ ...forged, hash: forged.entries.reduce(hashAfter, forged.previousHash) }),
    );
    expect(await refusalOf(verify)).toMatch(/not the one given/);
  });
});
