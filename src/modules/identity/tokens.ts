import { v7 as uuid } from "uuid";
import { type Asn, parseAsn } from "../../net/asn.js";
import { at, found, invalid, Unauthenticated } from "../../net/errors.js";
import { parseName } from "../../net/text.js";
import { secondsAfter } from "../../net/time.js";
import {
  authorise,
  type Grant,
  type Identity,
  INSTALLATION,
  type Scope,
  SCOPES,
  SCOPES_OF_ROLE,
} from "../../platform/access/actor.js";
import { audience } from "../../platform/access/audience.js";
import { type ActorTx, SYSTEM, type Tx } from "../../platform/database/database.js";
import type { Organisation, Token } from "../../platform/database/generated/client.js";
import { record } from "../../platform/events/changes.js";
import { authoriseGrant, type GrantInput, managersOf } from "./grants.js";
import { revokeInvitationsBy } from "./invitations.js";
import { createSecret, hashSecret } from "./secrets.js";

export interface TokenInput extends GrantInput {
  name: string;
  asn?: Asn | null;
  scopes?: Scope[] | null;
  expiresAt?: Date | null;
}

export interface IssuedToken {
  token: Token;
  secret: string;
}

/** `lastUsedAt` is written no more often than this, so that reading does not mean writing. */
const LAST_USE_PRECISION_SECONDS = 60;

export function scopesOf({ scopes }: Token): Scope[] | null {
  return scopes.length === 0 ? null : SCOPES.filter((scope) => scopes.includes(scope));
}

function view(token: Token) {
  const { name, role, organisationId, clusterId, asn, expiresAt, revokedAt } = token;
  const limits = { asn: asn === null ? null : Number(asn), scopes: scopesOf(token), expiresAt };
  return { name, role, organisationId, clusterId, ...limits, revokedAt };
}

function about(token: Token) {
  const readers = [...managersOf(token), audience.self(token.id)];
  return { audience: readers, clusterId: token.clusterId, subjectId: token.id, after: view(token) };
}

function mint(grant: Grant, { name, asn, scopes, expiresAt }: Omit<TokenInput, "role">) {
  const { secret, hash } = createSecret("plm");
  const token: Token = {
    ...grant,
    id: uuid(),
    hash,
    name,
    asn: typeof asn === "number" ? BigInt(asn) : null,
    scopes: [...new Set(scopes)],
    createdAt: new Date(),
    expiresAt: expiresAt ?? null,
    lastUsedAt: null,
    revokedAt: null,
  };
  return { token, secret };
}

async function store(tx: ActorTx, issued: IssuedToken[]): Promise<void> {
  const tokens = issued.map(({ token }) => token);
  await tx.as(SYSTEM, () => tx.db.token.createMany({ data: tokens }));
  await record(
    tx,
    tokens.map((token) => ({ type: "TOKEN_CREATED" as const, ...about(token) })),
  );
}

function checkLimits({ role, name, asn, scopes, expiresAt }: TokenInput): void {
  at("name", () => parseName(name));
  if (typeof asn === "number" && role !== "OPERATOR" && role !== "VIEWER") {
    throw invalid("asn", "only an OPERATOR or VIEWER token can be limited to one AS");
  }
  if (scopes?.length === 0) throw invalid("scopes", "name at least one, or leave the list out");
  const beyond = scopes?.find((scope) => !SCOPES_OF_ROLE[role].includes(scope));
  if (beyond) throw invalid("scopes", `the ${role} role does not allow ${beyond}`);
  if (expiresAt && expiresAt <= new Date()) throw invalid("expiresAt", "it has already passed");
}

export async function createToken(tx: ActorTx, input: TokenInput): Promise<IssuedToken> {
  const grant = await authoriseGrant(tx, input);
  checkLimits(input);
  const issued = mint(grant, input);
  await store(tx, [issued]);
  return issued;
}

/** An owner's token for each of some organisations that this transaction has just made. */
export async function issueFirstTokens(tx: ActorTx, organisations: Organisation[]) {
  authorise(tx.actor, "MANAGE", INSTALLATION);
  const issued = organisations.map(({ id }) =>
    mint({ role: "OWNER", organisationId: id, clusterId: null }, { name: "Imported" }),
  );
  await store(tx, issued);
  return issued;
}

/** For whoever runs the server, and so could write to the database anyway. */
export async function issueAdminToken(tx: Tx, name: string): Promise<IssuedToken> {
  const grant: Grant = { role: "INSTALLATION_ADMIN", organisationId: null, clusterId: null };
  const issued = mint(grant, { name });
  const actor = { ...identityOf(issued.token), seats: [] };
  await store({ ...tx, actor, requestId: uuid() }, [issued]);
  return issued;
}

/** Any token may revoke itself. Revoking one twice changes nothing. */
export async function revokeToken(tx: ActorTx, { id }: { id: string }): Promise<Token> {
  await tx.lock(`token ${id}`);
  const before = found(await tx.db.token.findUnique({ where: { id } }), "the token");
  if (id !== tx.actor.id) authorise(tx.actor, "MANAGE", before);
  if (before.revokedAt) return before;
  const token = await tx.db.token.update({ where: { id }, data: { revokedAt: new Date() } });
  await record(tx, { type: "TOKEN_REVOKED", ...about(token), before: view(before) });
  await revokeInvitationsBy(tx, id, token);
  return token;
}

function identityOf(token: Token): Identity {
  const { id, role, organisationId, clusterId, asn } = token;
  return {
    id,
    kind: "TOKEN",
    name: token.name,
    grants: [{ role, organisationId, clusterId }],
    scopes: scopesOf(token),
    asn: asn === null ? null : parseAsn(asn),
  };
}

export async function identifyByToken(tx: Tx, secret: string): Promise<Identity> {
  const now = new Date();
  const token = await tx.db.token.findUnique({ where: { hash: hashSecret(secret) } });
  if (!token) throw new Unauthenticated("the token is not known");
  if (token.revokedAt) throw new Unauthenticated("the token has been revoked");
  if (token.expiresAt && token.expiresAt <= now) throw new Unauthenticated("the token has expired");
  if (!token.lastUsedAt || secondsAfter(token.lastUsedAt, LAST_USE_PRECISION_SECONDS) < now) {
    await tx.db.token.update({ where: { id: token.id }, data: { lastUsedAt: now } });
  }
  return identityOf(token);
}
