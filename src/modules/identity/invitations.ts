import { at, Conflict, found } from "../../net/errors.js";
import { parseEmail } from "../../net/text.js";
import { secondsAfter } from "../../net/time.js";
import { authorise, type Grant, INSTALLATION, may } from "../../platform/access/actor.js";
import { type ActorTx, SYSTEM, type Tx } from "../../platform/database/database.js";
import type { Invitation, Prisma } from "../../platform/database/generated/client.js";
import type { EventType } from "../../platform/events/catalogue.js";
import { record } from "../../platform/events/changes.js";
import { authoriseGrant, type GrantInput, managersOf, pendingNow } from "./grants.js";
import { createSecret, hashSecret } from "./secrets.js";

const INVITATION_SECONDS = 7 * 86_400;

export type InvitationStatus = "PENDING" | "ACCEPTED" | "REVOKED" | "EXPIRED";

export interface IssuedInvitation {
  invitation: Invitation;
  secret: string;
}

export function statusOf({ acceptedAt, revokedAt, expiresAt }: Invitation): InvitationStatus {
  if (acceptedAt) return "ACCEPTED";
  if (revokedAt) return "REVOKED";
  return expiresAt > new Date() ? "PENDING" : "EXPIRED";
}

function about(invitation: Invitation) {
  const { id, email, role, organisationId, clusterId, expiresAt } = invitation;
  const after = { email, role, organisationId, clusterId, expiresAt, status: statusOf(invitation) };
  return { audience: managersOf(invitation), clusterId, subjectId: id, after };
}

/** Peerloom sends no mail: the inviter hands the secret over. */
export async function inviteUser(
  tx: ActorTx,
  input: GrantInput & { email: string },
): Promise<IssuedInvitation> {
  const grant = await authoriseGrant(tx, input);
  const email = at("email", () => parseEmail(input.email));
  const { secret, hash } = createSecret("pli");
  const expiresAt = secondsAfter(new Date(), INVITATION_SECONDS);
  const invitation = await tx.db.invitation.create({
    data: { ...grant, email, hash, expiresAt, invitedBy: tx.actor.id },
  });
  await record(tx, { type: "INVITATION_CREATED", ...about(invitation) });
  return { invitation, secret };
}

/** Closes the invitations that match and are still pending. Of two racing closers, one gets each. */
async function close(
  tx: ActorTx,
  type: EventType,
  { where, data }: Prisma.InvitationUpdateManyArgs,
) {
  const closed = await tx.db.invitation.updateManyAndReturn({
    where: { ...where, ...pendingNow() },
    data,
  });
  const entries = closed.map(about);
  await record(
    tx,
    entries.map((entry) => ({ type, ...entry, before: { ...entry.after, status: "PENDING" } })),
  );
  return closed;
}

export async function revokeInvitation(tx: ActorTx, { id }: { id: string }): Promise<Invitation> {
  const invitation = found(await tx.db.invitation.findUnique({ where: { id } }), "the invitation");
  const isOwn = invitation.invitedBy === tx.actor.id && may(tx.actor, "MANAGE", INSTALLATION);
  if (!isOwn) authorise(tx.actor, "MANAGE", invitation);
  const [revoked] = await close(tx, "INVITATION_REVOKED", {
    where: { id },
    data: { revokedAt: new Date() },
  });
  if (revoked) return revoked;
  throw new Conflict("only a pending invitation can be revoked");
}

/** Someone who loses a role must not be able to come back by an invitation of their own. */
export async function revokeInvitationsBy(
  tx: ActorTx,
  invitedBy: string,
  lost: Grant,
): Promise<void> {
  const { role, organisationId, clusterId } = lost;
  const where = { invitedBy, ...(role !== "INSTALLATION_ADMIN" && { organisationId, clusterId }) };
  await tx.as(SYSTEM, () =>
    close(tx, "INVITATION_REVOKED", { where, data: { revokedAt: new Date() } }),
  );
}

export async function findPendingInvitation(tx: Tx, secret: string): Promise<Invitation> {
  const where = { hash: hashSecret(secret), ...pendingNow() };
  return found(
    await tx.db.invitation.findFirst({ where }),
    "a pending invitation with this secret",
  );
}

export async function useInvitation(tx: ActorTx, { id }: Invitation): Promise<void> {
  const [used] = await close(tx, "INVITATION_ACCEPTED", {
    where: { id },
    data: { acceptedAt: new Date() },
  });
  found(used, "a pending invitation with this secret");
}
