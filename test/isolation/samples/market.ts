import { NORTH, SOUTH, WEST } from "../../support/clusters.js";
import { ADMINS, FAR, ofMember, OWNER, PARTIES } from "./viewers.js";

const terms = (price) => `terms: { capacity: "5G", latencyMs: 1, pricePerGbpsHour: "${price}" }`;
const POLICY = { selection: "... on SellingPolicy { acceptsByHand }" };

/** West buys a path from North, whose price no viewer may learn but as West's total. */
async function inquire({ act, owner, north, runRounds }, more = "") {
  await act(north, `createOffersForAllNeighbours(asn: ${NORTH}, ${terms("7771.0008")})`, {
    selection: "... on OfferReceipt { created }",
  });
  const { id } = await act(
    owner,
    `createInquiry(asn: ${WEST}, destination: ${FAR}, rate: "1M", durationSeconds: 3600, ${more})`,
  );
  await runRounds();
  return id;
}

async function quoteOf(caller, inquiryId) {
  const { node } = await caller.query(
    `{ node(id: "${inquiryId}") { ... on Inquiry { quotes { nodes { id } } } } }`,
  );
  return node.quotes.nodes[0].id;
}

/** North buys from West, to reach South. */
async function sell({ act, owner, north, runRounds }) {
  const { id } = await act(
    north,
    `createInquiry(destination: ${SOUTH}, rate: "1M", durationSeconds: 3600)`,
  );
  await runRounds();
  await act(north, `acceptQuote(id: "${await quoteOf(north, id)}")`);
  return ofMember(owner, "orders");
}

export const MARKET = {
  Offer: {
    seenBy: OWNER,
    secrets: { "7771.0009": OWNER, "0.777101": OWNER, 4277815418: OWNER, "7771.0008": [] },
    async make({ act, owner }) {
      const pair = `ingress: ${NORTH}, egress: ${SOUTH}`;
      return (await act(owner, `createOffer(asn: ${WEST}, ${pair}, ${terms("7771.0009")})`)).id;
    },
    async alsoTry(world) {
      const { act, owner } = world;
      const id = await this.make(world);
      await act(owner, `updateOffer(id: "${id}", ${terms("1")})`);
      await act(owner, `withdrawOffer(id: "${id}")`);
      const policy = `refusedBuyers: [4277815418], floorPricePerGbpsHour: "0.777101"`;
      await act(owner, `updateSellingPolicy(asn: ${WEST}, ${policy})`, POLICY);
    },
  },

  Inquiry: {
    seenBy: OWNER,
    secrets: { "7771.0011": OWNER },
    make: (world) => inquire(world, `budget: "7771.0011"`),
    async alsoTry(world) {
      await inquire(world, "maxLatencyMs: 0.5");
      // A second, dearer and faster offer, so that an inquiry has two quotes.
      await world.act(
        world.north,
        `createOffer(ingress: ${WEST}, egress: ${FAR},
          terms: { capacity: "5G", latencyMs: 0.7, pricePerGbpsHour: "9000" })`,
      );
    },
  },

  Quote: {
    seenBy: OWNER,
    secrets: { "7.771001": OWNER },
    make: async (world) => quoteOf(world.owner, await inquire(world)),
  },

  Contract: {
    seenBy: [...OWNER, ...ADMINS],
    async make(world) {
      const quoteId = await MARKET.Quote.make(world);
      return (await world.act(world.owner, `acceptQuote(id: "${quoteId}")`)).id;
    },
    async alsoTry(world) {
      await world.act(world.owner, `cancelContract(id: "${await this.make(world)}")`);
    },
  },

  ProvisioningOrder: {
    seenBy: OWNER,
    make: sell,
    async alsoTry(world) {
      const { act, owner, runRounds } = world;
      await act(owner, `updateSellingPolicy(asn: ${WEST}, acceptsByHand: true)`, POLICY);
      const id = await sell(world);
      await act(owner, `updateSellingPolicy(asn: ${WEST}, acceptsByHand: false)`, POLICY);
      for (const answer of ["acceptOrder", "confirmOrderSetUp", "declineOrder"])
        await act(owner, `${answer}(id: "${id}")`);
      await runRounds();
      await act(owner, `confirmOrderTornDown(id: "${id}")`);
    },
  },

  LedgerEntry: {
    seenBy: OWNER,
    async make(world, n) {
      await (n % 2 ? sell(world) : MARKET.Contract.make(world));
      return ofMember(world.owner, "ledger");
    },
  },

  CommercialTerms: {
    seenBy: PARTIES,
    secrets: { "7771.0012": PARTIES, 7770000013: PARTIES },
    async make(world, n) {
      const { act, owner, party, lab } = world;
      const { id } = await this.propose(world, 2010 + n);
      const { links } = await lab.agreement(WEST, SOUTH);
      const usage = links.nodes.map(
        (link, index) => `{ linkId: "${link.id}", sent: ${index ? 0 : 7770000013}, received: 0 }`,
      );
      await owner.mutate(
        `submitReports(asn: ${WEST}, reports: [], linkUsage: [${usage}])`,
        "__typename",
      );
      return (await act(party, `acceptCommercialTerms(id: "${id}")`)).id;
    },
    async propose({ act, owner, lab }, year) {
      const { id } = await lab.agreement(WEST, SOUTH);
      return act(
        owner,
        `proposeCommercialTerms(agreementId: "${id}", payer: ${WEST}, pricePerMbpsMonth: "7771.0012",
          startsAt: "${year}-01-01T00:00:00Z", endsAt: "2999-01-01T00:00:00Z")`,
      );
    },
    async alsoTry(world) {
      const { id } = await this.propose(world, 2010);
      await world.act(world.party, `declineCommercialTerms(id: "${id}")`);
    },
  },
};
