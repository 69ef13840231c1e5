import type { Actor, Grant, Scope } from "../../platform/access/actor.js";
import { Prisma } from "../../platform/database/generated/client.js";
import type { Role } from "../../platform/database/generated/enums.js";
import { contains, equals, given } from "../../platform/database/listing.js";
import { builder, describedEnum } from "../../platform/graphql/builder.js";
import { pageArgs } from "../../platform/graphql/connections.js";
import {
  byId,
  change,
  changeOnce,
  idempotencyKeyArg,
  shownOnce,
} from "../../platform/graphql/mutations.js";
import { resource } from "../../platform/graphql/resource.js";
import { createOrganisation, renameOrganisation } from "./organisations.js";
import { createToken, type IssuedToken, revokeToken, scopesOf } from "./tokens.js";

const RoleEnum = describedEnum<Role>("Role", "What someone is, and so what they may do.", {
  INSTALLATION_ADMIN: "Creates clusters and organisations, and is an admin of every cluster.",
  CLUSTER_ADMIN: "Admits members to one cluster and sets its policy. Sees no member's secrets.",
  OWNER: "Does everything in one organisation, including handing out its roles.",
  OPERATOR: "Reports, steers and configures for one organisation's ASes.",
  VIEWER: "Reads what one organisation may see.",
});

const ScopeEnum = describedEnum<Scope>("Scope", "A kind of act that a token can be limited to.", {
  READ: "Queries and subscriptions.",
  REPORT: "Submitting reports.",
  STEER: "Asking for rounds and answering rules.",
  CONFIGURE: "Changing agreements, links, prefixes, preferences and clusters.",
  MANAGE:
    "Handing out and revoking access, and joining and leaving. It can grant every other scope.",
});

export const OrganisationType = resource("Organisation", {
  description: "A tenant: the company or body that holds one or more ASes.",
  table: "organisations",
  order: "oldest-first",
  find: (db, where) => db.organisation.findMany({ where }),
});

builder.objectFields(OrganisationType.ref, (t) => ({
  name: t.exposeString("name", { description: "Its name, as typed." }),
}));

export const GrantType = builder.objectRef<Grant>("Grant").implement({
  description: "A role, and where it holds.",
  fields: (t) => ({
    role: t.expose("role", { type: RoleEnum, description: "The role." }),
    organisation: t.field({
      type: OrganisationType.ref,
      nullable: true,
      description: "The organisation of an owner, operator or viewer.",
      resolve: ({ organisationId }, _, ctx) => OrganisationType.load(ctx, organisationId),
    }),
  }),
});

const TokenType = resource("Token", {
  description: "An API token. Only a hash of its secret is stored.",
  table: "tokens",
  order: "newest-first",
  find: (db, where) => db.token.findMany({ where }),
});

builder.objectFields(TokenType.ref, (t) => ({
  name: t.exposeString("name", { description: "What it is for." }),
  grant: t.field({
    type: GrantType,
    description: "The role that it acts in.",
    resolve: (row) => row,
  }),
  asn: t.expose("asn", {
    type: "ASN",
    nullable: true,
    description: "The one AS that it is limited to.",
  }),
  scopes: t.field({
    type: [ScopeEnum],
    nullable: true,
    description: "The acts that it is limited to. Null means all that its role allows.",
    resolve: scopesOf,
  }),
  createdAt: t.expose("createdAt", { type: "DateTime", description: "When it was issued." }),
  expiresAt: t.expose("expiresAt", {
    type: "DateTime",
    nullable: true,
    description: "When it stops working.",
  }),
  lastUsedAt: t.expose("lastUsedAt", {
    type: "DateTime",
    nullable: true,
    description: "When it was last used, to the minute.",
  }),
  revokedAt: t.expose("revokedAt", {
    type: "DateTime",
    nullable: true,
    description: "When it was revoked.",
  }),
}));

const IssuedTokenType = builder.objectRef<IssuedToken>("IssuedToken").implement({
  description: "A new token with its secret.",
  fields: (t) => ({
    token: t.expose("token", { type: TokenType.ref, description: "The token." }),
    secret: t.exposeString("secret", {
      description: "What to send after `Bearer`. It is shown only here.",
    }),
  }),
});

export const ViewerType = builder.objectRef<Actor>("Viewer").implement({
  description: "The caller.",
  fields: (t) => ({
    grants: t.expose("grants", { type: [GrantType], description: "The caller's roles." }),
    token: t.field({
      type: TokenType.ref,
      nullable: true,
      description: "The token in use.",
      resolve: ({ id }, _, ctx) => TokenType.load(ctx, id),
    }),
  }),
});

builder.queryFields((t) => ({
  viewer: t.field({
    type: ViewerType,
    description: "Who you are.",
    resolve: (_, __, ctx) => ctx.actor(),
  }),
  organisations: t.field({
    type: OrganisationType.connection,
    description: "Your organisations, and those of the members that you can see.",
    args: { ...pageArgs(t.arg), search: t.arg.string({ description: "Part of the name." }) },
    resolve: (_, args, ctx) =>
      OrganisationType.list(ctx, args, { where: [contains("name", args.search)] }),
  }),
  tokens: t.field({
    type: TokenType.connection,
    description: "The tokens that you manage, newest first.",
    args: {
      ...pageArgs(t.arg),
      organisationId: t.arg.id({ description: "Only this organisation's." }),
      revoked: t.arg.boolean({ description: "Only those that are, or are not, revoked." }),
    },
    resolve: (_, args, ctx) =>
      TokenType.list(ctx, args, {
        where: [
          equals("organisation_id", args.organisationId),
          given(args.revoked, (revoked) => Prisma.sql`(item.revoked_at IS NOT NULL) = ${revoked}`),
        ],
      }),
  }),
}));

builder.mutationFields((t) => ({
  createOrganisation: t.field({
    type: OrganisationType.ref,
    description:
      "Makes an organisation. For the installation's admins, who then let its first owner in.",
    errors: {},
    args: {
      name: t.arg.string({ required: true, description: "Its name." }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(createOrganisation, byId(OrganisationType)),
  }),
  renameOrganisation: t.field({
    type: OrganisationType.ref,
    description: "Renames an organisation. For its owners.",
    errors: {},
    args: {
      id: t.arg.id({ required: true, description: "The organisation." }),
      name: t.arg.string({ required: true, description: "Its new name." }),
    },
    resolve: change(renameOrganisation),
  }),
  createToken: t.field({
    type: IssuedTokenType,
    description: "Issues a token in an organisation or cluster that you manage.",
    errors: {},
    args: {
      name: t.arg.string({ required: true, description: "What it is for." }),
      role: t.arg({ type: RoleEnum, required: true, description: "The role that it acts in." }),
      organisationId: t.arg.id({
        description: "The organisation of an owner, operator or viewer.",
      }),
      clusterId: t.arg.id({ description: "The cluster of a cluster admin." }),
      asn: t.arg({ type: "ASN", description: "Limits an operator's or viewer's token to one AS." }),
      scopes: t.arg({ type: [ScopeEnum], description: "Limits it to these acts." }),
      expiresAt: t.arg({ type: "DateTime", description: "When it stops working." }),
      ...idempotencyKeyArg(t.arg),
    },
    resolve: changeOnce(
      createToken,
      shownOnce(({ token }) => `the token ${token.id}`),
    ),
  }),
  revokeToken: t.field({
    type: TokenType.ref,
    description: "Stops a token at once, and closes its open subscriptions.",
    errors: {},
    args: { id: t.arg.id({ required: true, description: "The token." }) },
    resolve: change(revokeToken),
  }),
}));
