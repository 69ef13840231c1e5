import { randomUUID } from "node:crypto";
import { expect } from "vitest";
import { eventually } from "./platform.js";

export const [WEST, NORTH, SOUTH, EAST] = [64500, 64501, 64502, 64503];
export const EAST_PREFIX = "203.0.113.0/24";

/** West reaches East through North, as BGP has it, or through South. */
export function diamond(changes = {}) {
  const link = (a, b) => ({ a, b, relationship: "peer", capacity: "10 Gbps", detours: true });
  return {
    routing: "shortest-path",
    periodSeconds: 3600,
    members: [
      { asn: WEST, name: "West", prefixes: ["192.0.2.0/24"] },
      { asn: NORTH, name: "North" },
      { asn: SOUTH, name: "South" },
      { asn: EAST, name: "East", prefixes: [EAST_PREFIX, "2001:db8::/32"] },
    ],
    links: [link(WEST, NORTH), link(WEST, SOUTH), link(NORTH, EAST), link(SOUTH, EAST)],
    ...changes,
  };
}

export async function tryImport(caller, document, lab = true) {
  const { importCluster } = await caller.query(
    `mutation ($document: JSON!, $lab: Boolean) {
      importCluster(document: $document, lab: $lab) {
        ... on ImportedCluster { cluster { id joinCode } members { asn organisationId token } warnings }
        ... on Error { code message }
      }
    }`,
    { document: { name: randomUUID(), ...document }, lab },
  );
  return importCluster;
}

/** Imports a lab cluster. `member(asn)` is a caller with that member's owner token. */
export async function importLab(platform, document = diamond()) {
  const { cluster, members, message } = await tryImport(platform.admin, document);
  expect(message).toBeUndefined();
  const callers = new Map(
    members.map((each) => [each.asn, { ...each, ...platform.as(each.token) }]),
  );
  const member = (asn) => callers.get(asn);
  const inCluster = async (caller, selection) =>
    (await caller.query(`{ cluster(id: "${cluster.id}") { ${selection} } }`)).cluster;

  return {
    ...cluster,
    member,
    inCluster,
    /** The open agreement between two ASes, with its links. */
    async agreement(asn, neighbour) {
      const selection = `agreements(party: ${neighbour}, status: [ACTIVE, PROPOSED]) {
        nodes { id parties { asn } links { nodes { id } } } }`;
      const { agreements } = await inCluster(member(asn), selection);
      return agreements.nodes.find(({ parties }) => parties.some((party) => party.asn === asn));
    },
    /** Asks for a round, and waits for it and for every round before it. */
    async runRound() {
      await platform.admin.mutate(`requestSteeringRound(clusterId: "${cluster.id}")`);
      await eventually(async () => {
        const { rounds } = await inCluster(
          platform.admin,
          "rounds(status: [QUEUED, RUNNING, FAILED]) { totalCount }",
        );
        expect(rounds.totalCount).toBe(0);
      });
    },
  };
}

/** Sends a batch, given as GraphQL text, and gives the receipt. */
export function report(caller, reports, more = "complete: true") {
  return caller.mutate(
    `submitReports(reports: [${reports}], ${more})`,
    "... on ReportReceipt { stored ignored roundId }",
  );
}

/** Makes West congested toward East, with South clear: FBPR then sends West's traffic via South. */
export async function congestWest(lab) {
  await report(lab.member(SOUTH), "");
  await report(lab.member(WEST), `{ prefix: "${EAST_PREFIX}", backlogBytes: 9000000 }`);
}

/** A new organisation, and a caller with its first owner's token. */
export async function newOrganisation(platform, name = "Newcomer") {
  const { id } = await platform.admin.mutate(`createOrganisation(name: ${JSON.stringify(name)})`);
  const owner = await issueToken(platform, platform.admin, `role: OWNER, organisationId: "${id}"`);
  return { ...owner, organisationId: id };
}

export async function issueToken(platform, issuer, args) {
  const { secret, token } = await issuer.mutate(
    `createToken(name: "Test", ${args})`,
    "... on IssuedToken { secret token { id } }",
  );
  return { ...platform.as(secret), tokenId: token.id };
}

/** West and North together send more than North's 10 Gbps link to East carries. South is idle. */
export async function overloadNorth(lab, westRate = "6G") {
  const rate = (figure) => `{ prefix: "${EAST_PREFIX}", rate: "${figure}" }`;
  await report(lab.member(SOUTH), "");
  await report(lab.member(NORTH), rate("7G"));
  await report(lab.member(WEST), rate(westRate));
}
