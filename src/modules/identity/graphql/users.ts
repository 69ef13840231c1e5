import { equals, oneOf } from "../../../platform/database/listing.js";
import { builder } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import { change } from "../../../platform/graphql/mutations.js";
import { resource } from "../../../platform/graphql/resource.js";
import { changeRole, revokeRole } from "../roles.js";
import { GrantType, RoleEnum, ViewerType } from "./grants.js";

const UserType = resource("User", {
  description: "A person. Only those with a role in the same place can see them.",
  table: "users",
  order: "oldest-first",
  find: (db, where) => db.user.findMany({ where, select: { id: true, email: true, name: true } }),
});

builder.objectFields(UserType.ref, (t) => ({
  name: t.exposeString("name", { description: "Their name, as they typed it." }),
  email: t.exposeString("email", {
    description: "Their email address, which nobody has verified.",
  }),
}));

export const UserRoleType = resource("UserRole", {
  description: "A role that a user holds.",
  table: "user_roles",
  order: "oldest-first",
  find: (db, where) => db.userRole.findMany({ where }),
});

builder.objectFields(UserRoleType.ref, (t) => ({
  user: t.field({
    type: UserType.ref,
    nullable: true,
    description: "Who holds it. Null once you can no longer see them.",
    resolve: ({ userId }, _, ctx) => UserType.load(ctx, userId),
  }),
  grant: t.field({ type: GrantType, description: "The role, and where.", resolve: (row) => row }),
  createdAt: t.expose("createdAt", { type: "DateTime", description: "When they took it." }),
}));

builder.objectField(ViewerType, "user", (t) =>
  t.field({
    type: UserType.ref,
    nullable: true,
    description: "The user who has logged in. Null for a token.",
    resolve: ({ id }, _, ctx) => UserType.load(ctx, id),
  }),
);

builder.queryField("userRoles", (t) =>
  t.field({
    type: UserRoleType.connection,
    description: "The users of your organisations, and your fellow admins.",
    args: {
      ...pageArgs(t.arg),
      organisationId: t.arg.id({ description: "Only this organisation's." }),
      clusterId: t.arg.id({ description: "Only this cluster's admins." }),
      role: t.arg({ type: [RoleEnum], description: "Only these roles." }),
    },
    resolve: (_, args, ctx) =>
      UserRoleType.list(ctx, args, {
        where: [
          equals("organisation_id", args.organisationId),
          equals("cluster_id", args.clusterId),
          oneOf("role", args.role),
        ],
      }),
  }),
);

builder.mutationFields((t) => ({
  changeRole: t.field({
    type: UserRoleType.ref,
    description:
      "Gives a user another role in the same organisation, and closes their open subscriptions. For owners.",
    errors: {},
    args: {
      id: t.arg.id({ required: true, description: "The role that they hold." }),
      role: t.arg({ type: RoleEnum, required: true, description: "The new role." }),
    },
    resolve: change(changeRole),
  }),
  revokeRole: t.field({
    type: UserRoleType.ref,
    description:
      "Takes a role away, closes the user's open subscriptions, and revokes the invitations that they made with it. Tokens that they issued stay.",
    errors: {},
    args: { id: t.arg.id({ required: true, description: "The role that they hold." }) },
    resolve: change(revokeRole),
  }),
}));
