import { EAST_PREFIX, WEST } from "../../support/clusters.js";
import { REGISTRY } from "./registry.js";
import { ADMINS, ofMember, OWNER } from "./viewers.js";

const RECEIPT = { selection: "... on ReportReceipt { stored }", logged: false };

export const STEERING = {
  Report: {
    seenBy: OWNER,
    secrets: { "10.80.": OWNER, 7770000004: OWNER, 7770000005: OWNER, 4277815417: OWNER },
    async make(world, n) {
      const report = `prefix: "10.80.${n}.0/24", rate: 7770000004, forecast: 7770000005, asPaths: [[4277815417]]`;
      await world.act(
        world.owner,
        `submitReports(asn: ${WEST}, reports: [{ ${report} }])`,
        RECEIPT,
      );
      return ofMember(world.owner, `reports(prefix: "10.80.${n}.0/24")`);
    },
  },

  LinkLoad: {
    seenBy: OWNER,
    secrets: { 7770000006: OWNER },
    async make(world) {
      const load = `{ linkId: "${await REGISTRY.Link.make(world)}", rate: 7770000006 }`;
      await world.act(
        world.owner,
        `submitReports(asn: ${WEST}, reports: [], linkLoads: [${load}])`,
        RECEIPT,
      );
      return ofMember(world.owner, "linkLoads(last: 1)");
    },
  },

  Round: {
    seenBy: [...OWNER, ...ADMINS],
    async make({ act, owner, lab, runRounds }) {
      const round = await act(owner, `requestSteeringRound(clusterId: "${lab.id}")`, {
        logged: false,
        openToMembers: true,
      });
      await runRounds();
      return round.id;
    },
  },

  Rule: {
    seenBy: [...OWNER, ...ADMINS],
    secrets: { 7770000007: OWNER, "10.81.": OWNER, "marker-rejection": OWNER },
    async make(world, n) {
      const { act, owner, party, runRounds } = world;
      await REGISTRY.Link.make(world);
      await REGISTRY.Link.make(world);
      await runRounds();
      const halves = [2 * n, 2 * n + 1].map((part) =>
        EAST_PREFIX.replace("0/24", `${4 * part}/30`),
      );
      const reports = halves.map((prefix) => `{ prefix: "${prefix}", backlogBytes: 7770000007 }`);
      await act(party, `submitReports(reports: [], complete: true)`, RECEIPT);
      await act(owner, `submitReports(asn: ${WEST}, reports: [${reports}])`, RECEIPT);
      await runRounds();
      return ofMember(world.owner, `rules(prefix: "${halves[0]}")`);
    },
    async alsoTry(world) {
      const { act, owner } = world;
      const policy = { selection: "... on SteeringPolicy { paused }" };
      await act(
        owner,
        `updateSteeringPolicy(asn: ${WEST}, autoAccept: { prefixes: ["10.81.0.0/16"] })`,
        policy,
      );
      await act(owner, `setSteeringPaused(asn: ${WEST}, paused: false)`, policy);
      await act(
        owner,
        `submitReports(asn: ${WEST}, reports: [{ prefix: "2001:db8::/32", rate: "11G" }])`,
        RECEIPT,
      );
      await act(
        owner,
        `rejectRule(id: "${await this.make(world, 30)}", reason: UNWANTED, note: "marker-rejection")`,
      );
      await act(owner, `reportRuleRemoved(id: "${await this.make(world, 31)}")`);
    },
  },

  Detour: {
    seenBy: ["party"],
    async make(world, n) {
      const { act, owner, party } = world;
      const id = await STEERING.Rule.make(world, 10 + n);
      await act(owner, `acceptRule(id: "${id}")`);
      await act(owner, `reportRuleInstalled(id: "${id}")`);
      return ofMember(party, "incomingDetours");
    },
  },
};
