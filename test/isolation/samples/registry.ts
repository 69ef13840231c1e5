import { SOUTH, WEST } from "../../support/clusters.js";
import { ADMINS, CLUSTER, OWNER, PARTIES } from "./viewers.js";

export const REGISTRY = {
  Cluster: {
    seenBy: CLUSTER,
    secrets: { "marker-cluster": CLUSTER },
    async make({ act, admin, lab }, n) {
      return (
        await act(admin, `updateCluster(id: "${lab.id}", reportLifetimeSeconds: ${3600 + n})`)
      ).id;
    },
    async alsoTry({ act, root }) {
      await act(root, `createCluster(name: "Empty")`);
      await act(root, `importCluster(document: { name: "Imported", members: [{ asn: 2914 }] })`, {
        selection: "... on ImportedCluster { warnings }",
      });
    },
  },

  Organisation: {
    seenBy: CLUSTER,
    secrets: { "marker-organisation": CLUSTER },
    async make({ act, root, owner }, n) {
      await act(root, `createOrganisation(name: "Other ${n}")`);
      return (
        await act(
          owner,
          `renameOrganisation(id: "${owner.organisationId}", name: "marker-organisation")`,
        )
      ).id;
    },
  },

  Member: {
    seenBy: CLUSTER,
    secrets: { "marker-member": CLUSTER, "100.64.77.": CLUSTER },
    async make({ act, owner, admin, lab }, n) {
      const { id } = await act(
        owner,
        `applyToCluster(joinCode: "${lab.joinCode}", asn: ${64600 + n}, name: "marker-member")`,
      );
      return (await act(admin, `admitMember(id: "${id}")`)).id;
    },
    async alsoTry({ act, owner, party, admin, lab }) {
      const profile = `acceptsTunnels: true, types: [GRE], headEnds: ["100.64.77.1"]`;
      await act(party, `setTunnelProfile(asn: ${SOUTH}, ${profile})`, { selection: "__typename" });
      await act(owner, `renameMember(asn: ${WEST}, name: "marker-member")`);
      const apply = (asn) =>
        act(owner, `applyToCluster(joinCode: "${lab.joinCode}", asn: ${asn}, name: "Passing")`);
      await act(admin, `declineApplication(id: "${(await apply(64590)).id}")`);
      await act(admin, `admitMember(id: "${(await apply(64591)).id}")`);
      await act(owner, `leaveCluster(asn: 64591)`);
      const outside = await act(
        admin,
        `addOutsideAs(clusterId: "${lab.id}", asn: 174, name: "Outside")`,
      );
      await act(admin, `removeOutsideAs(id: "${outside.id}")`);
    },
  },

  RegisteredPrefix: {
    seenBy: CLUSTER,
    secrets: { "10.77.": CLUSTER },
    make: async ({ act, owner }, n) =>
      (await act(owner, `registerPrefix(asn: ${WEST}, prefix: "10.77.${n}.0/24")`)).id,
    async alsoTry({ act, owner, admin }) {
      const { id } = await act(owner, `registerPrefix(asn: ${WEST}, prefix: "10.78.0.0/24")`);
      await act(admin, `rejectPrefix(id: "${id}")`);
      await act(admin, `approvePrefix(id: "${id}")`);
      await act(owner, `removePrefix(id: "${id}")`);
    },
  },

  Agreement: {
    seenBy: [...PARTIES, ...ADMINS],
    secrets: {
      "marker-note": PARTIES,
      7770000001: PARTIES,
      "marker-declined": PARTIES,
      7770000002: OWNER,
    },
    async make({ act, owner, party }, n) {
      const { id } = await act(
        owner,
        `proposeAgreement(asn: ${64600 + n}, neighbour: ${SOUTH}, neighbourRole: PEER,
        note: "marker-note", links: [{ capacity: "1G" }])`,
      );
      await act(party, `acceptAgreement(id: "${id}")`);
      await act(owner, `setAgreementListed(id: "${id}", listed: true)`);
      return (await act(owner, `setDetourConsent(id: "${id}", accept: true, limit: 7770000001)`))
        .id;
    },
    async alsoTry({ act, owner, party }) {
      const propose = () =>
        act(
          owner,
          `proposeAgreement(asn: 64601, neighbour: ${SOUTH}, neighbourRole: PEER, links: [{ name: "marker-declined", capacity: "1G" }])`,
        );
      await act(party, `declineAgreement(id: "${(await propose()).id}")`);
      await act(owner, `endAgreement(id: "${(await propose()).id}")`);
      await act(owner, `setMemberCapacity(asn: ${WEST}, capacity: 7770000002)`);
    },
  },

  Link: {
    seenBy: [...PARTIES, ...ADMINS],
    secrets: { "marker-link": [...PARTIES, ...ADMINS], 7770000003: [...PARTIES, ...ADMINS] },
    async make({ act, owner, party, lab }) {
      const agreement = await lab.agreement(WEST, SOUTH);
      const { id } = await act(
        owner,
        `addLink(agreementId: "${agreement.id}", link: { name: "marker-link", capacity: 7770000003 })`,
      );
      return (await act(party, `updateLink(id: "${id}")`)).id;
    },
    async alsoTry(world) {
      await world.act(world.owner, `removeLink(id: "${await this.make(world)}")`);
    },
  },

  Preference: {
    seenBy: OWNER,
    secrets: { "10.79.": OWNER, 4277815416: OWNER },
    async make(world, n) {
      const { act, owner } = world;
      await act(
        owner,
        `addPreference(asn: ${WEST}, downLinkId: "${await REGISTRY.Link.make(world)}")`,
      );
      await act(owner, `addPreference(asn: ${WEST}, neverVia: 4277815416)`);
      return (await act(owner, `addPreference(asn: ${WEST}, excludedPrefix: "10.79.${n}.0/24")`))
        .id;
    },
    async alsoTry(world) {
      await world.act(world.owner, `removePreference(id: "${await this.make(world, 200)}")`);
    },
  },
};
