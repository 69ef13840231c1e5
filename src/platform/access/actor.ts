import type { Asn } from "../../net/asn.js";
import { Forbidden } from "../../net/errors.js";
import type { Role } from "../database/generated/enums.js";
import { adminsOf, audience } from "./audience.js";

export const SCOPES = ["READ", "REPORT", "STEER", "TRADE", "CONFIGURE", "MANAGE"] as const;

/** A kind of act. A role allows some, and a token can be narrowed to fewer. */
export type Scope = (typeof SCOPES)[number];

export const SCOPES_OF_ROLE: Record<Role, readonly Scope[]> = {
  INSTALLATION_ADMIN: ["READ", "STEER", "CONFIGURE", "MANAGE"],
  CLUSTER_ADMIN: ["READ", "STEER", "CONFIGURE", "MANAGE"],
  OWNER: SCOPES,
  OPERATOR: ["READ", "REPORT", "STEER", "TRADE", "CONFIGURE"],
  VIEWER: ["READ"],
};

/** A role, and the organisation or cluster in which it holds. */
export interface Grant {
  role: Role;
  organisationId: string | null;
  clusterId: string | null;
}

/** Who is calling, as far as their credential says. */
export interface Identity {
  /** The token or the user. */
  id: string;
  kind: "TOKEN" | "USER";
  /** The token's name or the user's email address. */
  name: string;
  grants: Grant[];
  /** Null leaves the roles as they are. */
  scopes: Scope[] | null;
  /** The one AS that a token is limited to. */
  asn: Asn | null;
}

/** An AS that the actor speaks for. */
export interface Seat {
  memberId: string;
  asn: Asn;
  clusterId: string;
  organisationId: string;
  active: boolean;
}

export interface Actor extends Identity {
  seats: Seat[];
}

/** What an act is done to. Neither id means the installation itself. */
export interface Realm {
  organisationId?: string | null;
  clusterId?: string | null;
}

export const INSTALLATION: Realm = {};

export function hasScope({ scopes }: Identity, scope: Scope): boolean {
  return scopes === null || scopes.includes(scope);
}

/** Admins have no say inside an organisation: being one never reveals a member's secrets. */
function covers(grant: Grant, { organisationId, clusterId }: Realm): boolean {
  if (organisationId) return grant.organisationId === organisationId;
  return grant.role === "INSTALLATION_ADMIN" || (!!clusterId && grant.clusterId === clusterId);
}

export function may(actor: Identity, scope: Scope, realm: Realm): boolean {
  return (
    hasScope(actor, scope) &&
    actor.grants.some((grant) => covers(grant, realm) && SCOPES_OF_ROLE[grant.role].includes(scope))
  );
}

export function authorise(actor: Identity, scope: Scope, realm: Realm): void {
  if (may(actor, scope, realm)) return;
  if (!hasScope(actor, scope)) throw new Forbidden(`this needs a token with the ${scope} scope`);
  if (realm.organisationId) {
    const who = SCOPES_OF_ROLE.OPERATOR.includes(scope) ? "owners and operators" : "owners";
    throw new Forbidden(`only the organisation's ${who} may do this`);
  }
  throw new Forbidden(
    `only the ${realm.clusterId ? "cluster" : "installation"}'s admins may do this`,
  );
}

/** Everyone on the same side as the holder of a grant. */
export function colleaguesOf({ organisationId, clusterId }: Grant): string[] {
  if (organisationId) return [audience.organisation(organisationId)];
  return clusterId ? adminsOf(clusterId) : [audience.installation];
}

export function audiencesOf(actor: Actor): string[] {
  const ofGrant = ({ organisationId, clusterId }: Grant): string[] => {
    if (!organisationId) return [clusterId ? audience.admins(clusterId) : audience.installation];
    if (actor.asn !== null) return [];
    const isOwner = may(actor, "MANAGE", { organisationId });
    return [
      audience.organisation(organisationId),
      ...(isOwner ? [audience.owners(organisationId)] : []),
    ];
  };
  const ofSeat = ({ memberId, clusterId, active }: Seat): string[] => [
    audience.member(memberId),
    ...(active ? [audience.cluster(clusterId)] : []),
  ];
  return [
    ...new Set([
      audience.self(actor.id),
      ...actor.grants.flatMap(ofGrant),
      ...actor.seats.flatMap(ofSeat),
    ]),
  ];
}
