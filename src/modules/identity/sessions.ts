import { Unauthenticated } from "../../net/errors.js";
import { secondsAfter } from "../../net/time.js";
import type { Identity } from "../../platform/access/actor.js";
import { audience } from "../../platform/access/audience.js";
import type { Tx } from "../../platform/database/database.js";
import { createSecret, hashSecret } from "./secrets.js";

const SESSION_SECONDS = 12 * 3_600;

export interface NewSession {
  secret: string;
  expiresAt: Date;
}

export async function startSession(tx: Tx, userId: string): Promise<NewSession> {
  const { secret, hash } = createSecret("pls");
  const expiresAt = secondsAfter(new Date(), SESSION_SECONDS);
  await tx.db.session.create({ data: { hash, userId, expiresAt } });
  return { secret, expiresAt };
}

export async function endSession(tx: Tx, secret: string): Promise<void> {
  const where = { hash: hashSecret(secret) };
  const session = await tx.db.session.findUnique({ where });
  if (!session) return;
  await tx.db.session.deleteMany({ where });
  const about = { clusterId: null, subjectId: session.userId, data: {} };
  tx.announce({ type: "SESSION_ENDED", audience: [audience.self(session.userId)], ...about });
}

export async function identifyBySession(tx: Tx, secret: string): Promise<Identity> {
  const session = await tx.db.session.findUnique({ where: { hash: hashSecret(secret) } });
  if (session && session.expiresAt > new Date()) return identityOfUser(tx, session.userId);
  throw new Unauthenticated("the session has ended; log in again");
}

export async function identityOfUser(tx: Tx, id: string): Promise<Identity> {
  const { email, roles } = await tx.db.user.findUniqueOrThrow({
    where: { id },
    select: { email: true, roles: { orderBy: { id: "asc" } } },
  });
  const grants = roles.map(({ role, organisationId, clusterId }) => ({
    role,
    organisationId,
    clusterId,
  }));
  return { id, kind: "USER", name: email, grants, scopes: null, asn: null };
}

export async function forgetExpiredLogins(tx: Tx): Promise<void> {
  const past = { lt: new Date() };
  await tx.db.session.deleteMany({ where: { expiresAt: past } });
  await tx.db.loginThrottle.deleteMany({ where: { resetsAt: past } });
}
