import { describe, expect, test } from "vitest";
import { ANSWER_SECONDS } from "../../src/modules/virtual-peering/review.js";
import { report } from "../support/clusters.js";
import { usePlatform } from "../support/platform.js";
import {
  BIG,
  dualHomed,
  headEndOf,
  LEFT,
  MEDIUM,
  openStub,
  RIGHT,
  SMALL,
  STUB,
  STUB_PREFIX,
  TAIL_ENDS,
} from "../support/virtual-peering.js";

const platform = usePlatform();

async function withTunnel(provider = RIGHT) {
  const lab = await openStub(platform);
  return { ...lab, tunnel: await lab.accept(BIG, await lab.request(BIG, provider)) };
}

describe("a request cannot hijack traffic:", () => {
  test("it is only for prefixes that the requester is authorised to originate", async () => {
    const lab = await openStub(platform);
    for (const prefix of ["192.0.2.0/24", "203.0.0.0/16", "8.8.8.0/24"])
      expect(
        (await lab.request(BIG, RIGHT, `prefixes: ["${STUB_PREFIX}", "${prefix}"]`)).code,
      ).toBe("FORBIDDEN");
    expect(await lab.tunnels()).toEqual([]);
  });

  test("its tail-end is on the requester's own link, and the link's other end has vouched for it", async () => {
    const lab = await openStub(platform);
    const add = (linkId, address) =>
      lab.stub.attempt(`addTailEnd(linkId: "${linkId}", address: "${address}", types: [GRE])`);
    const foreign = (await lab.agreement(BIG, LEFT)).links.nodes[0].id;
    expect((await add(foreign, "192.0.2.9")).problems).toMatchObject([{ place: "linkId" }]);
    expect((await add(lab.links[LEFT], "203.0.113.9")).message).toContain(STUB_PREFIX);

    const { id } = await add(lab.links[LEFT], "192.0.2.9");
    const request = (caller) => caller.attempt(`requestTunnel(source: ${BIG}, tailEndId: "${id}")`);
    const confirm = async (caller) => (await caller.attempt(`confirmTailEnd(id: "${id}")`)).code;
    expect((await request(lab.stub)).code).toBe("CONFLICT");
    expect([
      await confirm(lab.stub),
      await confirm(platform.admin),
      await confirm(lab.member(RIGHT)),
    ]).toEqual(["FORBIDDEN", "FORBIDDEN", "NOT_FOUND"]);
    expect(await confirm(lab.member(LEFT))).toBeUndefined();
    expect((await request(lab.member(LEFT))).code).toBe("FORBIDDEN");
    expect((await request(lab.stub)).id).toBeDefined();
  });

  test("an admin vouches in place of a provider that is outside the platform", async () => {
    const { members, links } = dualHomed();
    const lab = await openStub(
      platform,
      dualHomed({
        members: [...members, { asn: 64510, outside: true }],
        links: [...links, { a: 64510, b: STUB, relationship: "provider", capacity: "1G" }],
      }),
    );
    const linkId = (await lab.agreement(STUB, 64510)).links.nodes[0].id;
    const { id } = await lab.stub.mutate(
      `addTailEnd(linkId: "${linkId}", address: "198.18.0.2", types: [GRE])`,
    );
    expect((await lab.stub.attempt(`confirmTailEnd(id: "${id}")`)).code).toBe("FORBIDDEN");
    expect(await platform.admin.attempt(`confirmTailEnd(id: "${id}")`)).toEqual({ id });
  });
});

describe("a tunnel", () => {
  test("is accepted only by its source, with head-ends of its own that can reach the tail-end", async () => {
    const lab = await openStub(platform);
    const tunnel = await lab.request(BIG, RIGHT);
    expect((await lab.accept(STUB, tunnel)).code).toBe("FORBIDDEN");
    expect((await lab.accept(MEDIUM, tunnel)).code).toBe("NOT_FOUND");
    for (const headEnd of [headEndOf(MEDIUM), "2001:db8::1"])
      expect((await lab.accept(BIG, tunnel, headEnd)).problems).toMatchObject([
        { place: "headEnds" },
      ]);
    expect((await lab.request(BIG, RIGHT, "type: IPSEC")).code).toBe("CONFLICT");
    expect((await lab.accept(BIG, tunnel)).status).toBe("ACTIVE");
    expect((await lab.act(BIG, "declineTunnel", tunnel)).code).toBe("CONFLICT");
  });

  test("is changed by its source at once, and by its requester once the source agrees", async () => {
    const lab = await withTunnel();
    const both = [headEndOf(BIG), headEndOf(BIG, 2)];
    await lab
      .member(BIG)
      .mutate(`changeTunnelHeadEnds(id: "${lab.tunnel.id}", headEnds: ${JSON.stringify(both)})`);
    await lab.request(BIG, LEFT, "type: GRE");
    const change = await lab.request(BIG, LEFT);
    const FIELDS = "status tailEndAddress headEnds identifier";
    expect(await lab.tunnels(FIELDS)).toEqual([
      { status: "REQUESTED", tailEndAddress: TAIL_ENDS[LEFT], headEnds: [], identifier: 3 },
      { status: "ACTIVE", tailEndAddress: TAIL_ENDS[RIGHT], headEnds: both, identifier: 1 },
    ]);
    await lab.accept(BIG, change);
    expect(await lab.tunnels("status endReason awaitsRemoval", "first: 9")).toEqual([
      { status: "ACTIVE", endReason: null, awaitsRemoval: false },
      { status: "ENDED", endReason: "REPLACED", awaitsRemoval: false },
      { status: "ENDED", endReason: "REPLACED", awaitsRemoval: true },
    ]);
  });

  const ENDINGS = {
    REMOVED_BY_REQUESTER: (lab) => lab.act(STUB, "removeTunnel", lab.tunnel),
    REMOVED_BY_SOURCE: (lab) => lab.act(BIG, "removeTunnel", lab.tunnel),
    MEMBER_LEFT: (lab) => lab.member(BIG).mutate(`leaveCluster(asn: ${BIG})`),
    TAIL_END_LOST: (lab) =>
      lab.member(RIGHT).mutate(`addPreference(downLinkId: "${lab.links[RIGHT]}")`),
    async UNAUTHORISED(lab) {
      const { prefixes } = await lab.inCluster(
        lab.stub,
        `prefixes(holding: "203.0.113.1") { nodes { id } }`,
      );
      await lab.stub.mutate(`removePrefix(id: "${prefixes.nodes[0].id}")`);
    },
    // A customer of the source starts to announce part of the stub's prefix.
    UNSAFE: (lab) =>
      report(lab.stub, `{ prefix: "203.0.113.0/25", asPaths: [[${LEFT}, ${BIG}, 64511]] }`),
  };

  test.each(Object.keys(ENDINGS))(
    "ends as %s, and awaits its source's word that it is gone",
    async (endReason) => {
      const lab = await withTunnel();
      await ENDINGS[endReason](lab);
      await lab.runRound();
      expect(await lab.tunnels("status endReason awaitsRemoval", "first: 9")).toEqual([
        { status: "ENDED", endReason, awaitsRemoval: true },
      ]);
      expect((await lab.act(STUB, "reportTunnelRemoved", lab.tunnel)).code).toBe("FORBIDDEN");
      expect((await lab.act(BIG, "reportTunnelRemoved", lab.tunnel)).awaitsRemoval).toBe(false);
    },
  );

  test("ends when the provider takes back its word on the tail-end, and a request when nobody answers", async () => {
    const lab = await withTunnel();
    await lab.request(SMALL, LEFT);
    await lab.member(RIGHT).mutate(`removeTailEnd(id: "${lab.tailEnds[RIGHT]}")`);
    await platform.sql(
      `UPDATE tunnels SET requested_at = now() - interval '${ANSWER_SECONDS + 1} s' WHERE cluster_id = '${lab.id}'`,
    );
    await lab.runRound();
    expect(await lab.tunnels("endReason", "first: 9")).toEqual([
      { endReason: "UNANSWERED" },
      { endReason: "TAIL_END_LOST" },
    ]);
  });
});

describe("the loop guard", () => {
  test("refuses a tunnel for a prefix of which the requester sends part back through the source", async () => {
    const lab = await openStub(platform);
    await lab.member(BIG).mutate(`registerPrefix(prefix: "203.0.113.128/25")`);
    expect((await lab.request(BIG, RIGHT)).message).toMatch(/loop/);
    expect((await lab.request(MEDIUM, RIGHT)).status).toBe("REQUESTED");
  });

  test("keeps rules off a tail-end's prefix until the tunnel is gone, and tunnels out of a steered prefix", async () => {
    const { members } = dualHomed();
    const wide = members.map((each) =>
      each.asn === SMALL ? { ...each, prefixes: ["198.18.0.0/24"] } : each,
    );
    const lab = await openStub(platform, dualHomed({ members: wide }));
    // Medium reaches Small's prefix through Left, and would rather go through Right.
    const { id } = await lab.stub.mutate(
      `addTailEnd(linkId: "${lab.links[LEFT]}", address: "198.18.0.2", types: [GRE])`,
    );
    await lab.member(LEFT).mutate(`confirmTailEnd(id: "${id}")`);
    const request = () => lab.stub.attempt(`requestTunnel(source: ${BIG}, tailEndId: "${id}")`);
    const rules = async () => {
      await lab.runRound();
      return (await lab.inCluster(lab.member(MEDIUM), "rules { nodes { via } }")).rules.nodes;
    };

    const tunnel = await lab.accept(BIG, await request());
    await report(lab.member(RIGHT), "");
    await report(lab.member(MEDIUM), `{ prefix: "198.18.0.0/24", backlogBytes: 9000000 }`);
    await lab.act(STUB, "removeTunnel", tunnel);
    expect(await rules()).toEqual([]);
    await lab.act(BIG, "reportTunnelRemoved", tunnel);
    expect(await rules()).toEqual([{ via: RIGHT }]);
    expect((await request()).message).toMatch(/steered or tunnelled/);
  });
});
