import { expect } from "vitest";
import { importLab } from "./clusters.js";
import { eventually } from "./platform.js";

export const [STUB, LEFT, RIGHT, BIG, MEDIUM, SMALL, STRANGER] = [
  64500, 64501, 64502, 64503, 64504, 64505, 3320,
];
export const STUB_PREFIX = "203.0.113.0/24";
export const TAIL_ENDS = { [LEFT]: "192.0.2.2", [RIGHT]: "198.51.100.2" };
export const headEndOf = (asn, host = 1) => `100.64.${asn - STUB}.${host}`;

const sells = (a, b) => ({ a, b, relationship: "provider", capacity: "10G", detours: true });

/** A stub with two providers, each of which also serves the three sources. */
export function dualHomed(changes = {}) {
  return {
    periodSeconds: 3600,
    members: [
      { asn: STUB, prefixes: [STUB_PREFIX] },
      { asn: LEFT, prefixes: ["192.0.2.0/24"] },
      { asn: RIGHT, prefixes: ["198.51.100.0/24"] },
      ...[BIG, MEDIUM, SMALL].map((asn) => ({ asn })),
    ],
    links: [STUB, BIG, MEDIUM, SMALL].flatMap((asn) => [sells(LEFT, asn), sells(RIGHT, asn)]),
    ...changes,
  };
}

export const TUNNEL = "... on Tunnel { id status endReason awaitsRemoval }";

const OPTIMISATION = `id status trigger failure result {
  meetsTolerance lowerBound proven reason recruits { source } before { imbalance }
  plans { imbalance monthlyCost tunnels { source link { id } } } }`;

/** The stub has a confirmed tail-end on each link, and the three sources accept tunnels. */
export async function openStub(platform, document = dualHomed()) {
  const lab = await importLab(platform, document);
  const stub = lab.member(STUB);
  const [links, tailEnds] = [{}, {}];
  for (const asn of [LEFT, RIGHT]) {
    links[asn] = (await lab.agreement(STUB, asn)).links.nodes[0].id;
    const call = `addTailEnd(linkId: "${links[asn]}", address: "${TAIL_ENDS[asn]}", types: [VXLAN, GRE])`;
    tailEnds[asn] = (await stub.mutate(call)).id;
    await lab.member(asn).mutate(`confirmTailEnd(id: "${tailEnds[asn]}")`);
  }
  const list = (asn, types = "GRE, VXLAN", accepts = true) =>
    lab
      .member(asn)
      .mutate(
        `setTunnelProfile(acceptsTunnels: ${accepts}, types: [${types}], headEnds: ["${headEndOf(asn)}", "${headEndOf(asn, 2)}", "2001:db8::1"])`,
        "__typename",
      );
  for (const asn of [BIG, MEDIUM, SMALL]) await list(asn);

  /** Waits until no optimisation is under way, and gives the newest. */
  const latest = (wanted = {}) =>
    eventually(async () => {
      const { viewer } = await stub.query(
        `{ viewer { members { nodes { optimisations(first: 1) { nodes { ${OPTIMISATION} } } } } } }`,
      );
      const [optimisation] = viewer.members.nodes[0].optimisations.nodes;
      expect(optimisation).toMatchObject({
        status: expect.stringMatching(/FINISHED|FAILED|CANCELLED/),
        ...wanted,
      });
      return optimisation;
    });

  return {
    ...lab,
    stub,
    links,
    tailEnds,
    list,
    latest,
    /** `flows` are [source, provider, gigabytes]. The interval is a minute long. */
    measure(flows, startsAt = new Date(started - 3_600_000)) {
      const rows = flows.map(
        ([asn, provider, size]) =>
          `{ sourceAs: ${asn}, linkId: "${links[provider] ?? provider}", bytes: ${Math.round(size * 1e9)} }`,
      );
      return stub.attempt(
        `submitInboundTraffic(startsAt: "${startsAt.toISOString()}", durationSeconds: 60, flows: [${rows}])`,
        "... on InboundTrafficReceipt { intervals }",
      );
    },
    optimise: async (args = "seed: 1") => latest(await stub.mutate(`startOptimisation(${args})`)),
    apply: ({ id }, more = "") => stub.attempt(`applyPlan(optimisationId: "${id}", ${more})`),
    request: (source, provider, more = "") =>
      stub.attempt(
        `requestTunnel(source: ${source}, tailEndId: "${tailEnds[provider]}", ${more})`,
        TUNNEL,
      ),
    accept: (source, { id }, headEnd = headEndOf(source)) =>
      lab.member(source).attempt(`acceptTunnel(id: "${id}", headEnds: ["${headEnd}"])`, TUNNEL),
    act: (asn, mutation, { id }) => lab.member(asn).attempt(`${mutation}(id: "${id}")`, TUNNEL),
    tunnels: async (
      fields = "id source status",
      filter = "status: [REQUESTED, ACTIVE]",
      asn = STUB,
    ) =>
      (await lab.inCluster(lab.member(asn), `tunnels(${filter}) { nodes { ${fields} } }`)).tunnels
        .nodes,
  };
}

const started = Date.now();
