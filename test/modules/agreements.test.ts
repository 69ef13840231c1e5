import { describe, expect, test } from "vitest";
import { diamond, EAST, importLab, NORTH, SOUTH, WEST } from "../support/clusters.js";
import { usePlatform } from "../support/platform.js";

const platform = usePlatform({ worker: false });

const STATUS = "... on Agreement { id status }";
const LINK = `... on Link { id inService disputed latencyMs ends { asn capacity claim { capacity } } }`;

async function proposed() {
  const lab = await importLab(platform, diamond({ links: [] }));
  const [west, north] = [lab.member(WEST), lab.member(NORTH)];
  const { id } = await north.mutate(`proposeAgreement(neighbour: ${WEST}, neighbourRole: CUSTOMER,
    note: "Hello", links: [{ capacity: "3.2 Tbps", capacityIn: "400G", latencyMs: 4 }])`);
  const read = async (caller, fields) =>
    (await caller.query(`{ node(id: "${id}") { ... on Agreement { ${fields} } } }`)).node;
  return { lab, west, north, id, read };
}

describe("an agreement's lifecycle", () => {
  test("accepting brings its links into service, with each direction's exact capacity", async () => {
    const { west, id, read } = await proposed();
    expect((await read(west, "links { nodes { inService } }")).links.nodes).toEqual([
      { inService: false },
    ]);
    expect(await west.mutate(`acceptAgreement(id: "${id}")`, STATUS)).toEqual({
      id,
      status: "ACTIVE",
    });
    expect(
      await read(
        west,
        "note parties { asn role acceptsDetours } links { nodes { inService ends { asn capacity } } }",
      ),
    ).toEqual({
      note: "Hello",
      parties: [
        { asn: WEST, role: "CUSTOMER", acceptsDetours: false },
        { asn: NORTH, role: "PROVIDER", acceptsDetours: false },
      ],
      links: {
        nodes: [
          {
            inService: true,
            ends: [
              { asn: WEST, capacity: 400e9 },
              { asn: NORTH, capacity: 3.2e12 },
            ],
          },
        ],
      },
    });
  });

  test("the proposer can neither accept nor decline its own proposal, but can take it back", async () => {
    const { north, id } = await proposed();
    expect((await north.attempt(`acceptAgreement(id: "${id}")`)).code).toBe("CONFLICT");
    expect((await north.attempt(`declineAgreement(id: "${id}")`)).code).toBe("CONFLICT");
    expect((await north.mutate(`endAgreement(id: "${id}")`, STATUS)).status).toBe("ENDED");
  });

  test.each([
    [["declineAgreement"], "DECLINED"],
    [["acceptAgreement", "endAgreement"], "ENDED"],
  ])("after %j nothing moves it again, and a new one can be proposed", async (acts, status) => {
    const { west, id, read } = await proposed();
    for (const act of acts) await west.mutate(`${act}(id: "${id}")`);
    for (const act of ["acceptAgreement", "declineAgreement", "endAgreement"]) {
      expect(await west.attempt(`${act}(id: "${id}")`)).toMatchObject({
        code: "CONFLICT",
        message: expect.stringContaining(status),
      });
    }
    expect(await read(west, "status")).toEqual({ status });
    await west.mutate(
      `proposeAgreement(neighbour: ${NORTH}, neighbourRole: PEER, links: [{ capacity: "1G" }])`,
    );
  });

  test("of two proposals for one pair at once, one wins", async () => {
    const lab = await importLab(platform, diamond({ links: [] }));
    const propose = (from, to) =>
      lab
        .member(from)
        .attempt(
          `proposeAgreement(neighbour: ${to}, neighbourRole: PEER, links: [{ capacity: "1G" }])`,
        );
    const results = await Promise.all([propose(WEST, EAST), propose(EAST, WEST)]);
    expect(results.map(({ code }) => code ?? "made").sort()).toEqual(["CONFLICT", "made"]);
  });

  test.each([
    [`neighbour: ${WEST}, links: [{ capacity: "1G" }]`, "neighbour"],
    [`neighbour: ${EAST}, links: []`, "links"],
    [`neighbour: ${EAST}, links: [{ capacity: "1G" }, { capacity: 10 }]`, "links[1].capacity"],
    [`neighbour: ${EAST}, links: [{ capacity: "1G", latencyMs: -1 }]`, "links[0].latencyMs"],
    [`neighbour: ${EAST}, links: [{ capacity: "1G", name: "a\\u0000" }]`, "links[0].name"],
  ])("a bad proposal (%s) names the field and leaves nothing", async (args, place) => {
    const lab = await importLab(platform, diamond({ links: [] }));
    const west = lab.member(WEST);
    const { problems } = await west.attempt(`proposeAgreement(neighbourRole: PEER, ${args})`);
    expect(problems[0].place).toBe(place);
    expect(await lab.inCluster(west, "agreements { totalCount }")).toEqual({
      agreements: { totalCount: 0 },
    });
  });

  test("one with an outside AS is active at once, and gets no consent from it", async () => {
    const lab = await importLab(platform);
    await platform.admin.mutate(
      `addOutsideAs(clusterId: "${lab.id}", asn: 3320, name: "Upstream")`,
    );
    const made = await lab
      .member(WEST)
      .mutate(
        `proposeAgreement(neighbour: "AS3320", neighbourRole: PROVIDER, links: [{ capacity: "1G" }])`,
        "... on Agreement { status parties { asn role acceptsDetours } }",
      );
    expect(made.status).toBe("ACTIVE");
    expect(made.parties[0]).toEqual({ asn: 3320, role: "PROVIDER", acceptsDetours: false });
  });
});

describe("who sees an agreement", () => {
  const TERMS = "note parties { role acceptsDetours detourLimit } links { totalCount }";
  const hidden = { role: null, acceptsDetours: null, detourLimit: null };

  test("admins see an active one with its links, but neither a proposal nor any terms", async () => {
    const { west, id, read } = await proposed();
    expect(await read(platform.admin, "id")).toBeNull();
    await west.mutate(`acceptAgreement(id: "${id}")`);
    await west.mutate(`setDetourConsent(id: "${id}", accept: true, limit: "2G")`);
    expect(await read(platform.admin, TERMS)).toEqual({
      note: null,
      parties: [hidden, hidden],
      links: { totalCount: 1 },
    });
    expect((await read(west, TERMS)).parties[0]).toMatchObject({
      acceptsDetours: true,
      detourLimit: 2e9,
    });
  });

  test("another member sees the adjacency only while both parties list it, and never more", async () => {
    const { lab, west, north, id, read } = await proposed();
    const south = lab.member(SOUTH);
    await west.mutate(`acceptAgreement(id: "${id}")`);
    await west.mutate(`setAgreementListed(id: "${id}", listed: true)`);
    expect(await read(south, "id")).toBeNull();
    await north.mutate(`setAgreementListed(id: "${id}", listed: true)`);
    expect(await read(south, TERMS)).toEqual({
      note: null,
      parties: [hidden, hidden],
      links: { totalCount: 0 },
    });
    expect((await south.attempt(`endAgreement(id: "${id}")`)).code).toBe("FORBIDDEN");
    await west.mutate(`setAgreementListed(id: "${id}", listed: false)`);
    expect(await read(south, "id")).toBeNull();
  });
});

describe("links", () => {
  test("where the ends disagree, both claims are kept and the cautious one is used", async () => {
    const lab = await importLab(platform);
    const [{ id }] = (await lab.agreement(WEST, NORTH)).links.nodes;
    expect(
      await lab
        .member(NORTH)
        .mutate(`updateLink(id: "${id}", capacity: "40G", capacityIn: "4G", latencyMs: 7)`, LINK),
    ).toEqual({
      id,
      inService: true,
      disputed: true,
      latencyMs: 7,
      ends: [
        { asn: WEST, capacity: 4e9, claim: { capacity: 10e9 } },
        { asn: NORTH, capacity: 10e9, claim: { capacity: 40e9 } },
      ],
    });
  });

  test("an added link is in service only once the other end confirms it", async () => {
    const lab = await importLab(platform);
    const agreement = await lab.agreement(WEST, NORTH);
    const added = await lab
      .member(WEST)
      .mutate(
        `addLink(agreementId: "${agreement.id}", link: { capacity: "5G", capacityIn: "6G" })`,
        LINK,
      );
    expect(added).toMatchObject({ inService: false, ends: [{ capacity: 5e9 }, { claim: null }] });
    expect(await lab.member(NORTH).mutate(`updateLink(id: "${added.id}")`, LINK)).toMatchObject({
      inService: true,
      disputed: false,
      ends: [{ capacity: 5e9 }, { capacity: 6e9 }],
    });
  });

  test("the last link cannot be removed", async () => {
    const lab = await importLab(platform);
    const [{ id }] = (await lab.agreement(WEST, NORTH)).links.nodes;
    expect((await lab.member(WEST).attempt(`removeLink(id: "${id}")`)).message).toMatch(
      /end the agreement/,
    );
  });
});
