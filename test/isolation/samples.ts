import { collectEvents } from "../../src/modules/webhooks/service.js";
import { EAST, EAST_PREFIX, issueToken, SOUTH, WEST } from "../support/clusters.js";

const OWNER = ["owner"];
const PARTIES = ["owner", "party"];
const ADMINS = ["admin", "root"];
const CLUSTER = [...PARTIES, "member", ...ADMINS];

const first = async (caller, path) => {
  const data = await caller.query(
    `{ ${path.join(" { ")} { nodes { id } } ${"} ".repeat(path.length - 1)} }`,
  );
  return path.reduce((value, field) => value[/^\w+/.exec(field)[0]], data).nodes[0].id;
};

const ofMember = async (caller, list) => {
  const { viewer } = await caller.query(
    `{ viewer { members(first: 1) { nodes { list: ${list} { nodes { id } } } } } }`,
  );
  return viewer.members.nodes[0].list.nodes[0].id;
};

const INVITATION = { selection: "... on IssuedInvitation { secret invitation { id } }" };
const WEBHOOK = { selection: "... on IssuedWebhook { webhook { id } }" };
const RECEIPT = { selection: "... on ReportReceipt { stored }", logged: false };

/**
 * How a resource joins the suite.
 * - `make(world, n)` makes one more of it through `world.act`, and gives its id.
 * - `seenBy` lists the viewers who may see that, and `secrets` who may see each marker in it.
 * - `alsoTry(world)` goes through the resource's other mutations, once.
 */
export const SAMPLES = {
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
    secrets: { "marker-member": CLUSTER },
    async make({ act, owner, admin, lab }, n) {
      const { id } = await act(
        owner,
        `applyToCluster(joinCode: "${lab.joinCode}", asn: ${64600 + n}, name: "marker-member")`,
      );
      return (await act(admin, `admitMember(id: "${id}")`)).id;
    },
    async alsoTry({ act, owner, admin, lab }) {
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
    async alsoTry({ act, owner }) {
      const { id } = await act(owner, `registerPrefix(asn: ${WEST}, prefix: "10.78.0.0/24")`);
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
        `addPreference(asn: ${WEST}, downLinkId: "${await SAMPLES.Link.make(world)}")`,
      );
      await act(owner, `addPreference(asn: ${WEST}, neverVia: 4277815416)`);
      return (await act(owner, `addPreference(asn: ${WEST}, excludedPrefix: "10.79.${n}.0/24")`))
        .id;
    },
    async alsoTry(world) {
      await world.act(world.owner, `removePreference(id: "${await this.make(world, 200)}")`);
    },
  },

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
      const load = `{ linkId: "${await SAMPLES.Link.make(world)}", rate: 7770000006 }`;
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
      await SAMPLES.Link.make(world);
      await SAMPLES.Link.make(world);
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
      const id = await SAMPLES.Rule.make(world, 10 + n);
      await act(owner, `acceptRule(id: "${id}")`);
      await act(owner, `reportRuleInstalled(id: "${id}")`);
      return ofMember(party, "incomingDetours");
    },
  },

  Webhook: {
    seenBy: OWNER,
    secrets: { "marker-hook": OWNER },
    async make({ act, owner }) {
      const call = `createWebhook(url: "https://marker-hook.invalid/", organisationId: "${owner.organisationId}")`;
      return (await act(owner, call, WEBHOOK)).webhook.id;
    },
    async alsoTry(world) {
      const id = await this.make(world);
      await world.act(world.owner, `updateWebhook(id: "${id}", enabled: false)`);
      await world.act(world.owner, `rotateWebhookSecret(id: "${id}")`, WEBHOOK);
      await world.act(world.owner, `deleteWebhook(id: "${id}")`);
    },
  },

  WebhookDelivery: {
    seenBy: OWNER,
    async make(world, n) {
      const { act, owner, database } = world;
      const webhookId = await first(owner, ["webhooks(last: 1)"]);
      await act(owner, `addPreference(asn: ${WEST}, neverVia: ${65100 + n})`);
      await database.transaction({ role: "system" }, (tx) => collectEvents(tx, webhookId));
      const { node } = await owner.query(
        `{ node(id: "${webhookId}") { ... on Webhook { deliveries(first: 1) { nodes { id } } } } }`,
      );
      return (await act(owner, `retryWebhookDelivery(id: "${node.deliveries.nodes[0].id}")`)).id;
    },
    async alsoTry({ admin, lab }) {
      await admin.mutate(
        `createWebhook(url: "https://admins.invalid/", clusterId: "${lab.id}")`,
        WEBHOOK.selection,
      );
    },
  },

  Token: {
    seenBy: OWNER,
    secrets: { "marker-token": OWNER },
    async make({ act, owner }) {
      const call = `createToken(name: "marker-token", role: OPERATOR, organisationId: "${owner.organisationId}")`;
      return (await act(owner, call, { selection: "... on IssuedToken { token { id } }" })).token
        .id;
    },
    async alsoTry(world) {
      await world.act(world.owner, `revokeToken(id: "${await this.make(world)}")`);
      await issueToken(
        world.platform,
        world.admin,
        `role: CLUSTER_ADMIN, clusterId: "${world.lab.id}"`,
      );
    },
  },

  Invitation: {
    seenBy: OWNER,
    secrets: { "marker-invited": OWNER },
    async make({ act, owner }, n) {
      const call = `inviteUser(email: "marker-invited-${n}@example.net", role: VIEWER, organisationId: "${owner.organisationId}")`;
      return (await act(owner, call, INVITATION)).invitation.id;
    },
    async alsoTry(world) {
      await world.act(world.owner, `revokeInvitation(id: "${await this.make(world, 0)}")`);
    },
  },

  User: {
    seenBy: OWNER,
    secrets: { "marker-user": OWNER },
    async make(world, n) {
      const { act, owner, signUp } = world;
      const call = `inviteUser(email: "marker-user-${n}@example.net", role: VIEWER, organisationId: "${owner.organisationId}")`;
      world.user = await signUp((await act(owner, call, INVITATION)).secret, "marker-user");
      return (await world.user.query("{ viewer { user { id } } }")).viewer.user.id;
    },
  },

  UserRole: {
    seenBy: OWNER,
    async make({ act, owner }) {
      const id = await first(owner, ["userRoles(last: 1)"]);
      await act(owner, `changeRole(id: "${id}", role: OPERATOR)`);
      return id;
    },
    async alsoTry({ act, north, signUp }) {
      const invite = async () =>
        (
          await act(
            north,
            `inviteUser(email: "noc@example.net", role: VIEWER, organisationId: "${north.organisationId}")`,
            INVITATION,
          )
        ).secret;
      const user = await signUp(await invite(), "NOC");
      await act(north, `revokeRole(id: "${await first(north, ["userRoles"])}")`);
      await act(user, `acceptInvitation(secret: "${await invite()}")`);
    },
  },

  Change: {
    seenBy: OWNER,
    make: ({ owner }) => first(owner, ["changes(types: [PREFERENCE_ADDED])"]),
  },
};

/** Markers that these viewers get on purpose: a lab's admins can export all of it. */
export const LAB_EXPORT = { field: "exportCluster", viewers: ADMINS };

/** What to try in each filter, by its type. Enums and ids are tried with all that there are. */
export const FILTER_VALUES = {
  String: ['"marker"', '"10.77.1.1"'],
  ASN: [WEST, SOUTH, EAST],
  Prefix: ['"10.80.1.0/24"', '"203.0.113.8/30"'],
  IPAddress: ['"10.77.1.1"'],
  Bytes: [1],
  DateTime: ['"2020-01-01T00:00:00Z"'],
  Boolean: [true, false],
};
