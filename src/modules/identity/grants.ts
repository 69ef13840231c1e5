import { Forbidden, found, invalid } from "../../net/errors.js";
import { authorise, type Grant, INSTALLATION, may } from "../../platform/access/actor.js";
import { adminsOf, audience } from "../../platform/access/audience.js";
import { type ActorTx, SYSTEM, type Tx } from "../../platform/database/database.js";
import type { Role } from "../../platform/database/generated/enums.js";
import { getOrganisation } from "./organisations.js";

export interface GrantInput {
  role: Role;
  organisationId?: string | null;
  clusterId?: string | null;
}

const HOLDS_IN: Record<Role, "organisationId" | "clusterId" | null> = {
  INSTALLATION_ADMIN: null,
  CLUSTER_ADMIN: "clusterId",
  OWNER: "organisationId",
  OPERATOR: "organisationId",
  VIEWER: "organisationId",
};

/** Those who may see and revoke a grant. */
export function managersOf({ organisationId, clusterId }: Grant): string[] {
  if (organisationId) return [audience.owners(organisationId)];
  return clusterId ? adminsOf(clusterId) : [audience.installation];
}

function parseGrant({ role, organisationId = null, clusterId = null }: GrantInput): Grant {
  const grant = { role, organisationId, clusterId };
  for (const place of ["organisationId", "clusterId"] as const) {
    const isNeeded = HOLDS_IN[role] === place;
    if (isNeeded === (grant[place] !== null)) continue;
    throw invalid(place, `the ${role} role ${isNeeded ? "needs one" : "does not take one"}`);
  }
  return grant;
}

/**
 * Checks that the caller may hand out a role. The installation's admins can let an organisation's
 * first owner in, but never let themselves into one that has an owner.
 */
export async function authoriseGrant(tx: ActorTx, input: GrantInput): Promise<Grant> {
  const grant = parseGrant(input);
  const { organisationId, clusterId } = grant;
  if (organisationId) await getOrganisation(tx, organisationId);
  if (clusterId) found(await tx.db.cluster.findUnique({ where: { id: clusterId } }), "the cluster");
  const isFirstOwner =
    grant.role === "OWNER" &&
    !may(tx.actor, "MANAGE", grant) &&
    may(tx.actor, "MANAGE", INSTALLATION);
  if (!isFirstOwner || !organisationId) authorise(tx.actor, "MANAGE", grant);
  else if (await hasOwner(tx, organisationId)) {
    throw new Forbidden("this organisation has an owner, who alone hands out its roles");
  }
  return grant;
}

async function hasOwner(tx: ActorTx, organisationId: string): Promise<boolean> {
  await tx.lock(`owners ${organisationId}`);
  const owner = { role: "OWNER", organisationId } as const;
  return tx.as(SYSTEM, async () => {
    const invited = await tx.db.invitation.count({ where: { ...owner, ...pendingNow() } });
    return invited + (await countHolders(tx, owner)) > 0;
  });
}

export async function hasAdmin(tx: Tx): Promise<boolean> {
  return (await countHolders(tx, { role: "INSTALLATION_ADMIN" })) > 0;
}

/** The users and the working tokens that have a role. */
async function countHolders(tx: Tx, where: GrantInput): Promise<number> {
  const unexpired = [{ expiresAt: null }, { expiresAt: { gt: new Date() } }];
  const tokens = await tx.db.token.count({ where: { ...where, revokedAt: null, OR: unexpired } });
  return tokens + (await tx.db.userRole.count({ where }));
}

/** The owners that an organisation can rely on: a token must be able to manage, and not expire. */
export async function countLastingOwners(tx: Tx, organisationId: string | null): Promise<number> {
  const where = { role: "OWNER", organisationId } as const;
  const manages = [{ scopes: { isEmpty: true } }, { scopes: { has: "MANAGE" } }];
  const tokens = await tx.db.token.count({
    where: { ...where, revokedAt: null, expiresAt: null, OR: manages },
  });
  return tokens + (await tx.db.userRole.count({ where }));
}

/** The condition for an invitation that can still be accepted. */
export function pendingNow() {
  return { acceptedAt: null, revokedAt: null, expiresAt: { gt: new Date() } };
}
