import type { Scope } from "../../../platform/access/actor.js";
import { Prisma } from "../../../platform/database/generated/client.js";
import { equals, given } from "../../../platform/database/listing.js";
import { builder, describedEnum } from "../../../platform/graphql/builder.js";
import { pageArgs } from "../../../platform/graphql/connections.js";
import {
  change,
  changeOnce,
  idempotencyKeyArg,
  shownOnce,
} from "../../../platform/graphql/mutations.js";
import { resource } from "../../../platform/graphql/resource.js";
import { createToken, type IssuedToken, revokeToken, scopesOf } from "../tokens.js";
import { grantArgs, GrantType, ViewerType } from "./grants.js";

const ScopeEnum = describedEnum<Scope>("Scope", "A kind of act that a token can be limited to.", {
  READ: "Queries and subscriptions.",
  REPORT: "Submitting reports.",
  STEER: "Asking for rounds and answering rules.",
  TRADE: "Selling and buying contracts.",
  CONFIGURE: "Changing agreements, links, prefixes, preferences and clusters.",
  MANAGE:
    "Handing out and revoking access, and joining and leaving. It can grant every other scope.",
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

builder.objectField(ViewerType, "token", (t) =>
  t.field({
    type: TokenType.ref,
    nullable: true,
    description: "The token in use. Null for a user who has logged in.",
    resolve: ({ id }, _, ctx) => TokenType.load(ctx, id),
  }),
);

builder.queryFields((t) => ({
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
  createToken: t.field({
    type: IssuedTokenType,
    description: "Issues a token in an organisation or cluster that you manage.",
    errors: {},
    args: {
      name: t.arg.string({ required: true, description: "What it is for." }),
      ...grantArgs(t.arg),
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
