import { Prisma } from "../../../platform/database/generated/client.js";
import { equals, given } from "../../../platform/database/listing.js";
import { builder, describedEnum } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import {
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
  shownOnce,
} from "../../../platform/graphql/mutations.js";
import { resource } from "../../../platform/graphql/resource.js";
import {
  type InvitationStatus,
  inviteUser,
  type IssuedInvitation,
  revokeInvitation,
  statusOf,
} from "../invitations.js";
import { acceptInvitation } from "../roles.js";
import { grantArgs, GrantType } from "./grants.js";
import { UserRoleType } from "./users.js";

const InvitationStatusEnum = describedEnum<InvitationStatus>(
  "InvitationStatus",
  "What became of an invitation.",
  {
    PENDING: "It can be accepted.",
    ACCEPTED: "Someone took the role.",
    REVOKED: "It was taken back.",
    EXPIRED: "Nobody accepted it in time.",
  },
);

const IS_PENDING = Prisma.sql`(item.accepted_at IS NULL AND item.revoked_at IS NULL AND item.expires_at > now())`;

const InvitationType = resource("Invitation", {
  description: "An offer of a role to whoever holds its secret.",
  table: "invitations",
  order: "newest-first",
  find: (db, where) => db.invitation.findMany({ where }),
});

builder.objectFields(InvitationType.ref, (t) => ({
  email: t.exposeString("email", { description: "Whom it is meant for." }),
  grant: t.field({
    type: GrantType,
    description: "The role that it offers.",
    resolve: (row) => row,
  }),
  status: t.field({
    type: InvitationStatusEnum,
    description: "What became of it.",
    resolve: statusOf,
  }),
  createdAt: t.expose("createdAt", { type: "DateTime", description: "When it was made." }),
  expiresAt: t.expose("expiresAt", { type: "DateTime", description: "When it lapses." }),
}));

const IssuedInvitationType = builder.objectRef<IssuedInvitation>("IssuedInvitation").implement({
  description: "A new invitation with its secret.",
  fields: (t) => ({
    invitation: t.expose("invitation", {
      type: InvitationType.ref,
      description: "The invitation.",
    }),
    secret: t.exposeString("secret", {
      description: "It is shown only here. Send the person to `/login/#invitation=<secret>`.",
    }),
  }),
});

builder.queryField("invitations", (t) =>
  t.field({
    type: InvitationType.connection,
    description: "The invitations that you manage, newest first.",
    args: {
      ...pageArgs(t.arg),
      organisationId: t.arg.id({ description: "Only this organisation's." }),
      pending: t.arg.boolean({ description: "Only those that can, or cannot, still be accepted." }),
    },
    resolve: (_, args, ctx) =>
      InvitationType.list(ctx, args, {
        where: [
          equals("organisation_id", args.organisationId),
          given(args.pending, (pending) => Prisma.sql`${IS_PENDING} = ${pending}`),
        ],
      }),
  }),
);

builder.mutationFields((t) => ({
  inviteUser: t.field({
    type: IssuedInvitationType,
    description:
      "Offers a role, for 7 days, in an organisation or cluster that you manage. Peerloom sends no mail.",
    errors: {},
    args: {
      email: t.arg.string({ required: true, description: "Whom it is meant for." }),
      ...grantArgs(t.arg),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(
      inviteUser,
      shownOnce(({ invitation }) => `the invitation ${invitation.id}`),
    ),
  }),
  revokeInvitation: t.field({
    type: InvitationType.ref,
    description: "Takes a pending invitation back.",
    errors: {},
    args: { id: t.arg.id({ required: true, description: "The invitation." }) },
    resolve: change(revokeInvitation),
  }),
  acceptInvitation: t.field({
    type: UserRoleType.ref,
    description: "Takes the role that an invitation offers. For a user who has logged in.",
    errors: {},
    args: {
      secret: t.arg.string({ required: true, description: "The invitation's secret." }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(acceptInvitation, byId(UserRoleType)),
  }),
}));
