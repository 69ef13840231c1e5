import { at, Conflict, Forbidden, Unauthenticated } from "../../net/errors.js";
import { MAX_NAME_LENGTH, parseEmail, parseName } from "../../net/text.js";
import { audience } from "../../platform/access/audience.js";
import { type ActorTx, type Database, SYSTEM, type Tx } from "../../platform/database/database.js";
import type { User } from "../../platform/database/generated/client.js";
import { record } from "../../platform/events/changes.js";
import { findPendingInvitation } from "./invitations.js";
import { checkPassword, hashPassword, verifyPassword } from "./passwords.js";
import { acceptInvitation } from "./roles.js";
import { identityOfUser, type NewSession, startSession } from "./sessions.js";
import { countAttempt, forgiveAttempt } from "./throttle.js";

/**
 * Someone who is not logged in yet. Hashing a password is slow, so these acts take the database and
 * do it between transactions.
 */
export interface Visit {
  database: Database;
  address: string;
  requestId: string;
}

export interface PasswordLogin {
  email: string;
  password: string;
}

async function actingAs(tx: Tx, userId: string, { requestId }: Visit): Promise<ActorTx> {
  return { ...tx, requestId, actor: { ...(await identityOfUser(tx, userId)), seats: [] } };
}

function findByEmail(tx: Tx, email: string): Promise<User | null> {
  return tx.db.user.findFirst({ where: { email, passwordHash: { not: null } } });
}

const WRONG_LOGIN = "the email address or the password is wrong";

async function checkLogin({ database, address }: Visit, login: PasswordLogin): Promise<User> {
  const email = at("email", () => parseEmail(login.email));
  const user = await database.transaction(SYSTEM, async (tx) => {
    await countAttempt(tx, { email, address });
    return findByEmail(tx, email);
  });
  const isRight = await verifyPassword(login.password, user?.passwordHash);
  if (!user || !isRight) throw new Unauthenticated(WRONG_LOGIN);
  await database.transaction(SYSTEM, (tx) => forgiveAttempt(tx, { email, address }));
  return user;
}

/** Makes sure that the password has not been changed since it was checked, and keeps it so. */
async function lockPassword(tx: Tx, { id, passwordHash }: User): Promise<void> {
  await tx.lock(`password ${id}`);
  if (!(await tx.db.user.count({ where: { id, passwordHash } })))
    throw new Unauthenticated(WRONG_LOGIN);
}

/** Logs in, and accepts an invitation if one comes along. */
export async function logIn(
  visit: Visit,
  login: PasswordLogin & { invitation?: string },
): Promise<NewSession> {
  const user = await checkLogin(visit, login);
  return visit.database.transaction(SYSTEM, async (tx) => {
    await lockPassword(tx, user);
    return enter(tx, visit, user.id, login.invitation);
  });
}

async function enter(tx: Tx, visit: Visit, userId: string, secret?: string): Promise<NewSession> {
  if (secret !== undefined) await acceptInvitation(await actingAs(tx, userId, visit), { secret });
  return startSession(tx, userId);
}

/** Ends every session that the user had, and starts a new one. */
export async function changePassword(visit: Visit, login: PasswordLogin & { newPassword: string }) {
  at("newPassword", checkPassword.bind(null, login.newPassword));
  const user = await checkLogin(visit, login);
  const { id } = user;
  const passwordHash = await hashPassword(login.newPassword);
  return visit.database.transaction(SYSTEM, async (tx) => {
    await lockPassword(tx, user);
    await tx.db.user.update({ where: { id }, data: { passwordHash } });
    await tx.db.session.deleteMany({ where: { userId: id } });
    const about = { audience: [audience.self(id)], clusterId: null, subjectId: id };
    await record(await actingAs(tx, id, visit), { type: "PASSWORD_CHANGED", ...about });
    return startSession(tx, id);
  });
}

/** What an invitation offers, for the holder of its secret to see before accepting. */
export async function describeInvitation({ database }: Visit, secret: string) {
  const { email, role, expiresAt } = await database.transaction(SYSTEM, (tx) =>
    findPendingInvitation(tx, secret),
  );
  return { email, role, expiresAt };
}

async function requireUnused(tx: Tx, email: string): Promise<void> {
  if (!(await findByEmail(tx, email))) return;
  throw new Conflict("this email address has an account; log in to accept the invitation");
}

/** Only an invitation makes a user. The email address is the invited one unless another is given. */
export async function signUp(
  visit: Visit,
  input: { invitation: string; name: string; password: string; email?: string },
): Promise<NewSession> {
  const { database } = visit;
  const name = at("name", () => parseName(input.name));
  at("password", checkPassword.bind(null, input.password));
  const invited = await describeInvitation(visit, input.invitation);
  const email = at("email", () => parseEmail(input.email ?? invited.email));
  // A refusal leaves the invitation usable, so it must not cost a hash.
  await database.transaction(SYSTEM, (tx) => requireUnused(tx, email));
  const passwordHash = await hashPassword(input.password);
  return database.transaction(SYSTEM, async (tx) => {
    await tx.lock(`email ${email}`);
    await requireUnused(tx, email);
    const user = await tx.db.user.create({ data: { email, name, passwordHash } });
    return enter(tx, visit, user.id, input.invitation);
  });
}

/** What an OpenID Connect provider has vouched for. */
export interface ExternalLogin {
  issuer: string;
  subject: string;
  name?: string;
  invitation?: string;
}

/** The user cannot correct the provider's name for them here, so a bad one must not bar them. */
function usableName(name: string | undefined, email: string): string {
  try {
    return parseName(name);
  } catch {
    return email.slice(0, MAX_NAME_LENGTH);
  }
}

/** A user is known by issuer and subject alone. An email address never links two accounts. */
export function logInExternally(visit: Visit, login: ExternalLogin): Promise<NewSession> {
  const account = { oidcIssuer: login.issuer, oidcSubject: login.subject };
  return visit.database.transaction(SYSTEM, async (tx) => {
    await tx.lock(`subject ${login.subject}`);
    const known = await tx.db.user.findFirst({ where: account });
    if (known) return enter(tx, visit, known.id, login.invitation);
    if (login.invitation === undefined) {
      throw new Forbidden("you have no account here; open the link in your invitation first");
    }
    const { email } = await findPendingInvitation(tx, login.invitation);
    const name = usableName(login.name, email);
    const user = await tx.db.user.create({ data: { ...account, email, name } });
    return enter(tx, visit, user.id, login.invitation);
  });
}
