import { NORTH, SOUTH, WEST } from "../../support/clusters.js";
import { ADMINS, OWNER, PARTIES } from "./viewers.js";

const HEAD_END = '"100.64.77.1"';

/** South is both the other end of West's tail-ends and the source of its tunnels. */
async function linksOfWest({ lab }) {
  const linkTo = async (asn) => (await lab.agreement(WEST, asn)).links.nodes[0].id;
  return { north: await linkTo(NORTH), south: await linkTo(SOUTH) };
}

export const VIRTUAL_PEERING = {
  TailEnd: {
    seenBy: [...PARTIES, ...ADMINS],
    secrets: { "100.64.78.": [...PARTIES, ...ADMINS] },
    async make(world, n) {
      const { act, owner, party } = world;
      const { south } = await linksOfWest(world);
      const { id } = await act(
        owner,
        `addTailEnd(asn: ${WEST}, linkId: "${south}", address: "100.64.78.${n}", types: [GRE])`,
      );
      world.tailEndId = id;
      return (await act(party, `confirmTailEnd(id: "${id}")`)).id;
    },
    async alsoTry(world) {
      await world.act(world.owner, `removeTailEnd(id: "${await this.make(world, 100)}")`);
    },
  },

  Optimisation: {
    seenBy: OWNER,
    secrets: { 7770000014: OWNER, 4277815419: OWNER, 777015: OWNER },
    async make({ act, owner, runRounds }) {
      const { id } = await act(owner, `startOptimisation(asn: ${WEST}, method: GENETIC)`);
      await runRounds();
      return id;
    },
    async alsoTry(world) {
      const { act, owner } = world;
      const { north } = await linksOfWest(world);
      const flows = [SOUTH, 4277815419, 4277815420, 4277815421].map(
        (asn) => `{ sourceAs: ${asn}, linkId: "${north}", bytes: 7770000014 }`,
      );
      const startsAt = new Date(Date.now() - 3_600_000).toISOString();
      await act(
        owner,
        `submitInboundTraffic(asn: ${WEST}, startsAt: "${startsAt}", durationSeconds: 300, flows: [${flows}])`,
        {
          selection: "__typename",
          logged: false,
        },
      );
      await act(owner, `setBalancingSchedule(asn: ${WEST}, periodSeconds: 777015)`);
      const { id } = await act(owner, `startOptimisation(asn: ${WEST})`);
      await act(owner, `cancelOptimisation(id: "${id}")`);
      await act(owner, `applyPlan(optimisationId: "${await this.make(world)}")`);
    },
  },

  Tunnel: {
    seenBy: [...PARTIES, ...ADMINS],
    secrets: { "marker-no-tunnel": [...PARTIES, ...ADMINS] },
    make: async ({ act, owner, tailEndId }) =>
      (await act(owner, `requestTunnel(source: ${SOUTH}, tailEndId: "${tailEndId}")`)).id,
    async alsoTry(world) {
      const { act, owner, party } = world;
      await act(party, `declineTunnel(id: "${await this.make(world)}", note: "marker-no-tunnel")`);
      const id = await this.make(world);
      await act(party, `acceptTunnel(id: "${id}", headEnds: [${HEAD_END}])`);
      await act(party, `changeTunnelHeadEnds(id: "${id}", headEnds: [${HEAD_END}])`);
      await act(owner, `removeTunnel(id: "${id}")`);
      await act(party, `reportTunnelRemoved(id: "${id}")`);
    },
  },
};
