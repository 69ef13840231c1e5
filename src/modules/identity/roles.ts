import { Conflict, Forbidden, found, invalid } from "../../net/errors.js";
import { authorise, colleaguesOf } from "../../platform/access/actor.js";
import { audience } from "../../platform/access/audience.js";
import { type ActorTx, SYSTEM } from "../../platform/database/database.js";
import type { UserRole } from "../../platform/database/generated/client.js";
import type { Role } from "../../platform/database/generated/enums.js";
import { record } from "../../platform/events/changes.js";
import { countLastingOwners } from "./grants.js";
import { findPendingInvitation, revokeInvitationsBy, useInvitation } from "./invitations.js";

function about(held: UserRole) {
  const readers = [...colleaguesOf(held), audience.self(held.userId)];
  return { audience: readers, clusterId: held.clusterId, subjectId: held.id };
}

async function view(tx: ActorTx, { userId, role, organisationId, clusterId }: UserRole) {
  const { email } = await tx.db.user.findUniqueOrThrow({
    where: { id: userId },
    select: { email: true },
  });
  return { userId, email, role, organisationId, clusterId };
}

/** The user takes the role that an invitation offers. */
export async function acceptInvitation(
  tx: ActorTx,
  { secret }: { secret: string },
): Promise<UserRole> {
  const { id: userId, kind } = tx.actor;
  if (kind !== "USER") throw new Forbidden("only a user can accept an invitation, not a token");
  return tx.as(SYSTEM, async () => {
    const invitation = await findPendingInvitation(tx, secret);
    const { role, organisationId, clusterId } = invitation;
    await tx.lock(`roles ${userId}`);
    if (await tx.db.userRole.count({ where: { userId, organisationId, clusterId } })) {
      throw new Conflict("you already have a role there; ask for it to be changed instead");
    }
    const held = await tx.db.userRole.create({ data: { userId, role, organisationId, clusterId } });
    const asNewcomer = { ...tx, actor: { ...tx.actor, grants: [...tx.actor.grants, held] } };
    await useInvitation(asNewcomer, invitation);
    await record(asNewcomer, { type: "ROLE_GRANTED", ...about(held), after: await view(tx, held) });
    return held;
  });
}

async function lockRole(tx: ActorTx, id: string): Promise<UserRole> {
  const read = async () => found(await tx.db.userRole.findUnique({ where: { id } }), "the role");
  const { organisationId } = await read();
  await tx.lock(`owners ${organisationId ?? "none"}`);
  return read();
}

/** An organisation without an owner could be entered by the installation's admins. */
async function giveUp(tx: ActorTx, held: UserRole): Promise<void> {
  if (held.role === "OWNER" && (await countLastingOwners(tx, held.organisationId)) === 1) {
    throw new Conflict("this is the organisation's last owner; make another first");
  }
  await revokeInvitationsBy(tx, held.userId, held);
}

export async function changeRole(
  tx: ActorTx,
  { id, role }: { id: string; role: Role },
): Promise<UserRole> {
  const held = await lockRole(tx, id);
  authorise(tx.actor, "MANAGE", held);
  if (!held.organisationId || role === "CLUSTER_ADMIN" || role === "INSTALLATION_ADMIN") {
    throw invalid("role", "a role changes only among OWNER, OPERATOR and VIEWER");
  }
  if (role === held.role) return held;
  await giveUp(tx, held);
  const before = await view(tx, held);
  await record(tx, { type: "ROLE_CHANGED", ...about(held), before, after: { ...before, role } });
  return tx.db.userRole.update({ where: { id }, data: { role } });
}

/** Anyone may give up a role of their own. */
export async function revokeRole(tx: ActorTx, { id }: { id: string }): Promise<UserRole> {
  const held = await lockRole(tx, id);
  if (held.userId !== tx.actor.id) authorise(tx.actor, "MANAGE", held);
  await giveUp(tx, held);
  await record(tx, { type: "ROLE_REVOKED", ...about(held), before: await view(tx, held) });
  return tx.db.userRole.delete({ where: { id } });
}
