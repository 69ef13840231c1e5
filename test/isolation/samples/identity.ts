import { issueToken } from "../../support/clusters.js";
import { first, OWNER } from "./viewers.js";

const INVITATION = { selection: "... on IssuedInvitation { secret invitation { id } }" };

export const IDENTITY = {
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
